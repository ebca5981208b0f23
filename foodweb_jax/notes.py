"""What a model has to say of its settings, and of its results."""

import json
import warnings
from collections.abc import Iterable
from typing import NamedTuple


class Note(NamedTuple):
    """Something that may surprise the user. The command prints it, and the report repeats it.

    `kind` is a short name for programs to go by, and `text` a sentence or two for people.
    """

    kind: str
    text: str


class Caution(NamedTuple):
    """That a headline may not mean what it seems to. A result's attribute `cautions` lists them.

    `kind` is a short name for programs to go by. `text` says why, and what to add to the command.
    """

    kind: str
    text: str


class CautionWarning(UserWarning):
    """The warning that a model's `run` gives for each `Caution` on its result."""


def as_json(cautions: Iterable[Caution]) -> str:
    return json.dumps([caution._asdict() for caution in cautions], ensure_ascii=False)


def from_json(text: str) -> list[Caution]:
    return [Caution(entry["kind"], entry["text"]) for entry in json.loads(text)]


def warn_of(cautions: str, stacklevel: int) -> None:
    """Give a warning for each in a result's attribute `cautions`."""
    for caution in from_json(cautions):
        warnings.warn(caution.text, CautionWarning, stacklevel=stacklevel + 1)

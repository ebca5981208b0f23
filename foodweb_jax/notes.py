"""What a model has to say of its settings before it runs."""

from typing import NamedTuple


class Note(NamedTuple):
    """Something that may surprise the user. The command prints it, and the report repeats it.

    `kind` is a short name for programs to go by, and `text` a sentence or two for people.
    """

    kind: str
    text: str

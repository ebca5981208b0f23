"""What the methods section says of one part of a job, and the facts that it is written from."""

import dataclasses
from collections.abc import Collection
from typing import Any, NamedTuple

from runners.reporting.findings import Verbatim
from runners.storage.outline import Outline
from runners.storage.readings import Reading

# Ends the unit of a value that is not yet what its symbol stands for.
BEFORE_SCALING = "before scaling"


@dataclasses.dataclass
class Account:
    """Its paragraphs hold symbols and no values, so that the jobs of a sweep can share them.

    The rest is for the table of settings, by the keys of the command line: those that were not
    `used`, the `usual` value of each that may be null, and `units` that depend on other settings.
    """

    paragraphs: list[str] = dataclasses.field(default_factory=list)
    references: list[str] = dataclasses.field(default_factory=list)
    unused: set[str] = dataclasses.field(default_factory=set)
    usual: dict[str, str] = dataclasses.field(default_factory=dict)
    units: dict[str, str] = dataclasses.field(default_factory=dict)

    def say(self, *sentences: str) -> None:
        """Add a paragraph. An empty sentence is left out."""
        self.paragraphs.append(" ".join(filter(None, sentences)))

    def show(self, *lines: str) -> None:
        self.paragraphs.append(Verbatim("\n".join(filter(None, lines))))

    def leave_out(self, names: str, group: str = "model") -> None:
        self.unused.update(f"{group}.{name}" for name in names.split())


class Facts(NamedTuple):
    """A finished job. `kinds` names the packaged class of each component, or is "" for a user's.

    `swept` has the keys that its command swept.
    """

    job: Outline
    settings: dict[str, Any]
    kinds: dict[str, str]
    reading: Reading
    swept: Collection[str]

    def get(self, key: str, otherwise: Any = None) -> Any:
        """A key without a group is the model's. A job of an earlier release may lack it."""
        return self.settings.get(key if "." in key else f"model.{key}", otherwise)

    def has(self, variable: str) -> bool:
        return variable in self.job.layouts

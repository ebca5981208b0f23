"""The points of a sweep: a design's rows, each crossed with the keys that are given as lists."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

from runners.errors import UserError
from runners.planning.designs import Sample
from runners.planning.overrides import MOST_JOBS, Setting, unescaped


class Points:
    """Each point maps the names of the swept settings to their values."""

    def __init__(self, settings: dict[str, Setting], sample: Sample | None) -> None:
        self._listed = {setting.key: setting for setting in sample.settings} if sample else {}
        self._crossed = {k: s for k, s in settings.items() if s.swept and k not in self._listed}
        self._places = sample.places if sample else []
        self._for_a_row = math.prod(len(axis.values) for axis in self._crossed.values())
        self.axes = [*self._listed.values(), *self._crossed.values()]
        if (count := self._for_a_row * max(len(self._places), 1)) > MOST_JOBS:
            keys = " × ".join(axis.key for axis in self.axes)
            raise UserError(f"{keys} gives {count:,} jobs; the limit is {MOST_JOBS:,}.")
        if len({axis.key for axis in self.axes}) < len(self.axes):
            raise UserError(f"{self.axes[-1].text}: sweep over its keys one by one, as group.key.")

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """The last axis varies fastest, and the rows slowest, so that more of them extend it."""
        for row in range(max(len(self._places), 1)):
            listed = {key: setting.values[row] for key, setting in self._listed.items()}
            for values in itertools.product(*(axis.values for axis in self._crossed.values())):
                yield listed | dict(zip(self._crossed, values, strict=True))

    def values(self) -> dict[str, list[Any]]:
        """Each swept key's values: in a grid those of its axis, and else one for each point."""
        columns: Iterable[Iterable[Any]] = (axis.values for axis in self.axes)
        if self._listed:
            columns = zip(*(point.values() for point in self), strict=True)
        pairs = zip(self.axes, columns, strict=True)
        return {axis.key: list(map(unescaped, column)) for axis, column in pairs}

    def place_of(self, number: int) -> str:
        """Where a point comes from, to end a message with."""
        return f" It is {self._places[number // self._for_a_row]}." if self._places else ""

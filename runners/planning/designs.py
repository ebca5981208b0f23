"""Designs that list their points: a Sobol sample, or a user's table."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np

from foodweb_jax.parameters import (
    ParameterError,
    Range,
    Seed,
    check_fields,
    takes_text,
    takes_whole_numbers,
)
from foodweb_jax.readers import files, points
from runners.errors import UserError, warn
from runners.planning import overrides
from runners.planning.overrides import MOST_JOBS, Setting

# For a key, the dataclass that has it and its name there. None for a choice of a group's file.
Owner = Callable[[str], tuple[type, str] | None]


class Sample(NamedTuple):
    """Each setting has a value for each row. `places` says where each row is, for a message."""

    settings: list[Setting]
    places: list[str]


@dataclass(frozen=True, kw_only=True)
class Sobol:
    points: Annotated[int, Range(1, MOST_JOBS)] = 64
    seed: Seed = 0

    def __post_init__(self) -> None:
        check_fields(self)

    def sample(self, given: list[Setting], owner: Owner) -> Sample:
        from scipy.stats import qmc

        sampled = sorted((setting for setting in given if setting.interval), key=lambda s: s.key)
        if not sampled:
            raise UserError(
                "design=sobol: give the keys to sample, as in "
                "'model.connectance=interval(0.1,0.3)'."
            )
        with warnings.catch_warnings(action="ignore"):  # of numbers that are no power of two
            unit = qmc.Sobol(len(sampled), seed=self.seed).random(self.points)
        settings = [
            setting._replace(values=_scaled(setting, column, owner(setting.key)))
            for setting, column in zip(sampled, unit.T, strict=True)
        ]
        return Sample(settings, [f"at point {n} of the sample" for n in range(self.points)])


def _scaled(setting: Setting, unit: np.ndarray, owner: tuple[type, str] | None) -> list[Any]:
    """Whole numbers have equal chances, both ends included."""
    interval: Any = setting.interval
    low, high, tags = interval.start, interval.end, interval.tags
    if tags - {"log"} or not (0 if tags else -math.inf) < low < high < math.inf:
        raise UserError(
            f"{setting.text}: write interval(a,b) with a below b, or tag(log,interval(a,b)) "
            "with a above 0."
        )
    whole = isinstance(low, int) or bool(owner and takes_whole_numbers(*owner))
    if whole and (low % 1 or high % 1):
        raise UserError(f"{setting.text}: this key takes whole numbers.")
    top = high + whole
    values = low * (top / low) ** unit if tags else low + (top - low) * unit
    if whole:
        return np.floor(values).clip(low, high).astype(int).tolist()
    return [min(max(float(f"{value:.9g}"), low), high) for value in values]


@dataclass(frozen=True, kw_only=True)
class Table:
    path: str
    sheet: str | None = None
    encoding: str | None = None
    delimiter: files.Delimiter | None = None
    decimal: files.Decimal | None = None

    def __post_init__(self) -> None:
        check_fields(self)

    def sample(self, given: list[Setting], owner: Owner) -> Sample:
        path, notes = self.path, list[str]()

        def is_text(key: str) -> bool:
            found = owner(key)
            return found is None or takes_text(*found)

        try:
            columns, lines = files.load(
                self, "path", lambda _: points.read(self, is_text, MOST_JOBS, notes)
            ).found
        except ParameterError as error:
            raise UserError(f"design.{error}") from None
        if notes:
            warn(f"{path}: {' '.join(notes)}")
        places = [f"in line {line} of {path}" for line in lines]
        settings = [
            Setting(
                key,
                [_value(key, cell, place) for cell, place in zip(cells, places, strict=True)],
                True,
                f"the column {key} of {path}",
            )
            for key, cells in columns.items()
        ]
        return Sample(settings, places)


def _value(key: str, cell: Any, place: str) -> Any:
    """A list is written as on the command line."""
    if not (isinstance(cell, str) and cell.startswith(("[", "{"))):
        return overrides.escaped(cell)
    try:
        (setting,) = overrides.parse([f"key={cell}"], None)
    except UserError:
        setting = None
    if setting is None or setting.swept:
        raise UserError(f"{key}={cell}: this is not one list. It is {place}.")
    return setting.values[0]

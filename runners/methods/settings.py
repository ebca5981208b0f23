"""The table of the settings that were used, with their resolved values and their units."""

import json
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any, NamedTuple

from foodweb_jax.descriptions import keys_of
from foodweb_jax.readers.files import listed
from runners.methods.account import BEFORE_SCALING, Account, Facts
from runners.reporting.findings import Table
from runners.reporting.words import packaged_class

_MOST_VALUES, _MOST_SPECIES = 20, 6
# These say what to keep, or how to compute the same result.
_INCIDENTAL = ("record_", "frame_every", "scheduler", "contents", "_target_")
_PATHS = ("path", "traits", "community", "zones")


class Row(NamedTuple):
    key: str
    symbol: str
    value: str
    unit: str


def rows_of(facts: Facts, accounts: list[Account]) -> Iterator[Row]:
    """A key that is swept has a row even where it did nothing, or its baseline would be lost."""
    swept = facts.swept
    unused = set().union(*(account.unused for account in accounts))
    usual = {key: text for account in accounts for key, text in account.usual.items()}
    units = {key: unit for account in accounts for key, unit in account.units.items() if unit}
    config = json.loads(facts.job.attrs["config"])
    for group, kind_name in facts.kinds.items():
        kind, section = packaged_class(config[group]), config[group]
        is_known = kind or (group == "model" and "equations" in facts.job.attrs)
        about = {key.name: key.about for key in keys_of(kind)} if kind else {}
        for name in dict.fromkeys([*(name for name in about if name in section), *section]):
            value = section[name]
            key = f"{group}.{name}"
            is_default = value in (getattr(kind, name, None), [], {})
            is_idle = key in unused or (value is None and key not in usual) or name == "unit"
            is_idle, is_default = is_idle and key not in swept, is_default and key not in swept
            if name == "_target_" or (is_known and (is_idle or name.startswith(_INCIDENTAL))):
                continue
            if kind_name.startswith("File") and is_default:  # it was worked out from the file
                continue
            symbol, unit = (about[name].symbol, about[name].unit) if name in about else ("", "")
            symbol = "" if units.get(key, "").endswith(BEFORE_SCALING) else symbol
            unit = section.get("unit", unit) if name == "distance" else unit
            yield Row(
                key, symbol, _value(facts, key, value, usual.get(key, "")), units.get(key, unit)
            )


def table_of(rows: list[Row], caption: str) -> Table:
    """A key that differs between the jobs has all its values."""
    found: dict[tuple[str, str, str], dict[str, None]] = {}
    for key, symbol, value, unit in rows:
        found.setdefault((key, symbol, unit), {})[value] = None
    cells = [
        [key, symbol, _joined(list(values)), unit] for (key, symbol, unit), values in found.items()
    ]
    return Table(caption, ["key", "symbol", "value", "unit"], cells)


def _joined(values: list[str]) -> str:
    if len(values) == 1:
        return values[0]
    if len(values) <= _MOST_VALUES:
        if any(set(value) & set(";,") for value in values):
            values = [f"({n}) {value}" for n, value in enumerate(values, 1)]
        return f"swept over {'; '.join(values)}"
    try:
        return (
            f"swept over {len(values):,} values, from {min(values, key=float)} to "
            f"{max(values, key=float)}"
        )
    except ValueError:
        return f"swept over {'; '.join(values[:3])}; and {len(values) - 3:,} more, in summary.csv"


def _value(facts: Facts, key: str, value: Any, usual: str) -> str:
    species = facts.job.coords.get("species", ())
    is_of_species = not key.startswith(
        ("perturbation.", "web.", "landscape.", "model.nutrient_", "model.initial_nutrients")
    )
    if isinstance(value, list) and is_of_species and len(value) == len(species):
        return _of_species(dict(zip(map(str, species), value, strict=True)), usual)
    if isinstance(value, str) and key.endswith(_PATHS):
        return PurePath(value).name
    return usual if value is None and usual else _plain(value)


def _of_species(values: dict[str, Any], usual: str) -> str:
    """Those that differ from the commonest value, if they are few. Otherwise their range."""
    everyone = list(values.values())
    if all(isinstance(value, bool) for value in everyone):
        return f"true for {listed([name for name in values if values[name]], 1000)}"
    commonest = None if None in everyone else max(set(everyone), key=everyone.count)
    if len(everyone) <= _MOST_SPECIES and commonest is not None:
        return _plain(values)
    others = {name: value for name, value in values.items() if value != commonest}
    if len(others) <= _MOST_SPECIES:
        own = _plain(others)
    else:
        numbers = [value for value in everyone if value is not None]
        own = (
            f"from {min(numbers):.4g} to {max(numbers):.4g} for {len(numbers)} species; see "
            "species.csv"
        )
        if commonest is not None:
            return own
    rest = usual if commonest is None else _plain(commonest)
    return f"{own}; for any other, {rest}" if own else rest


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name}: {_plain(item)}" for name, item in value.items())
    if isinstance(value, list):
        return ", ".join(
            f"[{_plain(item)}]" if isinstance(item, list) else _plain(item) for item in value
        )
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else json.dumps(value)

"""Read `key=value` words with Hydra's grammar."""

import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Transformer
from hydra.errors import HydraException

from runners.errors import UserError, first_line

MOST_JOBS = 100_000


class Setting(NamedTuple):
    """A key with its one value, or with the values that it is swept over."""

    key: str
    values: list[Any]
    swept: bool
    text: str


def parse(words: Iterable[str], loader: ConfigLoader | None) -> dict[str, Setting]:
    """The settings by key. A later word replaces an earlier one with the same key."""
    parser = OverridesParser.create(loader)
    return {s.key: s for s in (_parse_word(word, parser) for word in words)}


def _parse_word(word: str, parser: OverridesParser) -> Setting:
    key, equals, text = word.partition("=")
    key = key.lstrip("+")
    try:
        override = parser.parse_overrides([word])[0]
    except HydraException as error:
        if not (key and equals) or text.startswith(("range(", "choice(", "glob(", "[", "{")):
            problem = first_line(error) if equals else "write each setting as key=value"
            raise UserError(f"{word}: {problem}.") from None
        return Setting(key, [text], False, word)  # a path with accents or brackets, say
    if override.is_delete():
        raise UserError(f"{word}: keys cannot be removed. Give it a value, or none for a group.")
    if not override.is_sweep_override():
        return Setting(key, [override.value()], False, word)
    return Setting(key, _swept_values(word, override), True, word)


def _swept_values(word: str, override: Override) -> list[Any]:
    if not override.is_discrete_sweep():
        raise UserError(f"{word}: sweep over a list such as 0.1,0.2, or range(start,stop,step).")
    items = override.sweep_iterator(Transformer.identity)
    try:
        values = [_plain(item) for item in itertools.islice(items, MOST_JOBS + 1)]
    except (HydraException, ValueError, ArithmeticError) as error:
        raise UserError(f"{word}: {first_line(error)}.") from None
    if not 0 < len(values) <= MOST_JOBS:
        raise UserError(f"{word}: a sweep takes from 1 to {MOST_JOBS:,} values.")
    if override.is_range_sweep():
        # Rounding turns range(0.1,0.4,0.1) into 0.1, 0.2, 0.30000000000000004, and may add 0.4.
        values = [float(f"{v:.12g}") if isinstance(v, float) else v for v in values]
        values = [v for v in values if v != getattr(override.value(), "stop", None)]
    if all(type(value) in (int, float) for value in values):
        return sorted(set(values))
    return list({repr(value): value for value in values}.values())


def _plain(item: Any) -> Any:
    """A parsed element without Hydra's wrapper for quoted text."""
    return (
        [_plain(part) for part in item] if isinstance(item, list) else getattr(item, "text", item)
    )

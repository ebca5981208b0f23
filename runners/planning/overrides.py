"""Read `key=value` words with Hydra's grammar."""

import functools
import itertools
import json
import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from antlr4 import CommonTokenStream, InputStream
from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.overrides_visitor import HydraOverrideVisitor
from hydra.core.override_parser.types import (
    IntervalSweep,
    Override,
    Quote,
    QuotedString,
    RangeSweep,
    Transformer,
)
from hydra.errors import HydraException
from hydra.grammar.gen.OverrideLexer import OverrideLexer
from hydra.grammar.gen.OverrideParser import OverrideParser

from runners.errors import UserError, first_line

MOST_JOBS = 100_000


class Setting(NamedTuple):
    """A key with its one value, or with the values that it is swept over."""

    key: str
    values: list[Any]
    swept: bool
    text: str
    interval: IntervalSweep | None = None  # for a design to sample


def parse(words: Iterable[str], loader: ConfigLoader | None) -> list[Setting]:
    parser = OverridesParser.create(loader)
    parser.functions.functions["sort"] = functools.partial(
        _sort, parser.functions.functions["sort"]
    )
    return [_parse_word(word, parser) for word in words]


def as_typed(setting: Setting) -> list[Any]:
    """The values for a key that takes text, where 2026_12 or 1.50 is no number."""
    if setting.interval or all(isinstance(value, str) for value in setting.values):
        return setting.values
    lexer = OverrideLexer(InputStream(setting.text))
    lexer.removeErrorListeners()
    grammar = OverrideParser(CommonTokenStream(lexer))
    grammar.removeErrorListeners()
    try:
        override = _Verbatim(OverridesParser.create().functions).visit(grammar.override())
    except HydraException:  # it has a function of numbers, such as range
        return setting.values
    if override.is_choice_sweep():
        return _distinct([_plain(item) for item in override.sweep_iterator()])
    return setting.values if setting.swept else [override.value()]


class _Verbatim(HydraOverrideVisitor):
    def visitPrimitive(self, ctx: Any) -> Any:
        value = super().visitPrimitive(ctx)
        text = ctx.getText().strip()
        plain = type(value) is int and str(value) == text  # such a number reads back as typed
        return text if isinstance(value, int | float) and not plain else value


def _parse_word(word: str, parser: OverridesParser) -> Setting:
    key, equals, text = word.partition("=")
    key = key.lstrip("+")
    try:
        override = parser.parse_overrides([word])[0]
    except HydraException as error:
        if not (key and equals) or text.startswith(("range(", "choice(", "glob(", "[", "{")):
            problem = first_line(error) if equals else "write each setting as key=value"
            raise UserError(f"{word}: {problem}.{_advice_on_names(text)}") from None
        if key.count(".") > 1 and " " in key:
            raise UserError(f"{word}: in a key, write each space of a name as _.") from None
        return Setting(key, [text], False, word)  # a path with accents or brackets, say
    if override.is_delete():
        raise UserError(f"{word}: keys cannot be removed. Give it a value, or none for a group.")
    if not override.is_sweep_override():
        if isinstance(named := override.value(), dict) and _repeats_a_name(text, named):
            raise UserError(f"{word}: it gives a name twice.")
        return Setting(key, [override.value()], False, word)
    if isinstance(interval := override.value(), IntervalSweep):
        return Setting(key, [interval.start], True, word, interval)
    return Setting(key, _swept_values(word, override), True, word)


def _advice_on_names(text: str) -> str:
    if text.startswith("{"):
        return (
            " Write it as {perch: 0.1, water flea: 0.2}. A name with quotes, accents, brackets, "
            "commas or colons cannot stand here: put it in a YAML file, or use a column of traits."
        )
    return " Put a name with accents, brackets or commas in quotes." if text.startswith("[") else ""


def _repeats_a_name(text: str, named: dict[Any, Any]) -> bool:
    """Hydra would keep the last. Among plain numbers, every colon follows a name."""
    is_plain = all(isinstance(value, int | float) for value in named.values()) and "\\" not in text
    return is_plain and text.count(":") > len(named)


def _swept_values(word: str, override: Override) -> list[Any]:
    sweep = override.value()
    items = (
        _range(sweep)
        if isinstance(sweep, RangeSweep)
        else override.sweep_iterator(Transformer.identity)
    )
    try:
        values = [_plain(item) for item in itertools.islice(items, MOST_JOBS + 1)]
    except (HydraException, ValueError, ArithmeticError) as error:
        raise UserError(f"{word}: {first_line(error)}.") from None
    if not 0 < len(values) <= MOST_JOBS:
        raise UserError(f"{word}: a sweep takes from 1 to {MOST_JOBS:,} values.")
    return _distinct(values)


def _range(sweep: RangeSweep) -> Iterator[float]:
    """Count in exact decimals. In floats, 0.3 − 3 × 0.1 is below zero, and may add a point."""
    given = (sweep.start, sweep.stop, sweep.step)
    start, stop, step = (Fraction(repr(number)) for number in given)
    if not step:
        raise ValueError("the step must not be zero")
    whole = all(isinstance(number, int) for number in given)
    for n in range(math.ceil((stop - start) / step)):
        value = int(start + n * step) if whole else float(f"{float(start + n * step):.12g}")
        if value != sweep.stop:
            yield value


def _sort(usual: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    """Hydra's sort moves the points of a range. Swept numbers are sorted in any case."""
    ranges = [value for value in (*args, *kwargs.values()) if isinstance(value, RangeSweep)]
    return ranges[0] if ranges and len(args) < 2 else usual(*args, **kwargs)


def _distinct(values: list[Any]) -> list[Any]:
    if all(type(value) in (int, float) for value in values):
        return sorted(set(values))
    return list({repr(value): value for value in values}.values())


def _plain(item: Any) -> Any:
    """A parsed element without Hydra's wrapper for quoted text."""
    if isinstance(item, dict):
        return {key: _plain(value) for key, value in item.items()}
    return (
        [_plain(part) for part in item] if isinstance(item, list) else getattr(item, "text", item)
    )


def escaped(value: Any) -> Any:
    """A user's text in a form that is not interpolated, whatever `${…}` stands in it."""
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", value) if isinstance(value, str) else value


def unescaped(value: Any) -> Any:
    """The text that `escaped` was given."""
    return re.sub(r"(\\*)\1\\\$\{", r"\1${", value) if isinstance(value, str) else value


def as_override(value: Any) -> str:
    """A plain value in Hydra's grammar, such that it reads back as itself."""
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{key}:{as_override(item)}" for key, item in value.items()) + "}"
    if isinstance(value, str | os.PathLike):
        text = escaped(str(value))
        bare = re.fullmatch(
            r"(?!(true|false|null|nan|inf)$)[a-z_/][\w./-]*", text, re.ASCII | re.IGNORECASE
        )
        return text if bare else QuotedString(text, Quote.single).with_quotes()
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Sequence):
        return "[" + ",".join(map(as_override, value)) + "]"
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, int | float):
        return repr(value)
    raise TypeError(type(value).__name__)

"""Each field's meaning, symbol, unit, range and default, for `help()`, the command and figures."""

import dataclasses
import inspect
import re
import textwrap
import typing
from typing import Any, ClassVar, NamedTuple

from foodweb_jax.parameters import About, allowed, check_fields

REQUIRED = inspect.Parameter.empty
_HEADING = "\n\nFields:\n"


class Key(NamedTuple):
    """One field that a user can set. Its `default` may be REQUIRED."""

    name: str
    about: About
    allowed: str
    default: Any

    @property
    def label(self) -> str:
        """For the axis of a figure."""
        words = self.about.label or self.name.replace("_", " ")
        words += f", {self.about.symbol}" if self.about.symbol else ""
        return f"{words} ({self.about.unit})" if self.about.unit else words

    def explained(self, name: str, default: str) -> str:
        """A few lines of help, with the name and the default as the reader would type them."""
        known_as = ", ".join(filter(None, [self.about.symbol, self.about.unit]))
        heading = name + (" (required)" if self.default is REQUIRED else f" = {default}")
        text = self.about.meaning + (f" It takes {self.allowed}." if self.allowed else "")
        body = textwrap.indent(textwrap.fill(text.strip(), 84), "    ")
        return f"{heading}{f'    [{known_as}]' if known_as else ''}\n{body}".rstrip()


def keys_of(kind: Any) -> list[Key]:
    """The fields of a class that can be set. It need not have become a dataclass yet."""
    try:
        hints = typing.get_type_hints(kind, include_extras=True)
    except NameError:  # an annotation names what is not defined yet
        return []
    meanings, keys = getattr(kind, "_meanings", {}), []
    for name, hint in hints.items():
        default = getattr(kind, name, REQUIRED)
        field = getattr(kind, "__dataclass_fields__", {}).get(name, default)
        if typing.get_origin(hint) is ClassVar or not getattr(field, "init", True):
            continue
        marks = [About(), *getattr(hint, "__metadata__", ())]
        about = [mark for mark in marks if isinstance(mark, About)][-1]
        about = dataclasses.replace(about, meaning=meanings.get(name, about.meaning))
        keys.append(Key(name, about, allowed(hint), default))
    return sorted(keys, key=lambda key: key.name in getattr(kind, "_listed_last", ()))


def summary_of(kind: type) -> str:
    """A class's docstring, up to its fields."""
    return inspect.cleandoc(kind.__doc__ or "").partition(_HEADING)[0]


class _PlainSignature:
    """A class's signature without its annotations, which would bury the names in `help()`."""

    def __get__(self, instance: object, kind: Any) -> inspect.Signature:
        _, *fields = inspect.signature(kind.__init__).parameters.values()
        return inspect.Signature([field.replace(annotation=field.empty) for field in fields])


class Parameters:
    """The base of a frozen dataclass that checks its fields, and explains them in `help()`.

    Its docstring ends with a list under "Fields:", of each one's name, a colon and its meaning.
    The symbol, the unit, the range and the default are added to that from the field itself.
    """

    __signature__ = _PlainSignature()
    _meanings: ClassVar[dict[str, str]] = {}

    def __post_init__(self) -> None:
        check_fields(self)

    def __init_subclass__(cls) -> None:
        listed = inspect.cleandoc(cls.__doc__ or "").partition(_HEADING)[2]
        entries = re.findall(r"(?m)^    (\w+): (.*(?:\n {8}.*)*)", listed)
        cls._meanings = cls._meanings | {name: " ".join(text.split()) for name, text in entries}
        explained = [key.explained(key.name, repr(key.default)) for key in keys_of(cls)]
        if explained:
            fields = textwrap.indent("\n".join(explained), "    ")
            cls.__doc__ = f"{summary_of(cls) or cls.__name__}{_HEADING}{fields}"

"""Digests of the user's own code, by which a job's file tells whether that code has changed."""

import ast
import contextlib
import functools
import hashlib
import importlib.util
import inspect
import sys
import sysconfig
import types
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from runners.errors import warn_once

# For each module, its `__spec__`, which a reload replaces, and its source when it was first used.
_AS_LOADED: dict[str, tuple[object, bytes]] = {}
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))


def is_packaged(kind: type) -> bool:
    return kind.__module__.startswith("foodweb_jax.")


def digests(kinds: Iterable[type]) -> dict[str, str]:
    """The attributes of a job file that has these classes. There are none if all are ours.

    `own_code` is of the files that define the user's classes. `own_helpers` is of what those rest
    on: the user's other modules that they import, and any code that has no file, as in a notebook.
    """
    own = [kind for kind in kinds if not is_packaged(kind)]
    if not own:
        return {}
    modules = sorted({kind.__module__ for kind in own})
    helpers = sorted(_imported_by(modules).difference(modules))
    typed_in = [text for kind in own if not _file(kind.__module__) for text in _described(kind, [])]
    return {
        "own_code": _digest(map(_source, modules)),
        "own_helpers": _digest([*map(_source, helpers), *(text.encode() for text in typed_in)]),
    }


def _digest(pieces: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(pieces)).hexdigest()[:16]


def _file(name: str) -> Path | None:
    if name in sys.modules:
        place = getattr(sys.modules[name], "__file__", None)
    else:
        try:
            place = getattr(importlib.util.find_spec(name), "origin", None)
        except (ImportError, ValueError):
            return None
    return Path(place) if place and Path(place).is_file() else None


def _source(name: str) -> bytes:
    """The source of the code that runs, which is the file's unless that was edited meanwhile."""
    path = _file(name)
    source = path.read_bytes() if path else b""
    if path is None or name not in sys.modules:
        return source
    spec = sys.modules[name].__spec__
    if name not in _AS_LOADED or _AS_LOADED[name][0] is not spec:
        _AS_LOADED[name] = spec, source
    if _AS_LOADED[name][1] != source:
        warn_once(
            f"{path} has changed since Python loaded it, and the old code is still in use. "
            "Reload it with importlib.reload, or start Python again."
        )
    return _AS_LOADED[name][1]


def _imported_by(modules: list[str]) -> set[str]:
    """These modules, and all the user's own that they import, directly or not."""
    packages = {name.partition(".")[0] for name in modules}
    found, waiting = set(modules), list(modules)
    while waiting:
        module = waiting.pop()
        path = _file(module)
        package = module if path and path.stem == "__init__" else module.rpartition(".")[0]
        for name in _imports(_source(module), package):
            top = name.partition(".")[0]
            if name not in found and (top in packages or not _is_a_library(top)) and _file(name):
                found.add(name)
                waiting.append(name)
    return found


@functools.lru_cache(256)
def _imports(source: bytes, package: str) -> set[str]:
    """All that may name a module in the source's import statements, also inside functions."""
    names: set[str] = set()
    with contextlib.suppress(SyntaxError, ValueError):  # a compiled module has no source
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                with contextlib.suppress(ImportError):  # a relative import outside a package
                    base = "." * node.level + (node.module or "")
                    base = importlib.util.resolve_name(base, package)
                    names.update([base, *(f"{base}.{alias.name}" for alias in node.names)])
    return names


def _is_a_library(package: str) -> bool:
    if package in ("foodweb_jax", "runners") or package in sys.stdlib_module_names:
        return True
    path = _file(package)
    if path is None:  # a folder of modules without an __init__.py, or nothing at all
        return False
    installed = {"site-packages", "dist-packages"}.intersection(path.parts)
    return bool(installed) or path.is_relative_to(_STANDARD_LIBRARY)


def _described(thing: Any, seen: list[Any]) -> Iterator[str]:
    """Code that has no file, and the values that it reads, in words that change when it does."""
    if isinstance(thing, str | bytes | int | float | None | np.generic):
        yield repr(thing)
    elif isinstance(thing, np.ndarray):
        yield repr(thing.shape) + _digest([repr(thing.tolist()).encode()])
    elif isinstance(thing, set | frozenset):
        yield repr(sorted(map(repr, thing)))
    elif not any(thing is other for other in seen):
        seen.append(thing)
        home = thing.__name__ if inspect.ismodule(thing) else getattr(thing, "__module__", None)
        if home and _is_a_library(home.partition(".")[0]) and not hasattr(thing, "__wrapped__"):
            return
        if home and _file(home) and not _is_a_library(home.partition(".")[0]):
            yield _digest(map(_source, sorted(_imported_by([home]))))
        else:
            for part in _parts(thing):
                yield from _described(part, seen)


def _parts(thing: Any) -> list[Any]:
    """What a class, a function, a piece of code or a container is made of."""
    if isinstance(thing, dict):
        return list(thing.items())
    if isinstance(thing, list | tuple):
        return list(thing)
    if isinstance(thing, types.CodeType):
        return [thing.co_code, thing.co_names, thing.co_consts]
    if isinstance(thing, property):
        return [thing.fget]
    if inspect.isclass(thing):
        members = vars(thing).items()
        own = [value for name, value in members if name == "__post_init__" or name[:2] != "__"]
        return [*own, *thing.__bases__]
    if hasattr(thing, "__wrapped__"):  # as by jax.jit or staticmethod
        return [thing.__wrapped__]
    if inspect.isfunction(thing):
        read = [thing.__globals__.get(name) for name in _names(thing.__code__)]
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, *read]
    return []


def _names(code: types.CodeType) -> list[str]:
    inner = [one for one in code.co_consts if isinstance(one, types.CodeType)]
    return [*code.co_names, *(name for one in inner for name in _names(one))]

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
import uuid
from collections.abc import Iterable, Iterator
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
import psutil

from foodweb_jax.model import is_ours
from runners.errors import warn_once

# For each module, its `__spec__`, which a reload replaces, and its source when it was first used.
_AS_LOADED: dict[str, tuple[object, bytes]] = {}
_IMPORTED_HERE: set[str] = set()
_UNKNOWN = b"# unknown "
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))


def digests(kinds: Iterable[type]) -> dict[str, str]:
    """The attributes of a job file that has these classes. There are none if all are ours.

    `own_code` is of the files that define the user's classes. `own_helpers` is of what those rest
    on: the user's other modules that they import, and any code that has no file, as in a notebook.
    """
    own = [kind for kind in kinds if not is_ours(kind)]
    if not own:
        return {}
    modules = sorted({kind.__module__ for kind in own})
    helpers = sorted(_imported_by(modules).difference(modules))
    typed_in = [text for kind in own if not _file(kind.__module__) for text in _described(kind, [])]
    return {
        "own_code": _digest(map(_source, modules)),
        "own_helpers": _digest([*map(_source, helpers), *(text.encode() for text in typed_in)]),
    }


def is_any_unknown() -> bool:
    """Whether some digest here stands for code that may not be its file's."""
    return any(source.startswith(_UNKNOWN) for _, source in _AS_LOADED.values())


def _digest(pieces: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(pieces)).hexdigest()[:16]


def import_module(name: str) -> types.ModuleType:
    """What is imported here is as its file is now, which is not sure of what was there before."""
    before = set(sys.modules)
    module = importlib.import_module(name)
    _IMPORTED_HERE.update(sys.modules.keys() - before)
    return module


def _spec(name: str) -> Any:
    """It imports nothing, not even a parent package: that would run code which nothing may need."""
    parent = name.rpartition(".")[0]
    try:
        if not parent or name in sys.modules:
            return importlib.util.find_spec(name)
        places = getattr(_spec(parent), "submodule_search_locations", None)
        return PathFinder.find_spec(name.rpartition(".")[2], list(places)) if places else None
    except (ImportError, ValueError):
        return None


def _file(name: str) -> Path | None:
    place = getattr(sys.modules.get(name), "__file__", None) or getattr(_spec(name), "origin", None)
    return Path(place) if place and Path(place).is_file() else None


def _source(name: str) -> bytes:
    """The source of the code that runs, which is the file's unless that was edited meanwhile."""
    path = _file(name)
    source = path.read_bytes() if path else b""
    if path is None or name not in sys.modules:
        return source
    module = sys.modules[name]
    if name not in _AS_LOADED and name not in _IMPORTED_HERE and _may_be_stale(module, path):
        # Its source is lost, so its results must never pass for those of any file.
        _AS_LOADED[name] = module.__spec__, _UNKNOWN + uuid.uuid4().bytes
    elif name not in _AS_LOADED or _AS_LOADED[name][0] is not module.__spec__:
        _AS_LOADED[name] = module.__spec__, source
    if _AS_LOADED[name][1] != source:
        warn_once(
            f"{path} was saved while Python was running, so older code may still be in use. "
            "Reload it with importlib.reload, or start Python again."
        )
    return _AS_LOADED[name][1]


def _may_be_stale(module: types.ModuleType, path: Path) -> bool:
    """Whether the file may have been edited after the module was imported from it."""
    changed = path.stat().st_mtime
    if changed < psutil.Process().create_time() + 1:  # that time is known only roughly
        return False
    try:  # importing it wrote its bytecode
        return Path(getattr(module, "__cached__", None) or "/none").stat().st_mtime < changed
    except OSError:
        return True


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
    elif isinstance(thing, set | frozenset):
        yield repr(sorted(map(repr, thing)))
    elif not any(thing is other for other in seen):
        seen.append(thing)
        is_code = inspect.ismodule(thing) or inspect.isclass(thing) or inspect.isroutine(thing)
        home = thing.__name__ if inspect.ismodule(thing) else getattr(thing, "__module__", None)
        is_library = _is_a_library((home or "builtins").partition(".")[0])
        if is_code and not is_library and _file(str(home)):
            yield _digest(map(_source, sorted(_imported_by([str(home)]))))
        elif (parts := _parts(thing, is_library)) is not None:
            for part in parts:
                yield from _described(part, seen)
        elif not is_code:
            yield _pickled(thing)


def _parts(thing: Any, is_library: bool) -> list[Any] | None:
    """What a container, a wrapper, or the user's own class, function or object is made of."""
    if isinstance(thing, dict):
        return list(thing.items())
    if isinstance(thing, list | tuple):
        return list(thing)
    if isinstance(thing, types.CodeType):
        return [thing.co_code, thing.co_names, thing.co_consts]
    wrapped = [getattr(thing, name, None) for name in ("__wrapped__", "__func__", "fget", "func")]
    if not inspect.ismodule(thing) and any(map(callable, wrapped)):  # as by jit, partial, property
        bound = [getattr(thing, name, None) for name in ("args", "keywords", "__self__")]
        return [*filter(callable, wrapped), *bound]
    if is_library:
        return None
    if inspect.isclass(thing):
        members = vars(thing).items()
        own = [value for name, value in members if _is_written(name, value)]
        return [*own, *thing.__bases__]
    if inspect.isfunction(thing):
        read = [thing.__globals__.get(name) for name in _names(thing.__code__)]
        enclosed = list(inspect.getclosurevars(thing).nonlocals.values())
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, *read, *enclosed]
    return [type(thing), vars(thing) if hasattr(thing, "__dict__") else repr(thing)]


def _is_written(name: str, member: Any) -> bool:
    """Whether the user wrote this member of a class, and not Python or `dataclasses`."""
    if not name.startswith("__"):
        return name != "_abc_impl"
    code = getattr(inspect.unwrap(member), "__code__", None) if callable(member) else None
    return (
        code is not None and "__create_fn__" not in code.co_qualname and inspect.isfunction(member)
    )


def _pickled(value: Any) -> str:
    """As for an array or a DataFrame. What cannot be pickled is taken to have changed."""
    try:
        return _digest([cloudpickle.dumps(value)])
    except Exception:  # each class has its own way to refuse
        return uuid.uuid4().hex


def _names(code: types.CodeType) -> list[str]:
    inner = [one for one in code.co_consts if isinstance(one, types.CodeType)]
    return [*code.co_names, *(name for one in inner for name in _names(one))]

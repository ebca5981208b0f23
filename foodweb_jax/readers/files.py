"""Users' files: finding them, limiting their size, and decoding their text."""

import codecs
import dataclasses
import functools
import hashlib
import os
import re
import threading
import unicodedata
import weakref
from collections import deque
from collections.abc import Callable, Hashable, Iterable
from pathlib import Path
from typing import Annotated, Any, Literal

from foodweb_jax.parameters import About, ParameterError, Role, values_of

# How a file is read does not define the system. What was read does, through a field `contents`.
Text = Annotated[str | None, Role.EXECUTION]
Delimiter = Literal["comma", "semicolon", "tab", "space", "bar"]
Decimal = Literal["point", "comma"]
Sheet = Annotated[Text, About(meaning="Which sheet of a workbook to read.")]
Encoding = Annotated[Text, About(meaning="The encoding of the text, such as `cp1250`.")]
DelimiterKey = Annotated[
    Delimiter | None, Role.EXECUTION, About(meaning="What separates the cells.")
]
DecimalKey = Annotated[Decimal | None, Role.EXECUTION, About(meaning="The decimal mark.")]
Header = Annotated[
    bool | None, Role.EXECUTION, About(meaning="Whether the first row holds headings.")
]

LARGEST_FILE = 10**9
# A map's projection and its world files.
_COMPANIONS = (".prj", ".tfw", ".tifw", ".pgw", ".pngw", ".wld")
_FORMATS = {
    "tiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "png": (b"\x89PNG",),
    "netcdf": (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"),
    "npy": (b"\x93NUMPY",),
    "xlsx": (b"PK\x03\x04",),
    # These are only named, in a refusal.
    "xls": (b"\xd0\xcf\x11\xe0",),
    "gzip (or R's .rds or .RData)": (b"\x1f\x8b",),
    "a compressed file": (b"\xfd7zXZ", b"7z\xbc\xaf", b"BZh91AY", b"Rar!\x1a"),
    "R's .RData": (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n"),
    "MATLAB's .mat": (b"MATLAB 5", b"MATLAB 7"),
    "PDF": (b"%PDF-",),
    "JPEG": (b"\xff\xd8\xff",),
    "Parquet": (b"PAR1\x15",),
    "SQLite (or GeoPackage)": (b"SQLite format 3",),
    "an Access database, such as Ecopath's": (b"\0\x01\0\0Standard",),
    "a shapefile": (b"\0\0\x27\x0a",),
}
_WESTERN = "It is not UTF-8, and was read as Windows-1252. If names look wrong, set encoding."
# Four bytes in a row that are no ASCII, or a word of three, or one with which Shift JIS starts a
# character.
_GARBLED = re.compile(
    r"[^\0-~]{4}|(?<![A-Za-z])[^\0-~]{3}(?![a-z])|[\u201aƒ\u02c6\u2039\u02dc]|\\x[89]"
)
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


class FileProblem(Exception):
    """Why a file cannot be read. The reader adds the key and the path."""


@dataclasses.dataclass(frozen=True)
class Reading:
    """What was `found` in a file. `files` has the file or the folder, and those that go with it."""

    found: Any
    files: list[Path]


# A reading is kept for as long as some settings hold it, and the last few in any case.
_HELD: weakref.WeakValueDictionary[Hashable, Reading] = weakref.WeakValueDictionary()
_LATEST: deque[Reading] = deque(maxlen=4)
_READING = threading.RLock()


def load(
    settings: Any,
    key: str,
    read: Callable[..., Any],
    *more: Hashable,
    members: tuple[str, ...] = (),
    only_more: bool = False,
) -> Reading:
    """Make the path in the field `key` absolute, and call `read(settings, *more)`.

    It may be a folder if the reader names the `members` that it looks for in one. All the points
    of a sweep that read a file in the same way share one reading. If the reader depends on
    `only_more`, and on none of the other settings, points that differ in those share it too.
    """
    given = getattr(settings, key)
    refuse_empty(key, given)
    path = whole_path(given)
    if not os.path.exists(path):  # noqa: PTH110, as Path's own raises if the name is too long
        raise ParameterError(key, given, "there is no such file")
    if path.is_dir() and members:
        read_files = [path / name for name in members if (path / name).is_file()]
        found = [path, *read_files]
    elif path.is_file():
        beside = [path.with_suffix(suffix) for suffix in _COMPANIONS]
        beside += [path.with_name(path.name + suffix) for suffix in (".aux.xml", ".msk")]
        read_files = found = [path, *(f for f in beside if f != path and f.is_file())]
    else:
        what = "a folder" if path.is_dir() else "no ordinary file"
        raise ParameterError(key, given, f"there is no such file; it is {what}")
    if (size := sum(file.stat().st_size for file in read_files)) > LARGEST_FILE:
        problem = f"the file has {size / 1e6:,.0f} MB; the limit is {LARGEST_FILE / 1e6:,.0f} MB"
        raise ParameterError(key, given, problem)
    object.__setattr__(settings, key, str(path))
    way = None if only_more else repr(values_of(settings))
    label = read, str(path), way, more, tuple(map(_version, read_files))
    with _READING:
        reading = _HELD.get(label)
        if reading is None:
            try:
                reading = _HELD[label] = Reading(read(settings, *more), found)
            except FileProblem as problem:
                raise ParameterError(key, given, str(problem)) from None
            except MemoryError:
                raise ParameterError(key, given, "it is too large for the free memory") from None
            _LATEST.append(reading)
    return reading


def whole_path(given: str | Path) -> Path:
    """The absolute path. As in a shell, a ~ that stands for nobody's home is part of a name."""
    return Path(os.path.realpath(os.path.expanduser(given)))  # noqa: PTH111


def refuse_empty(key: str, path: str | None) -> None:
    """A shell's variable that was never set leaves such a path."""
    if path == "":
        raise ParameterError(key, path, "it is empty; give the name of a file")


def refuse_keys_of_files(settings: Any, what: str, path: str) -> None:
    """For a web or a map that is at hand, and so has no file to be read in any way."""
    for key, value in values_of(settings).items():
        if value != getattr(type(settings), key, path):
            raise ParameterError(key, value, f"is for a file, and this {what} is from none")


def _version(path: Path) -> object:
    """Something cheap that changes when the file does, to key a cache with."""
    status = path.stat()
    if status.st_size < 10**7:
        return hashlib.sha256(path.read_bytes()).digest()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def signature(path: str) -> str:
    """The file's format by its first bytes, since a name can mislead. By default it is text."""
    with Path(path).open("rb") as file:
        start = file.read(16)
    return next((name for name, marks in _FORMATS.items() if start.startswith(marks)), "text")


def read_text(path: str, encoding: str | None, notes: list[str]) -> str:
    """The file's text, with plain line ends."""
    data = Path(path).read_bytes()
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not marked and data[:200].count(0) > len(data[:200]) / 4:
        marked = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(marked or encoding or "utf-8")
    except LookupError:
        raise FileProblem(f"encoding={encoding} is not a known encoding") from None
    except UnicodeDecodeError:
        if marked or encoding:
            raise FileProblem(f"it is not valid {marked or encoding} text") from None
        text = data.decode("utf-8", errors="surrogateescape")
        stray = re.findall("[\udc80-\udcff]", text)
        # A few stray bytes among sound UTF-8 come from rows that were pasted in.
        if len(re.findall(r"[^\x00-\x7f]", text)) - len(stray) >= len(stray):
            text = re.sub("[\udc80-\udcff]", lambda m: _western(bytes([ord(m[0]) & 0xFF])), text)
        else:
            text = _western(data)
        notes.append(_WESTERN)
    if "\0" in text:
        raise FileProblem("it is not text, nor of a format that can be read")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").rstrip("\x1a")


def _western(data: bytes) -> str:
    return data.decode("cp1252", errors="backslashreplace")


def refuse_garbled(names: Iterable[str], notes: list[str]) -> None:
    """A Western word has an accent here and there. Another script, read as one, has little else."""
    for name in filter(_GARBLED.search, names if _WESTERN in notes else ()):
        raise FileProblem(
            f'"{name[:40]}" is in an encoding that the file does not name; set encoding to one '
            "such as: cp1251, cp1253, gbk, shift_jis, cp949, cp1252"
        )


def tidy(cell: str) -> str:
    """Text without stray or invisible spaces or HTML's italics, and with accents in one form."""
    cell = re.sub("(?i)</?(i|em)>", "", cell) if "</" in cell else cell
    return " ".join(unicodedata.normalize("NFC", cell).replace("\u200b", "").split())


@functools.lru_cache(maxsize=2**14)
def plain(name: str) -> str:
    """A name's letters and digits alone, in lower case and without accents."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name.casefold()))


def listed(names: Iterable[object], most: int = 10) -> str:
    """The first few, for a message."""
    texts = [text if len(text) <= 60 else f"{text[:59]}…" for text in map(str, names)]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def in_full(number: float) -> str:
    """With all its digits, since it may be a code: 1000001, and not 1e+06 or 1000001.0."""
    return str(number).removesuffix(".0")


def note_idle(settings: Any, keys: Iterable[str], notes: list[str]) -> None:
    """Say which of these keys are set in vain. A sweep over several files may share them."""
    if idle := [key for key in keys if getattr(settings, key)]:
        notes.append(f"Warning: for this kind of file, {' and '.join(idle)} can have no effect.")

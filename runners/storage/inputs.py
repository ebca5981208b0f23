"""Copies of the files that jobs read, so that a folder can be replayed wherever it goes.

A job file's attribute `inputs` gives, for each key such as `web.path`, its copy's place.
"""

import filecmp
import hashlib
import json
import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from runners.storage.folder import Folder, whole_file

LARGEST_COPY = 100_000_000


def keep(folder: Folder, paths: list[Path]) -> str | None:
    """Copy a file or a folder, and then the files that go with it. None if they are too large."""
    files = [path for path in paths if path.is_file()]
    if sum(path.stat().st_size for path in files) > LARGEST_COPY:
        return None
    digest = hashlib.sha256()
    for path in files:
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    place = Path("inputs", digest.hexdigest()[:16])
    for path in files:
        copy(path, folder.path / place / path.relative_to(paths[0].parent))
    return (place / paths[0].name).as_posix()


def is_same(original: Path, kept: Path) -> bool:
    pairs = (
        [(original / f.name, f) for f in kept.iterdir()] if kept.is_dir() else [(original, kept)]
    )
    return all(a.is_file() and filecmp.cmp(a, b, shallow=False) for a, b in pairs)


def kept(folder: Folder, attrs: Mapping[str, Any]) -> dict[str, Path]:
    """The copies that a job file names, and that the folder still has."""
    places = json.loads(attrs.get("inputs", "{}"))
    return {
        key: folder.path / place
        for key, place in places.items()
        if re.fullmatch(r"inputs/[0-9a-f]+/(?!\.\.$)[^/]+", place)
        and (folder.path / place).exists()
    }


def copy(source: Path, target: Path) -> None:
    if not target.exists():
        with whole_file(target) as partial:
            shutil.copyfile(source, partial)

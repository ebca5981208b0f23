"""Copies of the files that jobs read, so that a folder can be replayed wherever it goes.

A job file's attribute `inputs` gives, for each key such as `web.path`, its copy's place.
"""

import hashlib
import json
import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from runners.storage.folder import Folder, whole_file

LARGEST_COPY = 100_000_000


def keep(folder: Folder, files: list[Path]) -> str | None:
    """Copy a file, which comes first, and its companions. None if they are too large."""
    if sum(path.stat().st_size for path in files) > LARGEST_COPY:
        return None
    digest = hashlib.sha256()
    for path in files:
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    place = Path("inputs", digest.hexdigest()[:16])
    for path in files:
        copy(path, folder.path / place / path.name)
    return (place / files[0].name).as_posix()


def kept(folder: Folder, attrs: Mapping[str, Any]) -> dict[str, Path]:
    """The copies that a job file names, and that the folder still has."""
    places = json.loads(attrs.get("inputs", "{}"))
    return {
        key: folder.path / place
        for key, place in places.items()
        if re.fullmatch(r"inputs/[0-9a-f]+/[^/]+", place) and (folder.path / place).is_file()
    }


def copy(source: Path, target: Path) -> None:
    if not target.exists():
        with whole_file(target) as partial:
            shutil.copyfile(source, partial)

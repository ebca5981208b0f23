"""Which MLflow store a command uses. A folder may be anyone's, so it cannot name a server."""

import contextlib
import os
import re
import sqlite3
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, unquote

from foodweb_jax.readers.files import whole_path
from runners.errors import UserError, without_password
from runners.storage.folder import Folder

DEFAULT_FILE = "mlflow.db"
_SQLITE = "sqlite:///"


class Location(NamedTuple):
    """`store` is a SQLite file's absolute path, or any other MLflow URI.

    It is `named` if the command or the environment gave it. Without an `experiment`, that is the
    one of MLFLOW_EXPERIMENT_ID.
    """

    store: Path | str
    experiment: str | None
    named: bool

    @classmethod
    def of(cls, uri: str | None, experiment: str | None) -> "Location":
        """From the keys `tracking.uri` and `tracking.experiment`."""
        uri = uri or os.environ.get("MLFLOW_TRACKING_URI")
        experiment = experiment or os.environ.get("MLFLOW_EXPERIMENT_NAME")
        usual = None if os.environ.get("MLFLOW_EXPERIMENT_ID") else "foodweb"
        return cls(_parsed(uri or DEFAULT_FILE), experiment or usual, bool(uri))

    @property
    def shown(self) -> str:
        return str(self.store) if isinstance(self.store, Path) else without_password(self.store)

    def record(self, folder: Folder) -> dict[str, str]:
        """What the manifest keeps: no password, and a file's place as seen from the folder."""
        found = {"uri": self.shown} | ({"experiment": self.experiment} if self.experiment else {})
        if isinstance(self.store, Path):
            relative = os.path.relpath(self.store, folder.path)
            found |= {"uri": f"{_SQLITE}{self.store}", "relative": relative}
        return found


def database_url(store: Path | str) -> str:
    return _SQLITE + quote(str(store)) if isinstance(store, Path) else store


def recorded_file(record: Mapping[str, str], folder: Folder) -> Path | None:
    """The SQLite store of a manifest, wherever it is now. None if it is not on this machine."""
    if not record.get("uri", "").startswith(_SQLITE):
        return None
    then = Path(record["uri"].removeprefix(_SQLITE))
    if "relative" in record:
        places = [Path(os.path.normpath(folder.path / record["relative"])), then]
    else:  # from the first release
        places = [then, *(home / then.name for home in (folder.path, *folder.path.parents))]
    if found := next(filter(_is_store, places), None):
        return found
    # A lost store is made again, but only where the user works, or if nothing has moved.
    here = places[0].is_relative_to(Path.cwd()) or ("relative" in record and places[0] == then)
    new = places[0].suffix in (".db", ".sqlite", ".sqlite3") and not places[0].exists()
    return places[0] if here and new and ".." not in places[0].parts else None


def _is_store(path: Path) -> bool:
    if not (path.is_absolute() and path.is_file()):
        return False
    try:
        with contextlib.closing(sqlite3.connect(f"{path.as_uri()}?mode=rw", uri=True)) as database:
            database.execute("SELECT artifact_uri FROM runs LIMIT 1")
    except sqlite3.Error:
        return False
    return True


def _parsed(uri: str) -> Path | str:
    if uri.startswith(_SQLITE):
        if re.search(r"\?\w+=[^/]*$", uri):
            raise UserError(f"tracking.uri={uri}: give a SQLite file without options.")
        text = uri.removeprefix(_SQLITE)
        # It may have been escaped, as a URI should be, or pasted together from a path.
        uri = (
            text
            if Path(text).parent.is_dir() and not Path(unquote(text)).exists()
            else unquote(text)
        )
    elif re.match(r"[a-z][a-z0-9+-]+:|databricks$", uri):
        return uri
    path = whole_path(uri)
    # To MLflow a folder is a file store, which it opens only if MLFLOW_ALLOW_FILE_STORE is set.
    return path.as_uri() if path.is_dir() or path.name == "mlruns" else path

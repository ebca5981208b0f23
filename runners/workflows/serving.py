"""Become MLflow's server, on loopback."""

import os
import socket
import sqlite3
import sys
from pathlib import Path

from runners.errors import UserError, warn
from runners.reporting.tracking.location import Location, database_url
from runners.reporting.tracking.store import configure_mlflow, follow_move

_LOOPBACK = "127.0.0.1"


def serve(uri: str, port: int) -> None:
    store = Location.of(uri, None).store
    if isinstance(store, Path):
        _prepare(store)
    elif store.startswith(("http://", "https://")):
        raise UserError(f"tracking.uri={store} is a server with its own UI; open it in a browser.")
    try:
        socket.create_server((_LOOPBACK, port)).close()
    except (OSError, OverflowError):
        raise UserError(f"--port {port} is in use or not allowed; choose another.") from None
    configure_mlflow()
    print(f"Open http://{_LOOPBACK}:{port} in a browser. Ctrl-C stops it.", flush=True)
    options = ["--backend-store-uri", database_url(store), "--host", _LOOPBACK, "--port", str(port)]
    # The server's own processes would put the current folder on their import path.
    os.environ["PYTHONSAFEPATH"] = "1"
    options += ["--workers", "1", "--uvicorn-opts", f"--app-dir {os.devnull}"]
    os.execv(sys.executable, [sys.executable, "-m", "mlflow", "ui", *options])


def _prepare(store: Path) -> None:
    if not store.is_file():
        raise UserError(
            f"There is no MLflow store at {store}. Run something from this folder first, "
            "or name the store with tracking.uri=…"
        )
    try:
        follow_move(store)
    except sqlite3.OperationalError as error:
        warn(f"{store} cannot be changed ({error}), so its runs may list no files if it has moved.")
    except sqlite3.DatabaseError:
        raise UserError(f"{store} is not an MLflow store.") from None

"""Start the MLflow UI on this machine, on the store that `run` writes to."""

import argparse
import os
import socket
import sys
from collections.abc import Sequence

from runners.errors import UserError, plain_errors
from runners.reporting.tracking.store import (
    DEFAULT_URI,
    absolute_uri,
    configure_mlflow,
    sqlite_path,
)

_LOOPBACK = "127.0.0.1"


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("foodweb ui", description=__doc__)
    parser.add_argument(
        "store", nargs="?", default=DEFAULT_URI, metavar="tracking.uri=URI", help="the run's store"
    )
    parser.add_argument("--port", type=int, default=5000, help="default: 5000")
    arguments = parser.parse_args(argv)
    with plain_errors():
        command = server_command(arguments.store.removeprefix("tracking.uri="), arguments.port)
        configure_mlflow()
        print(
            f"Open http://{_LOOPBACK}:{arguments.port} in a browser. Ctrl-C stops it.", flush=True
        )
        os.execv(sys.executable, command)


def server_command(store: str, port: int) -> list[str]:
    uri = absolute_uri(store)
    if uri.startswith(("http://", "https://")):
        raise UserError(f"tracking.uri={store} is a server with its own UI; open it in a browser.")
    path = sqlite_path(uri)
    if path and not path.is_file():
        raise UserError(
            f"There is no MLflow store at {path}. Run something from this folder first, "
            "or name the store with tracking.uri=…"
        )
    try:
        socket.create_server((_LOOPBACK, port)).close()
    except (OSError, OverflowError):
        raise UserError(f"--port {port} is in use or not allowed; choose another.") from None
    options = ["--backend-store-uri", uri, "--host", _LOOPBACK, "--port", str(port)]
    return [sys.executable, "-P", "-m", "mlflow", "ui", *options, "--workers", "1"]


if __name__ == "__main__":
    main()

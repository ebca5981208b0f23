"""The console script: `foodweb NAME` is `python -m runners.NAME`."""

import importlib
import sys

from runners.errors import UserError, plain_errors, suggest

COMMANDS = {
    "run": "run one job or a sweep",
    "report": "rebuild a folder's results, figures, report and MLflow records",
    "describe": "show how a web or a map is read",
    "export": "write any variable as a long CSV table, or a map as a GeoTIFF",
    "replay": "run a job file again and compare",
    "reproduction": "write experiments' claims into a Markdown page",
    "ui": "open the MLflow UI",
}


def main() -> None:
    name, *arguments = sys.argv[1:] or ["--help"]
    with plain_errors():
        if name in ("-h", "--help"):
            print("usage: foodweb COMMAND [--help], or foodweb --version\n")
            print("\n".join(f"  {command:14}{text}" for command, text in COMMANDS.items()))
            return
        if name == "--version":
            from foodweb_jax import __version__

            print(f"foodweb-jax {__version__}")
            return
        if name not in COMMANDS:
            raise UserError(f"{name} is not a command. {suggest(name, COMMANDS)}")
    importlib.import_module(f"runners.{name}").main(arguments)

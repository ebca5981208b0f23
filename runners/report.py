"""Rebuild results.nc, tables, figures, report.html and missing MLflow records from job files."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from runners.errors import plain_errors


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("foodweb report", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="DIR", help="the output folder of a run")
    parser.add_argument(
        "settings",
        nargs="*",
        metavar="key=value",
        help="tracking.uri=…, tracking.experiment=…, tracking=none, analysis=…, groups=…, "
        "figure_format=… or figures=true|false, in place of what the run used",
    )
    parser.add_argument(
        "--all", action="store_true", help="merge the jobs of every command, not just the latest"
    )
    with plain_errors():
        arguments = parser.parse_intermixed_args(argv)
        from runners.workflows.rebuilding import rebuild

        raise SystemExit(rebuild(arguments.folder, arguments.settings, arguments.all))


if __name__ == "__main__":
    main()

"""Write any variable of a folder's results as a long CSV table, or any map as a GeoTIFF."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from runners.errors import UserError, plain_errors


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("foodweb export", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="DIR", help="the output folder of a run")
    parser.add_argument("variable", metavar="VARIABLE", help="such as occupancy")
    parser.add_argument(
        "choices",
        nargs="*",
        metavar="key=value",
        help="a swept key's value, or replicate=N, to keep",
    )
    parser.add_argument(
        "--geotiff",
        type=Path,
        metavar="FILE",
        help="write a map there, as its mean over the replicates, and no table",
    )
    parser.add_argument(
        "--all", action="store_true", help="take the jobs of every command, not just the latest"
    )
    parser.add_argument(
        "--overwrite", action="store_true", help="replace a GeoTIFF that foodweb did not write"
    )
    with plain_errors():
        arguments = parser.parse_intermixed_args(argv)
        if arguments.overwrite and not arguments.geotiff:
            raise UserError("--overwrite: it is for --geotiff FILE; leave it out.")
    with plain_errors(only_prints=not arguments.geotiff):
        from runners.workflows.exporting import Choice, export, export_map

        choice = Choice(arguments.folder, arguments.choices, arguments.all)
        if arguments.geotiff:
            raise SystemExit(
                export_map(choice, arguments.variable, arguments.geotiff, arguments.overwrite)
            )
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(encoding="utf-8")
        raise SystemExit(export(choice, arguments.variable, sys.stdout))


if __name__ == "__main__":
    main()

"""Write any variable of a folder's results to standard output, as a long CSV table."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from runners.errors import plain_errors


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("foodweb export", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="DIR", help="the output folder of a run")
    parser.add_argument("variable", metavar="VARIABLE", help="such as occupancy")
    arguments = parser.parse_args(argv)
    with plain_errors():
        from runners.workflows.exporting import export

        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(encoding="utf-8")
        try:
            code = export(arguments.folder, arguments.variable, sys.stdout)
            sys.stdout.flush()
        except BrokenPipeError:  # its reader has had enough, as `head` does
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            code = 0
        raise SystemExit(code)


if __name__ == "__main__":
    main()

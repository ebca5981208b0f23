"""Run a job file's recorded configuration again, and say whether the result is the same."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from runners.errors import plain_errors


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("foodweb replay", description=__doc__)
    parser.add_argument("file", type=Path, metavar="FILE", help="a file from a run's jobs/ folder")
    parser.add_argument(
        "settings", nargs="*", metavar="key=FILE", help="where an input is now, as in web.path=…"
    )
    with plain_errors():
        arguments = parser.parse_args(argv)
        from runners.workflows.replaying import replay

        raise SystemExit(0 if replay(arguments.file, arguments.settings) else 1)


if __name__ == "__main__":
    main()

"""Show how a web or a map is read, before a long run."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from runners.errors import plain_errors


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("foodweb describe", description=__doc__)
    parser.add_argument("kind", choices=["web", "map"])
    parser.add_argument("file", metavar="FILE")
    parser.add_argument(
        "settings", nargs="*", metavar="key=value", help="keys of web=file or landscape=file"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--picture", type=Path, metavar="OUT.png", help="draw it")
    parser.add_argument(
        "--export", type=Path, metavar="OUT", help="write a web as .csv or .graphml"
    )
    with plain_errors():
        arguments = parser.parse_intermixed_args(argv)
        from runners.workflows.description import describe

        describe(**vars(arguments))


if __name__ == "__main__":
    main()

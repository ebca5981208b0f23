"""Write the claims and tables of finished experiments into a Markdown page."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from runners.errors import plain_errors


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("foodweb reproduction", description=__doc__)
    parser.add_argument("page", type=Path, metavar="PAGE.md", help="its other text is kept")
    parser.add_argument("folders", type=Path, nargs="+", metavar="DIR", help="output folders")
    with plain_errors():
        arguments = parser.parse_args(argv)
        from runners.workflows.claims_page import write_claims

        write_claims(arguments.page, arguments.folders)


if __name__ == "__main__":
    main()

"""Start the MLflow UI on this machine, on the store that `run` writes to."""

import argparse
from collections.abc import Sequence

from runners.errors import plain_errors


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("foodweb ui", description=__doc__)
    parser.add_argument(
        "store", nargs="?", default="", metavar="tracking.uri=URI", help="the run's store"
    )
    parser.add_argument("--port", type=int, default=5000, help="default: 5000")
    with plain_errors():
        arguments = parser.parse_args(argv)
        from runners.workflows.serving import serve

        serve(arguments.store.removeprefix("tracking.uri="), arguments.port)


if __name__ == "__main__":
    main()

"""Keep the current folder off the import path, until a command names a module of the user's own.

Libraries try optional imports, such as `bottleneck`, and would run any stray file of that name.
This module runs while that folder is still on the path, so it imports only what Python has loaded.
"""

import os
import sys


def shut_out() -> None:
    """Take back what `python -m runners.NAME` put on the path, unless this package lies there."""
    if _started_as_module() and sys.path[0] == os.getcwd() != _home():  # noqa: PTH109
        del sys.path[0]


def let_in() -> None:
    """Put the folder where it would have been: first under `python -m`, and otherwise last."""
    if (here := os.getcwd()) not in sys.path:  # noqa: PTH109
        sys.path.insert(0 if _started_as_module() else len(sys.path), here)


def _started_as_module() -> bool:
    options = sys.orig_argv[: len(sys.orig_argv) - len(sys.argv) + 1]
    return bool(options) and options[-1].removeprefix("-m").startswith("runners.")


def _home() -> str:
    return os.path.dirname(os.path.dirname(__file__))  # noqa: PTH120

"""Plain messages for the user's mistakes."""

import contextlib
import difflib
import os
import re
import signal
import sys
from collections.abc import Iterable, Iterator

_WARNED: set[str] = set()


class UserError(Exception):
    """Ends a command with its message alone, and no traceback."""


class WriteError(OSError):
    """A file could not be written. It stops a sweep, whose later results would be lost too."""


def warn(message: str) -> None:
    print(f"Warning: {without_password(message)}", file=sys.stderr, flush=True)


def warn_once(message: str) -> None:
    if message not in _WARNED:
        _WARNED.add(message)
        warn(message)


def say_once(message: str) -> None:
    if message not in _WARNED:
        _WARNED.add(message)
        print(message, flush=True)


def forget_what_was_said() -> None:
    """Each command says its own warnings, also if another has run in this process."""
    _WARNED.clear()


def without_password(text: str) -> str:
    """The text, less the name and password of each URL in it."""
    text = re.sub(r"://([^/\s:]*:\S*|[^/\s]*)@", "://", text)
    return re.sub(r"(?i)([?&;](?:password|passwd|pwd|token|secret)=)[^&;\s]*", r"\1…", text)


def suggest(word: str, choices: Iterable[str]) -> str:
    """The valid choices, after the nearest one if any is near."""
    choices = list(choices)
    nearest = difflib.get_close_matches(word.lower(), choices, n=1)
    hint = f"Did you mean {nearest[0]}? " if nearest else ""
    return f"{hint}Choose from: {', '.join(choices)}." if choices else "There are none to set."


def first_line(error: BaseException) -> str:
    lines = str(error).strip().splitlines() or [type(error).__name__]
    return without_password(lines[0])[:300]


@contextlib.contextmanager
def plain_errors() -> Iterator[None]:
    """Run a command, and turn mistakes, interruptions and disk faults into a line and an exit."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    forget_what_was_said()
    # No file is ever written in place, so HDF5's locks guard nothing, and some NFS refuses them.
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        yield
    except (UserError, OSError) as error:
        print(f"Error: {without_password(str(error))}", file=sys.stderr)
        raise SystemExit(2 if isinstance(error, UserError) else 1) from None
    except KeyboardInterrupt:
        print("\nInterrupted. The same command carries on from here.", file=sys.stderr)
        raise SystemExit(130) from None
    finally:
        signal.signal(signal.SIGTERM, previous)

"""Plain messages for the user's mistakes."""

import contextlib
import difflib
import signal
import sys
from collections.abc import Iterable, Iterator


class UserError(Exception):
    """Ends a command with its message alone, and no traceback."""


def warn(message: str) -> None:
    print(f"Warning: {message}", file=sys.stderr, flush=True)


def suggest(word: str, choices: Iterable[str]) -> str:
    """The valid choices, after the nearest one if any is near."""
    choices = list(choices)
    nearest = difflib.get_close_matches(word.lower(), choices, n=1)
    hint = f"Did you mean {nearest[0]}? " if nearest else ""
    return f"{hint}Choose from: {', '.join(choices)}." if choices else "There are none to set."


def first_line(error: BaseException) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0][:300]


@contextlib.contextmanager
def plain_errors() -> Iterator[None]:
    """Run a command, and turn mistakes, interruptions and disk faults into a line and an exit."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        yield
    except (UserError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2 if isinstance(error, UserError) else 1) from None
    except KeyboardInterrupt:
        print("\nInterrupted. The same command carries on from here.", file=sys.stderr)
        raise SystemExit(130) from None
    finally:
        signal.signal(signal.SIGTERM, previous)

"""Plain messages for the user's mistakes."""

import contextlib
import difflib
import io
import os
import re
import signal
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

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


class _Output:
    """A stream whose reader may leave early, as `head` does. The rest is then dropped."""

    def __init__(self, stream: io.TextIOWrapper, ends_command: bool) -> None:
        self._stream, self._ends_command = stream, ends_command

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._watched():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._watched():
            self._stream.flush()

    @contextlib.contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Python would try again as it exits, and complain.
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if not isinstance(error, BrokenPipeError):
                raise WriteError(f"the output could not be written. {error.strerror}.") from None
            if self._ends_command:
                raise SystemExit(0) from None


def _guarded(stream: Any, ends_command: bool = False) -> Any:
    if not isinstance(stream, io.TextIOWrapper):  # as in a notebook
        return stream
    stream.reconfigure(errors="replace")
    return _Output(stream, ends_command)


@contextlib.contextmanager
def plain_errors(only_prints: bool = False) -> Iterator[None]:
    """Run a command, and turn mistakes, interruptions and disk faults into a line and an exit.

    If its output's reader leaves, it still writes its files. One that `only_prints` ends there.
    """
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    forget_what_was_said()
    # No file is ever written in place, so HDF5's locks guard nothing, and some NFS refuses them.
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
    streams = sys.stdout, sys.stderr
    sys.stdout, sys.stderr = _guarded(sys.stdout, only_prints), _guarded(sys.stderr)
    try:
        try:
            yield
        finally:
            print(end="", flush=True)
    except MemoryError:
        print("Error: the memory ran out. Ask for less, or allow more.", file=sys.stderr)
        raise SystemExit(1) from None
    except (UserError, OSError) as error:
        print(f"Error: {without_password(str(error))}", file=sys.stderr)
        raise SystemExit(2 if isinstance(error, UserError) else 1) from None
    except KeyboardInterrupt:
        print("\nInterrupted. The same command carries on from here.", file=sys.stderr)
        raise SystemExit(130) from None
    finally:
        sys.stdout, sys.stderr = streams
        signal.signal(signal.SIGTERM, previous)

"""How far a run has come, and a line of plain text to show it, which also suits a notebook."""

import sys
import threading
import time
from collections.abc import Callable

from foodweb_jax.engine.batches import Snapshot


class Line:
    def __init__(self) -> None:
        self._began, self._shown = time.monotonic(), -1.0

    def show(self, share: float, label: str = "Running") -> None:
        spent = time.monotonic() - self._began
        if share < 1 - 1e-9 and spent - self._shown < 0.25:
            return
        self._shown = spent
        left = f", {spent * (1 - share) / share:,.0f} s left" if 0 < share < 1 - 1e-9 else ""
        text = f"{label} |{'█' * round(30 * share):30}| {share:.0%}, {spent:,.0f} s{left}"
        print(f"\r{text:78}", end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        print(file=sys.stderr, flush=True)


class Progress:
    """An observer that reports the share done, whenever it has grown by `least`."""

    def __init__(self, show: Callable[[float], None], replicates: int, least: float = 0) -> None:
        self._show, self._replicates, self._least = show, replicates, least
        self._shares: dict[range, float] = {}
        self._total = self._shown = 0.0
        self._lock = threading.Lock()

    def expect(self, keys: int) -> None:
        """A replicate may be several runs, each with its own key. Each call starts from 0."""
        with self._lock:
            self._replicates, self._shares = keys, {}
            self._total = self._shown = 0.0

    def restore(self, replicates: range) -> None:
        return None

    def update(self, replicates: range, snapshot: Snapshot, steps: int) -> None:
        share = snapshot.step / steps * len(replicates) / self._replicates
        with self._lock:
            self._total += share - self._shares.get(replicates, 0)
            self._shares[replicates] = share
            if self._total - self._shown >= self._least or self._total > 1 - 1e-9:
                self._shown = self._total
                self._show(self._total)

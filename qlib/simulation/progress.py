"""A line that tells how far a long run has come, and a clean way to stop it."""

import signal
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack
from time import monotonic
from typing import Any

QUIET_SECONDS = 1.5
SECONDS_BETWEEN_UPDATES = 0.25


class Progress(ExitStack):
    """Does nothing in a short run. In a long one it shows a line, and catches an interrupt.

    A short run leaves interrupts alone, so that a loop of many runs can still be stopped.
    """

    def __init__(self) -> None:
        super().__init__()
        self.interrupted = False
        self._next_update = monotonic() + QUIET_SECONDS
        self._show: Callable[[str], None] | None = None

    def update(self, share: float) -> None:
        if monotonic() < self._next_update:
            return
        self._next_update = monotonic() + SECONDS_BETWEEN_UPDATES
        if self._show is None:
            self._catch_interrupts()
            self._show = _notebook_line() or _terminal_line
            self.callback(self._show, "")
        self._show(f"Simulating: {share:.0%}. Interrupt to stop here and keep the run so far.")

    def _catch_interrupts(self) -> None:
        # Only a flag is set, so the engine is never stopped half-way through an event.
        def note(*_: object) -> None:
            self.interrupted = True

        in_main_thread = threading.current_thread() is threading.main_thread()
        if in_main_thread and callable(signal.getsignal(signal.SIGINT)):
            self.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, note))


def _notebook_line() -> Callable[[str], None] | None:
    ipython: Any = sys.modules.get("IPython")
    if ipython is None or not hasattr(ipython.get_ipython(), "kernel"):
        return None
    # The output starts empty and ends empty, so a saved notebook is the same on any machine.
    handle = ipython.display.display({}, raw=True, display_id=True)
    return lambda text: handle.update({"text/plain": text} if text else {}, raw=True)


def _terminal_line(text: str) -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        print(f"\r{text:<72}\r", end="", file=sys.stderr, flush=True)

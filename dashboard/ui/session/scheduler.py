"""Whose turn it is. Python runs one thread at a time, so long work waits for new work."""

import math
import threading
import time
from collections.abc import Callable
from itertools import takewhile

from dashboard.ui.session import warmup

QUICK = 0.2
"""Seconds of processor time for which new work goes before older work, until it is shown."""
HURRY = 0.6
"""Work that gives no sign for this many seconds loses that right."""
AT_ONCE = 2
"""New work starts in order, so much at a time: more would only waste time taking turns."""

_hurried: dict["Turn", float] = {}
"""The new work in order of arrival, each with the time at which its right ends."""
_line = threading.Condition()


class Turn:
    """One thread's place in the line. It stops waiting once it is `unwanted()`."""

    def __init__(self, unwanted: Callable[[], bool]) -> None:
        self.queued = False
        self._unwanted = unwanted
        self._quick_until, self._rested = 0.0, time.monotonic()

    def take(self) -> None:
        """Join the new work, and return when this may start."""

        def ahead() -> int:
            earlier = takewhile(lambda turn: turn is not self, _hurried)
            return sum(_hurried[turn] > time.monotonic() for turn in earlier)

        with _line:
            _hurried[self], self.queued = math.inf, True
            while not self._unwanted() and ahead() >= AT_ONCE:
                _line.wait(HURRY / 2)
            _hurried[self], self.queued = time.monotonic() + HURRY, False
        self._quick_until = time.thread_time() + QUICK

    def give_way(self) -> None:
        """Pause for new work, unless this is still new itself."""
        now = time.monotonic()
        with _line:
            if self in _hurried and warmup.finished() and time.thread_time() < self._quick_until:
                _hurried[self] = now + HURRY
                return
        self.leave()
        deadline = now + min(1.0, 30 * (now - self._rested))
        while not self._unwanted() and time.monotonic() < min(
            deadline, max(_hurried.copy().values(), default=0.0)
        ):
            time.sleep(0.02)
        self._rested = time.monotonic()

    def leave(self) -> None:
        """Give up the priority of new work."""
        with _line:
            if _hurried.pop(self, None):
                _line.notify_all()

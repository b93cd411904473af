"""Runs a tab's work in threads. New work supersedes old, and long work gives way to short."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile

import solver
from dashboard.charts import Card, Problem
from dashboard.pages.job import Cancelled, Job
from dashboard.state import limits
from dashboard.state.settings import SettingError
from dashboard.ui.session import warmup

MOST_THREADS = 2
"""For each tab: the current run, and one that is superseded but has not noticed yet."""
QUICK = 0.2
"""Seconds of processor time for which a new run goes before older ones, until it is shown."""
HURRY = 0.6
"""A run that gives no sign for this many seconds loses that right."""
AT_ONCE = 2
"""New runs start in order, so many at a time: more would only waste time taking turns."""

_log = logging.getLogger(__name__)
_hurried: dict["Run", float] = {}
"""The new runs in order of arrival, each with the time at which its right ends."""
_line = threading.Condition()


def explain(error: Exception) -> Problem:
    """An error, as the user should read it."""
    titles = (
        (solver.SteadyStateError, "There is no steady state at this setting"),
        (solver.DeterminacyError, "There is no unique stable solution at this setting"),
        (solver.LimitError, "This asks for too much"),
        (solver.SolverError | SettingError, "This cannot be computed"),
    )
    for kind, title in titles:
        if isinstance(error, kind):
            return Problem(title, str(error))
    if isinstance(error, MemoryError):
        return Problem("This asks for too much", "Memory ran out. Lower the order or the periods.")
    _log.error("Unexpected failure", exc_info=error)
    return Problem(
        "Something went wrong in the program",
        "The details are in the terminal that started it. Another setting may still work.",
    )


class Run(Job):
    """One piece of work and all that is known of it so far. Only its own thread writes to it."""

    def __init__(
        self, work: Callable[[Job], Iterator[Sequence[Card]]], changed: Callable[[], None]
    ) -> None:
        super().__init__()
        self.cards: Sequence[Card] | None = None
        self.problem: Problem | None = None
        self.fraction: float | None = None
        self.text = ""
        self.done = False
        self.cancelled = False
        self.queued = False
        self._work, self._changed = work, changed
        self._quick_until = 0.0
        self._started = self._told = self._rested = time.monotonic()

    def check(self) -> None:
        if self.cancelled:
            raise Cancelled
        now, most = time.monotonic(), limits.current().seconds
        if not warmup.finished():
            self._started = now
        if now - self._started > most:
            self.problem = Problem(
                "This asks for too much",
                f"The work was stopped after {most:g} seconds, the most that one viewer may "
                "take. Ask for fewer points or periods, or a lower order.",
            )
            raise Cancelled
        with _line:
            if self in _hurried and warmup.finished() and time.thread_time() < self._quick_until:
                _hurried[self] = now + HURRY
                return
        self.shown()
        # Python runs one thread at a time, so a long job slows every slider unless it waits.
        patience = now + min(1.0, 30 * (now - self._rested))
        while not self.cancelled and time.monotonic() < min(
            patience, max(_hurried.copy().values(), default=0.0)
        ):
            time.sleep(0.02)
        self._rested = time.monotonic()

    def progress(self, fraction: float | None = None, text: str = "") -> None:
        self.check()
        self.fraction, self.text = fraction, text
        if time.monotonic() - self._told > 0.4:
            self._told = time.monotonic()
            self._changed()

    def shown(self) -> None:
        """The first result is on its way to the screen, or never will be."""
        with _line:
            if _hurried.pop(self, None):
                _line.notify_all()

    def _await_turn(self) -> None:
        def ahead() -> int:
            earlier = takewhile(lambda run: run is not self, _hurried)
            return sum(_hurried[run] > time.monotonic() for run in earlier)

        with _line:
            _hurried[self], self.queued = math.inf, True
            while not self.cancelled and ahead() >= AT_ONCE:
                _line.wait(HURRY / 2)
            _hurried[self], self.queued = time.monotonic() + HURRY, False
        self._quick_until = time.thread_time() + QUICK
        self._told = time.monotonic()

    def execute(self) -> None:
        """Do the work, in the calling thread."""
        try:
            self._await_turn()
            self.check()
            with solver.watched(self.check):
                for cards in self._work(self):
                    self.cards = list(cards)
                    self._changed()
                    self.check()
        except Cancelled:
            self.shown()
        except Exception as error:
            self.problem = explain(error)
        finally:
            self.done = True
            self._changed()


class Runner:
    """Keeps one current `Run`. `changed` is called, from any thread, when there is news of it."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self.current: Run | None = None
        self._changed = changed
        self._waiting: Run | None = None
        self._threads = 0
        self._lock = threading.Lock()

    def start(self, work: Callable[[Job], Iterator[Sequence[Card]]]) -> Run:
        """Cancel the current run and begin another."""
        self.cancel()
        run = self.current = Run(work, self._changed)
        with self._lock:
            self._waiting = run
            if self._threads < MOST_THREADS:
                self._threads += 1
                threading.Thread(target=self._serve, name="page", daemon=True).start()
        return run

    def cancel(self) -> None:
        """Ask the current run to stop."""
        if self.current:
            self.current.cancelled = True
            self.current.shown()

    def _serve(self) -> None:
        while True:
            with self._lock:
                run, self._waiting = self._waiting, None
                if run is None:
                    self._threads -= 1
                    return
            run.execute()

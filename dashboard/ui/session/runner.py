"""Runs a tab's work in threads. New work supersedes old, and equal requests are computed once."""

import threading
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import Executor
from weakref import WeakValueDictionary

import solver
from dashboard.charts import Card, Problem
from dashboard.pages.job import Cancelled, Job, explain
from dashboard.state import limits
from dashboard.ui.session import pool
from dashboard.ui.session.scheduler import Turn

Stages = Callable[["Computation"], Iterator[Sequence[Card]]]
MOST_THREADS = 2
"""For each tab: the current run, and one that is superseded but has not noticed yet."""

_lock = threading.RLock()
_known: "WeakValueDictionary[Hashable, Computation]" = WeakValueDictionary()
"""The work that is under way, or whose result some tab still shows or is among the `_recent`."""
_recent: "deque[Computation]" = deque(maxlen=100)
"""Quick, and so small, results. A class moves the same sliders over the same stops."""
BRIEF = 0.1


class Run:
    """What one tab knows so far of the work that it asked for.

    If it is `cancelled` by a limit, `stopped` says so.
    """

    def __init__(self, changed: Callable[[], None]) -> None:
        self.cards: Sequence[Card] | None = None
        self.problem: Problem | None = None
        self.derived: dict[str, float] | None = None
        self.fraction: float | None = None
        self.text = self.stopped = ""
        self.done = self.cancelled = False
        self.changed = changed
        self.computation: Computation | None = None

    @property
    def queued(self) -> bool:
        """Whether the work waits for its turn."""
        return bool(self.computation and self.computation.turn.queued)

    def shown(self) -> None:
        """Record that the first result is on its way to the screen."""
        if self.computation:
            self.computation.turn.leave()


class Computation(Job):
    """One piece of work, for all the runs that follow it. It stops when the last has left."""

    def __init__(self, keep: bool) -> None:
        super().__init__()
        self.cancelled = self.failed = self.ended = False
        self.turn = Turn(lambda: self.cancelled)
        self._keep = keep
        self._followers: list[Run] = []
        self._state: dict[str, object] = {}
        self._began = self._elsewhere = self._told = 0.0

    def join(self, run: Run) -> None:
        run.computation = self
        vars(run).update(self._state)
        if not self.ended:
            self._followers.append(run)
        if self._state:
            run.changed()

    def leave(self, run: Run) -> None:
        if run in self._followers:
            self._followers.remove(run)
            self.cancelled = not self._followers
        if not self._followers:
            self.turn.leave()

    def check(self) -> None:
        if self.cancelled:
            raise Cancelled
        if time.thread_time() - self._began + self._elsewhere > limits.current().seconds:
            raise Overtime
        self.turn.give_way()

    def progress(self, fraction: float | None = None, text: str = "") -> None:
        self.check()
        due = time.monotonic() - self._told > 0.4
        self._tell(due, fraction=fraction, text=text)

    def executor(self) -> Executor | None:
        return pool.executor(self._charge)

    def derive(self, values: dict[str, float]) -> None:
        """Tell every follower the parameters that follow from others."""
        self._tell(aloud=False, derived=values)

    def execute(self, stages: Stages) -> None:
        """Do the work, in the calling thread."""
        problem = None
        try:
            self.turn.take()
            self._began, self._told = time.thread_time(), time.monotonic()
            self.check()
            with solver.watched(self.check, memory=limits.current().memory):
                for cards in stages(self):
                    self._tell(cards=list(cards))
                    self.check()
            if self._keep and time.thread_time() - self._began + self._elsewhere < BRIEF:
                _recent.append(self)
        except Overtime:
            stopped = (
                f"The work was stopped after {limits.current().seconds:g} seconds of processor "
                "time, the most that one viewer may take."
            )
            if "cards" in self._state:  # What is finished stays, as after Cancel.
                self.failed = True
                self._tell(aloud=False, cancelled=True, stopped=stopped)
            else:
                fix = "Ask for fewer points or periods, or a lower order."
                problem = Problem("This asks for too much", f"{stopped} {fix}")
        except Cancelled:
            self.cancelled = True
            self.turn.leave()
        except Exception as error:
            problem = explain(error)
        finally:
            with _lock:
                self.failed, self.ended = self.failed or problem is not None, True
                self._tell(problem=problem, done=True)
                self._followers.clear()

    def _charge(self, seconds: float) -> None:
        self._elsewhere += seconds

    def _tell(self, aloud: bool = True, **updates: object) -> None:
        with _lock:
            self._state |= updates
            for run in self._followers:
                vars(run).update(updates)
                if aloud:
                    run.changed()
        if aloud:
            self._told = time.monotonic()


class Overtime(Cancelled):
    """The work has had its share of the processor. Time spent waiting does not count."""


class Runner:
    """Keeps one current `Run`. `changed` is called, from any thread, when there is news of it."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self.current: Run | None = None
        self._changed = changed
        self._waiting: tuple[Run, Stages, Hashable, bool] | None = None
        self._begun: list[Computation] = []

    def start(self, stages: Stages, key: Hashable = None, keep: bool = False) -> Run:
        """Cancel the current run and begin another. Tabs that give equal keys share the work.

        With `keep`, a quick result may outlast the tabs that show it.
        """
        with _lock:
            self.cancel()
            run = self.current = Run(self._changed)
            self._waiting = run, stages, key, keep
            self._go_on()
        return run

    def cancel(self) -> None:
        """Leave the current run with what it has."""
        with _lock:
            self._waiting = None
            if run := self.current:
                run.cancelled = run.done = True
                if run.computation:
                    run.computation.leave(run)

    def _go_on(self) -> None:
        if self._waiting is None:
            return
        run, stages, key, keep = self._waiting
        known = _known.get(key)
        if known and not (known.cancelled or known.failed):
            known.join(run)
        elif sum(each.cancelled for each in self._begun) < MOST_THREADS:
            computation = Computation(keep)
            computation.join(run)
            self._begun.append(computation)
            if key is not None:
                _known[key] = computation
            work = [computation, stages]
            threading.Thread(target=self._do, args=work, name="page", daemon=True).start()
        else:
            return
        self._waiting = None

    def _do(self, computation: Computation, stages: Stages) -> None:
        computation.execute(stages)
        with _lock:
            self._begun.remove(computation)
            self._go_on()

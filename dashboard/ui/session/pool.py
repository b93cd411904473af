"""Spare processes, for work that would hold up every tab or that can use all the cores.

Only the command allows them: in a notebook or a script, a spawned process would run the user's
program again.
"""

import contextlib
import logging
import multiprocessing.connection
import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

import psutil
from threadpoolctl import threadpool_limits

import solver
from dashboard.state import limits
from dashboard.state.settings import SettingError
from dashboard.ui.session.spawning import SPAWN

T = TypeVar("T")
LOST = "The process that did this work was stopped, perhaps for want of memory. Try again."

_log = logging.getLogger(__name__)
_size = 0
_lock = threading.Lock()
_pools: dict[str, tuple[ProcessPoolExecutor, list[Future[Any]]]] = {}
"""One for files and one for points, so that neither waits for the other; and their warm-ups."""


def allow(processes: int) -> None:
    """Let so many processes start when they are first needed."""
    global _size
    _size = processes


def stop() -> None:
    """End all of this process's children at once."""
    allow(0)
    for child in multiprocessing.active_children():
        child.terminate()
    while _pools:
        _pools.popitem()[1][0].shutdown(cancel_futures=True)


def in_process(function: Callable[..., T], *arguments: Any, check: Callable[[], None]) -> T:
    """Call a function in a spare process if a class is served. `check` may raise to give up."""
    if not _size or limits.current() == limits.ALONE:
        return function(*arguments)
    task = Metered("files", lambda seconds: None).submit(function, *arguments)
    try:
        while not wait([task], 0.05).done:
            check()
        return task.result()
    finally:
        task.cancel()


def executor(charge: Callable[[float], None]) -> Executor | None:
    """Return a process pool, or None while it is starting or if there is only one core."""
    if _size < 2 or not all(task.done() for task in _pool("points")[1]):
        return None
    return Metered("points", charge)


class Metered(Executor):
    """Runs tasks within one viewer's limits, and reports their processor time to `charge`."""

    def __init__(self, kind: str, charge: Callable[[float], None]) -> None:
        self._kind, self._charge = kind, charge

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        def finish(inner: Future[tuple[T, float]]) -> None:
            if inner.cancelled() or not outer.set_running_or_notify_cancel():
                return
            try:
                result, seconds = inner.result()
            except BrokenProcessPool:
                outer.set_exception(SettingError(LOST))
            except BaseException as error:
                outer.set_exception(error)
            else:
                self._charge(seconds)
                outer.set_result(result)

        try:
            inner = _pool(self._kind)[0].submit(_bounded, fn, args, kwargs)
        except BrokenProcessPool:
            if _pools.pop(self._kind, None):
                _log.warning("A process for sweeps and exports has died. Starting new ones.")
            inner = _pool(self._kind)[0].submit(_bounded, fn, args, kwargs)
        outer: Future[T] = Future()
        outer.add_done_callback(lambda _: inner.cancel())
        inner.add_done_callback(finish)
        return outer


def _pool(kind: str) -> tuple[ProcessPoolExecutor, list[Future[Any]]]:
    with _lock:
        if kind not in _pools:
            pool = ProcessPoolExecutor(_size, SPAWN, _prepare, (limits.current(), kind))
            starting = [pool.submit(int) for _ in range(_size)] if kind == "points" else []
            _pools[kind] = pool, starting
        return _pools[kind]


def _prepare(bounds: limits.Limits, kind: str) -> None:
    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            multiprocessing.connection.wait([parent.sentinel])
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()
    limits.use(bounds)
    threadpool_limits(1)
    with contextlib.suppress(psutil.Error):  # Sliders go first.
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 5))
    import dashboard.pages  # noqa: F401  A scenario knows the pages' settings from then on.

    if kind == "points":
        solver.warm_up()


def _bounded(function: Callable[..., T], args: Any, kwargs: Any) -> tuple[T, float]:
    def check() -> None:
        if time.process_time() - began > bounds.seconds:
            raise SettingError(f"The work was stopped at the limit of {bounds.seconds:g} seconds.")

    began, bounds = time.process_time(), limits.current()
    with solver.watched(check, memory=bounds.memory):
        return function(*args, **kwargs), time.process_time() - began

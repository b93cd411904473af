"""A way to pause or stop long work from outside."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_watcher: ContextVar[Callable[[], object] | None] = ContextVar("watcher", default=None)


@contextmanager
def watched(watcher: Callable[[], object]) -> Iterator[None]:
    """Have this thread's long computations call `watcher()` between their steps.

    It may raise to stop the work. That spoils no model and no solution.
    """
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def checkpoint() -> None:
    """Call the watcher, if there is one."""
    if watcher := _watcher.get():
        watcher()

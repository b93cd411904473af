"""A way to pause, stop or bound long work from outside."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_watcher: ContextVar[Callable[[], object] | None] = ContextVar("watcher", default=None)
_memory: ContextVar[float] = ContextVar("memory", default=2 * 2**30)


@contextmanager
def watched(watcher: Callable[[], object], *, memory: float | None = None) -> Iterator[None]:
    """Have this thread's long computations call `watcher()` between their steps.

    It may raise to stop the work. That spoils no model and no solution. `memory`, in bytes,
    takes the place of the default limit of 2 GB on each computation.
    """
    tokens = _watcher.set(watcher), _memory.set(memory_limit(memory))
    try:
        yield
    finally:
        _watcher.reset(tokens[0])
        _memory.reset(tokens[1])


def checkpoint() -> None:
    """Call the watcher, if there is one."""
    if watcher := _watcher.get():
        watcher()


def memory_limit(memory: float | None = None) -> float:
    """The bytes that one computation may take: those given, or else this thread's default."""
    return _memory.get() if memory is None else memory

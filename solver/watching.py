"""Let the caller pause or stop a long computation, or limit its memory."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_watcher: ContextVar[Callable[[], object] | None] = ContextVar("watcher", default=None)
_memory: ContextVar[float] = ContextVar("memory", default=2 * 2**30)


@contextmanager
def watched(watcher: Callable[[], object], *, memory: float | None = None) -> Iterator[None]:
    """Call a function regularly during the long computations inside a `with` block.

    This applies to the current thread only.

    Parameters
    ----------
    watcher : callable
        Called without arguments between the steps of a computation. It may raise an exception to
        stop the work; models and solutions remain usable afterwards.
    memory : float, optional
        The memory limit for each computation, in bytes. The default is 2 GB.

    Examples
    --------
    >>> import time, solver
    >>> deadline = time.monotonic() + 600
    >>> def stop_when_late():
    ...     if time.monotonic() > deadline:
    ...         raise TimeoutError
    >>> with solver.watched(stop_when_late):
    ...     solution = solver.solve(solver.load("growth"), order=2)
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
    """Return the bytes that one computation may use: `memory`, or else this thread's limit."""
    return _memory.get() if memory is None else memory

"""The steps, the time and the memory that one run of MATLAB code may use.

Statements count their own steps. A built-in function can also work for a long time within one
statement, so its loops go through `interruptible`, which checks the clock and the caller's watcher.
"""

import gc
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from solver import limits, watching
from solver.matlab.errors import MISUSE, Exhausted, over_limit

T = TypeVar("T")

SECONDS_BETWEEN_CHECKS = 0.01
BLOCK = 2_048
"""Elements for one call of a slow NumPy or SciPy function, which cannot be interrupted."""
MEMORY_SHARE = 0.5
"""The share of the memory limit for stored values. The rest is working space for one function."""
OBJECT_BYTES = 250
"""What Python needs for any value besides its data, including its entry in `MemoryUse`."""
ELEMENT_BYTES = 32
"""For each element of a cell array or a struct, which may be a number: a Python object."""
FUNCTION_BYTES = 1_500
"""A function handle, with the workspace that it keeps."""
FIRST_MEMORY_CHECK = 2**21
"""Below this many bytes, looking for values that are no longer used costs more than it frees."""

_active: ContextVar["Budget | None"] = ContextVar("budget", default=None)


class _Stopped(Exception):
    """Carries a watcher's exception past the handlers for errors in the MATLAB code."""


def variable_memory_limit() -> float:
    """Return the bytes that the variables of one run may use."""
    return MEMORY_SHARE * watching.memory_limit()


def _size(value: Any) -> int:
    """Return the bytes of a value, without those of the values inside it."""
    if isinstance(value, np.ndarray):
        if isinstance(value.base, np.ndarray):  # A view shares its data.
            return OBJECT_BYTES
        return OBJECT_BYTES + value.size * (
            ELEMENT_BYTES if value.dtype.hasobject else value.itemsize
        )
    if isinstance(value, dict):
        return OBJECT_BYTES + sys.getsizeof(value) + ELEMENT_BYTES * len(value)
    return OBJECT_BYTES + sys.getsizeof(value) if isinstance(value, str) else FUNCTION_BYTES


class MemoryUse:
    """Counts the bytes of the values that are still in use.

    Weak references would be simpler, but strings and dictionaries do not support them. So each
    value is kept here, and dropped when Python's reference count shows that nothing else has it.
    """

    def __init__(self) -> None:
        self._values: dict[int, tuple[Any, int]] = {}
        self._bytes, self._next_check = 0, float(FIRST_MEMORY_CHECK)

    def add(self, value: Any) -> None:
        if isinstance(value, np.ndarray) and isinstance(value.base, np.ndarray):
            self.add(value.base)
        if id(value) in self._values:
            return
        size = _size(value)
        self._values[id(value)] = value, size
        self._bytes += size
        if self._bytes > self._next_check:
            self._check()

    def release_unused(self) -> None:
        """Drop the unused values. Containers come after their contents, so the newest go first."""
        unused = (object(), 0)
        references_if_unused = sys.getrefcount(unused[0])
        for key in reversed(list(self._values)):
            entry = self._values[key]
            if sys.getrefcount(entry[0]) <= references_if_unused:
                self._bytes -= self._values.pop(key)[1]

    def _check(self) -> None:
        limit = variable_memory_limit()
        self.release_unused()
        if self._bytes > limit:
            gc.collect()  # The tracebacks of old errors may still refer to values.
            self.release_unused()
        # Near the limit, leave a little room so that not every new value starts a check.
        doubled = max(2 * self._bytes, FIRST_MEMORY_CHECK)
        self._next_check = max(min(doubled, limit), 1.05 * self._bytes)
        if self._bytes > limit:
            self._next_check = limit
            raise Exhausted(
                f"The MATLAB code holds more than the limit of {limit / 2**20:,.0f} MB in its "
                "variables. Remove the parts that the model does not need, or use smaller arrays."
            )


class Budget:
    """The steps, time and memory that one run has used. `renew` resets the first two."""

    def __init__(self) -> None:
        self.memory = MemoryUse()
        self.next_check = 0.0
        self.renew()

    def renew(self) -> None:
        self.steps, self._started = 0, time.thread_time()

    @contextmanager
    def applied(self) -> Iterator[None]:
        """Inside this block, `interruptible` and `track_memory` use this budget."""
        token = _active.set(self)
        try:
            yield
        except _Stopped as stop:
            raise stop.args[0] from None
        finally:
            _active.reset(token)
            self.memory.release_unused()

    def check(self) -> None:
        """Raise if the caller's watcher does, or if the steps or the time are used up."""
        try:
            watching.checkpoint()
        except MISUSE as error:
            raise _Stopped(error) from None
        self.next_check = time.perf_counter() + SECONDS_BETWEEN_CHECKS
        late = time.thread_time() - self._started > limits.MATLAB_SECONDS
        if late or self.steps > limits.MATLAB_STEPS:
            raise Exhausted(
                f"The MATLAB code exceeds the limit of {limits.MATLAB_STEPS:,} steps or "
                f"{limits.MATLAB_SECONDS:g} seconds. Look for a loop that never ends, or save "
                "the code's results in a .mat file and load them."
            )


def checkpoint() -> None:
    """Check the time limit and the watcher, unless they have just been checked."""
    if (budget := _active.get()) and time.perf_counter() >= budget.next_check:
        budget.check()


def interruptible(items: Iterable[T]) -> Iterator[T]:
    """Yield the items, with a `checkpoint` before each."""
    for item in items:
        checkpoint()
        yield item


class InterruptibleList(list[T]):
    """A list over which every loop is `interruptible`."""

    def __iter__(self) -> Iterator[T]:
        return interruptible(super().__iter__())


def in_blocks(function: Callable[..., Any], *arrays: Any) -> Any:
    """Apply a function that works element by element, with a `checkpoint` after every block."""
    whole = np.broadcast(*arrays)
    if whole.size <= BLOCK:
        return function(*arrays)
    flat = [array.flat for array in np.broadcast_arrays(*arrays)]
    starts = interruptible(range(0, whole.size, BLOCK))
    blocks = [function(*(array[start : start + BLOCK] for array in flat)) for start in starts]
    return np.concatenate(blocks).reshape(whole.shape)


def check_working_memory(objects: int = 0, numbers: int = 0) -> None:
    """Call before a function makes this many temporary Python objects and array elements."""
    available = watching.memory_limit() - variable_memory_limit()
    if OBJECT_BYTES * objects + 8 * numbers > available:
        raise over_limit(
            f"This statement may need more than the limit of {available / 2**20:,.0f} MB of "
            "working memory. Remove it, or use smaller arrays."
        )


def track_memory(value: T) -> T:
    """Count a value against the memory limit for as long as it is in use, and return it."""
    if not isinstance(value, float | bool | complex) and (budget := _active.get()):
        budget.memory.add(value)
    return value

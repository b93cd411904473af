"""One worker process for each core, for `executor="processes"`.

`multiprocessing` would run a script again in each process, and cannot send a lambda or a function
from a notebook. These workers import only the solver, and get their function from cloudpickle.
They take seconds to start, so they are kept for the next call.
"""

import os
import pickle
import sys
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import cloudpickle
from threadpoolctl import threadpool_limits

from solver import processes
from solver.errors import LimitError, ModelError
from solver.watching import memory_limit, watched

T = TypeVar("T")
_IDLE_SECONDS = 300.0
"""Workers end after this long without work, since each holds about 200 MB."""

_lock = threading.Lock()
_idle: list["_Worker"] = []
_timers: list[threading.Timer] = []


def cores() -> int:
    """Count the cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class Workers(ThreadPoolExecutor):
    """An executor for one `with` block. Each thread hands a task to a worker, and waits for it.

    Leaving the block stops the workers that are still busy.
    """

    def __init__(self) -> None:
        super().__init__(cores())
        self._busy: set[_Worker] = set()
        self._is_closed = False
        self._jobs: dict[Callable[..., Any], bytes] = {}
        _stop_idle(started_before=_last_edit())

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        if fn not in self._jobs:
            self._jobs[fn] = pickle.dumps((sys.path, os.getcwd(), memory_limit(), _pickled(fn)))
        return super().submit(self._run, self._jobs[fn], _pickled((args, kwargs)))

    def __exit__(self, *exception: object) -> None:
        with _lock:
            self._is_closed = True
            busy, self._busy = self._busy, set()
        for worker in busy:
            processes.stop(worker.process)
        self.shutdown(cancel_futures=True)
        with _lock:
            while _timers:
                _timers.pop().cancel()
            _timers.append(timer := threading.Timer(_IDLE_SECONDS, _stop_idle))
            timer.daemon = True
            timer.start()

    def _run(self, job: bytes, arguments: bytes) -> Any:
        with _lock:
            if self._is_closed:
                raise CancelledError
            worker = _idle.pop() if _idle else _Worker()
            self._busy.add(worker)
        reply = worker.ask(job, arguments)
        with _lock:
            is_kept = reply is not None and worker in self._busy
            self._busy.discard(worker)
            if is_kept:
                _idle.append(worker)
        if not is_kept:
            worker.stop()
        if reply is None:
            raise LimitError(
                "A worker process was stopped, perhaps for lack of memory. Try again without "
                "`executor`."
            )
        result, error = pickle.loads(reply)
        if error:
            raise error
        return result


class _Worker:
    """A process that runs `_serve`."""

    def __init__(self) -> None:
        self.started, self._job = time.time(), b""
        if not (process := processes.start(_serve, piped=True)):
            raise LimitError("No worker process could be started. Try again without `executor`.")
        self.process = process

    def ask(self, job: bytes, arguments: bytes) -> bytes | None:
        """Return the pickled result and error, or None if the process has ended."""
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump((None if job is self._job else job, arguments), self.process.stdin)
            self.process.stdin.flush()
            self._job = job
            return pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None

    def stop(self) -> None:
        processes.stop(self.process)
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            with suppress(OSError):
                pipe.close()


def _stop_idle(started_before: float = float("inf")) -> None:
    """Stop the idle workers that started before a time, and forget those that have ended."""
    with _lock:
        old = [w for w in _idle if w.started < started_before or w.process.poll() is not None]
        _idle[:] = [worker for worker in _idle if worker not in old]
    for worker in old:
        worker.stop()


def _last_edit() -> float:
    """Return when the user last saved an imported module. An older worker may have old code."""
    latest = 0.0
    for module in list(sys.modules.values()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if isinstance(file, str) and not file.startswith((sys.prefix, sys.base_prefix)):
            with suppress(OSError):
                latest = max(latest, os.path.getmtime(file))
    return latest


def _pickled(value: object) -> bytes:
    try:
        return cloudpickle.dumps(value)
    except (TypeError, pickle.PicklingError) as error:
        raise ModelError(
            f"The work cannot be sent to other processes: {error}. Open any file or connection "
            "inside the function, or leave out `executor`."
        ) from None


def _serve() -> None:
    """Answer each request on standard input, until it is closed."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "r+b") as nowhere:  # The user's function must not reach the pipes.
        os.dup2(nowhere.fileno(), 0)
        os.dup2(nowhere.fileno(), 1)
    threadpool_limits(1)
    function, job = None, b""
    while True:
        new_job, arguments = pickle.load(requests)
        if new_job:
            function, job = None, new_job
        try:
            function = function or _unpacked(job)
            reply = cloudpickle.dumps((function(*pickle.loads(arguments)), None))
        except Exception as error:
            reply = _pickled_error(error)
        pickle.dump(reply, replies)
        replies.flush()


def _unpacked(job: bytes) -> Callable[..., Any]:
    """Take on the caller's import path, folder and memory limit, and return its function."""
    sys.path[:], folder, memory, pickled = pickle.loads(job)
    os.chdir(folder)
    return partial(_call, pickle.loads(pickled), memory)


def _call(function: Callable[..., T], memory: float, args: Any, kwargs: Any) -> T:
    with watched(lambda: None, memory=memory):
        return function(*args, **kwargs)


def _pickled_error(error: Exception) -> bytes:
    """Pickle an error with its traceback as a note, or only that text if it cannot be restored."""
    text = "In a worker process:\n" + "".join(traceback.format_exception(error))
    error.add_note(text)
    try:
        pickle.loads(reply := cloudpickle.dumps((None, error)))
    except Exception:
        return pickle.dumps((None, RuntimeError(text)))
    return reply

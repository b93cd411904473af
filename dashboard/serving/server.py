"""Serves the application until Ctrl-C, in one process or several."""

import asyncio
import contextlib
import ctypes
import gc
import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn

from bokeh.server.server import BaseServer
from threadpoolctl import threadpool_limits
from tornado.ioloop import IOLoop, PeriodicCallback
from tornado.iostream import StreamClosedError
from tornado.websocket import WebSocketClosedError

import solver
from dashboard.serving.connection_limits import ABSENT, ConnectionLimiter
from dashboard.serving.workers import Workers
from dashboard.state import limits
from dashboard.ui.session import pool, warmup
from dashboard.ui.session.spawning import SPAWN

TRIM_INTERVAL = 5.0
YOUNG_OBJECTS = 50_000
"""A new tab makes about so many objects and keeps them, so collecting among them gains nothing."""
SWITCH_INTERVAL = 0.001
"""A thread that computes hands the interpreter to the event loop after this many seconds."""
FIRST_REQUEST = 0.3
"""Seconds in which to send the page. The kernels then load while the browser reads its scripts."""
WATCH = 0.1
"""Seconds between two looks at whether to stop."""
STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
"""Closing the terminal sends SIGHUP on Linux and macOS, and SIGBREAK on Windows."""


@dataclass(frozen=True)
class WorkerOptions:
    """What each process needs. All of it pickles, since processes are spawned and never forked."""

    build: Callable[[], Any]
    sockets: Sequence[socket.socket]
    limits: limits.Limits
    tabs: Any


def serve(
    build: Callable[[], Any],
    sockets: Sequence[socket.socket],
    workers: int,
    ready: Callable[[], None],
) -> None:
    """Answer on the sockets until interrupted. `ready` is called once, in a thread of its own."""
    # Python's helper process frees what a stopped pool leaves, and need not say so.
    ignored = [os.getenv("PYTHONWARNINGS"), "ignore:resource_tracker"]
    os.environ["PYTHONWARNINGS"] = ",".join(filter(None, ignored))
    shift = WorkerOptions(build, sockets, limits.current(), SPAWN.RawArray("i", [ABSENT] * workers))
    stopping = _catch_signals()

    def mark_absent(number: int) -> None:
        shift.tabs[number] = ABSENT

    others = Workers(partial(_run_worker, shift), range(1, workers), mark_absent, stopping)

    def begin() -> None:
        ready()
        time.sleep(FIRST_REQUEST)
        warmup.start()
        warmup.join()  # The others load the kernels that this one has compiled.
        others.start()

    try:
        _work(shift, 0, stopping, threading.Thread(target=begin, daemon=True).start)
    finally:
        others.stop()


def _run_worker(shift: WorkerOptions, number: int) -> None:
    def announce() -> None:
        with contextlib.suppress(OSError):
            print(
                f"Worker {number + 1} is ready (process {os.getpid()}).",
                file=sys.stderr,
                flush=True,
            )

    stopping, parent = _catch_signals(), multiprocessing.parent_process()
    limits.use(shift.limits)
    warmup.run(quiet=True)
    _work(shift, number, lambda: stopping() or not (parent and parent.is_alive()), announce)
    exit_now()


def exit_now() -> NoReturn:
    """Clean up and end this process, without waiting for threads that are in compiled code."""
    gc.collect()  # A stopped process pool removes its semaphores when it is collected.
    solver.stop_warm_up()
    with contextlib.suppress(OSError):  # Whoever read the output may be gone.
        sys.stderr.flush()
    os._exit(0)


def _catch_signals() -> Callable[[], bool]:
    """Return a test of whether a stop signal has come. An exception might be swallowed."""
    caught: list[int] = []
    for name in STOP_SIGNALS:
        number = getattr(signal, name, None)
        under_nohup = name == "SIGHUP" and number and signal.getsignal(number) == signal.SIG_IGN
        if number and not under_nohup:
            signal.signal(number, lambda number, _: caught.append(number))
    return lambda: bool(caught)


def _return_memory() -> None:
    """glibc keeps what closed tabs and finished work have freed, until it is asked for it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _report(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """Log an error, unless it comes from a tab that closed while a message was on its way."""
    if not isinstance(context.get("exception"), WebSocketClosedError | StreamClosedError):
        loop.default_exception_handler(context)


def _work(
    shift: WorkerOptions, number: int, stopping: Callable[[], bool], opened: Callable[[], None]
) -> None:
    async def answer() -> None:
        limiter = ConnectionLimiter(application, shift.tabs, number)
        BaseServer(IOLoop.current(), application, limiter.http).start()
        limiter.open(shift.sockets)
        PeriodicCallback(_return_memory, 1000 * TRIM_INTERVAL).start()
        opened()
        while not stopping():
            limiter.count()
            await asyncio.sleep(WATCH)

    sys.setswitchinterval(SWITCH_INTERVAL)
    application = shift.build()
    if len(shift.tabs) > 1 or shift.limits == limits.SHARED:
        threadpool_limits(1)  # Viewers share the cores; one solve should not take them all.
    pool.allow(max(1, (os.cpu_count() or 1) // len(shift.tabs)))
    gc.freeze()  # Bokeh collects after each closed tab, and need not walk the libraries.
    gc.set_threshold(YOUNG_OBJECTS)
    gc.enable()
    # Unlike `asyncio.run`, this does not wait for the threads that are still at work.
    # Tornado needs a selector loop, which is not the default on Windows.
    loop = asyncio.SelectorEventLoop()
    loop.set_exception_handler(_report)
    try:
        loop.run_until_complete(answer())
    finally:
        pool.stop()

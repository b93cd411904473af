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
from collections.abc import Callable, Sequence
from typing import Any

from bokeh.server.server import BaseServer
from threadpoolctl import threadpool_limits
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop, PeriodicCallback
from tornado.websocket import WebSocketClosedError

from dashboard.state import limits
from dashboard.ui.session import warmup

TRIM_INTERVAL = 5.0
YOUNG_OBJECTS = 50_000
"""A new tab makes about so many objects and keeps them, so collecting among them gains nothing."""
SWITCH_INTERVAL = 0.001
"""A thread that computes hands the interpreter to the event loop after this many seconds."""


def can_fork() -> bool:
    """Whether workers can share a port. On macOS, forking after numerical work is unsafe."""
    return sys.platform.startswith(("linux", "freebsd"))


def serve(
    application: Any, sockets: Sequence[socket.socket], workers: int, ready: Callable[[], None]
) -> None:
    """Answer on the sockets until interrupted. `ready` is called once, in a thread of its own."""
    sys.setswitchinterval(SWITCH_INTERVAL)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    children = []
    with contextlib.suppress(KeyboardInterrupt):
        if workers > 1:
            warmup.run()
            fork = multiprocessing.get_context("fork")
            arguments = (application, sockets, os.getpid())
            children = [fork.Process(target=_work, args=arguments) for _ in range(workers - 1)]
            for child in children:
                child.start()
        else:
            warmup.start()
        threading.Thread(target=ready, daemon=True).start()
        _work(application, sockets)
    for child in children:
        child.terminate()
        child.join(5)
        child.kill()


def _return_memory() -> None:
    """glibc keeps what closed tabs and finished work have freed, until it is asked for it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _report(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """A tab that closes while a message is on its way is no fault."""
    if not isinstance(context.get("exception"), WebSocketClosedError):
        loop.default_exception_handler(context)


def _work(application: Any, sockets: Sequence[socket.socket], parent: int | None = None) -> None:
    async def answer() -> None:
        asyncio.get_running_loop().set_exception_handler(_report)
        http = HTTPServer(application, max_body_size=2**16)
        http.add_sockets(sockets)
        BaseServer(IOLoop.current(), application, http).start()
        PeriodicCallback(_return_memory, 1000 * TRIM_INTERVAL).start()
        while parent is None or os.getppid() == parent:
            await asyncio.sleep(0.5)

    if parent is not None or limits.current() is limits.SHARED:
        threadpool_limits(1)  # Viewers share the cores; one solve should not take them all.
    gc.freeze()  # Bokeh collects after each closed tab, and need not walk the libraries.
    gc.set_threshold(YOUNG_OBJECTS)
    with contextlib.suppress(KeyboardInterrupt):
        asyncio.run(answer())

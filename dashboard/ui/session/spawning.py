"""How the command starts its other processes: never by `fork`, and deaf to Ctrl-C.

A terminal sends Ctrl-C to them all. One that was still importing would print a traceback, so the
first process alone hears it, and stops the others.
"""

import ctypes
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing import resource_tracker
from multiprocessing.context import SpawnContext, SpawnProcess

_starting = threading.Lock()
"""On Windows the setting belongs to the whole process, so children start one at a time."""


@contextmanager
def _children_ignore_ctrl_c() -> Iterator[None]:
    """A process that is started inside this block inherits the setting."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
    else:
        resource_tracker.ensure_running()  # Its own start would lift the mask.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _Deaf(SpawnProcess):
    def start(self) -> None:
        with _starting, _children_ignore_ctrl_c():
            super().start()


class _Context(SpawnContext):
    Process = _Deaf


SPAWN = _Context()

"""How the command starts its other processes: never by `fork`, and deaf to Ctrl-C.

A terminal sends Ctrl-C to them all. One that was still importing would print a traceback, so the
first process alone hears it, and stops the others.
"""

import signal
import sys
from multiprocessing import resource_tracker
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any


class _IgnoreCtrlC:
    """Unpickling this object makes the process ignore Ctrl-C."""

    def __reduce__(self) -> tuple[Any, ...]:
        return signal.signal, (signal.SIGINT, signal.SIG_IGN)


class _Deaf(SpawnProcess):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        # Windows has no signal masks. As the first attribute, this is unpickled in the new process
        # before its target, whose imports take seconds.
        self._ignore_ctrl_c = _IgnoreCtrlC()
        super().__init__(*args, **kwargs)

    def start(self) -> None:
        if sys.platform == "win32":
            return super().start()
        resource_tracker.ensure_running()  # Its own start would lift the mask.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            super().start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _Context(SpawnContext):
    Process = _Deaf


SPAWN = _Context()

"""How the command starts its other processes: never by `fork`, and deaf to Ctrl-C.

A terminal sends Ctrl-C to them all. One that was still importing would print a traceback, so the
first process alone hears it, and stops the others.
"""

import signal
import sys
from multiprocessing import resource_tracker
from multiprocessing.context import SpawnContext, SpawnProcess


class _Deaf(SpawnProcess):
    def start(self) -> None:
        if sys.platform == "win32":  # It has no masks of signals.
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

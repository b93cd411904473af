"""Keeps the server's additional worker processes running."""

import logging
import multiprocessing.connection
import threading
import time
from collections.abc import Callable, Iterable
from multiprocessing.process import BaseProcess

from dashboard.ui.session.spawning import SPAWN

FIRST_DELAY = 0.5
"""Seconds before a dead worker is replaced. It doubles while the replacements keep dying."""
LONGEST_DELAY = 60.0
"""The longest such delay. A worker that has lived this long resets the delay."""
STOP_SECONDS = 2.0
"""How long a worker may take to stop before it is killed."""

_log = logging.getLogger(__name__)


class Workers:
    """Runs `work(number)` in one process for each number, and replaces a process that ends.

    `ended(number)` is called as soon as a process has ended. None is replaced once `stopping()`
    is true: a signal to stop often reaches the workers at the same time as this process.
    """

    def __init__(
        self,
        work: Callable[[int], None],
        numbers: Iterable[int],
        ended: Callable[[int], None],
        stopping: Callable[[], bool],
    ) -> None:
        self._work, self._numbers, self._ended, self._stopping = work, numbers, ended, stopping
        self._processes: dict[int, BaseProcess] = {}
        self._lock, self._stopped = threading.Lock(), threading.Event()

    def start(self) -> None:
        for number in self._numbers:
            threading.Thread(target=self._keep_running, args=(number,), daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()
        with self._lock:
            for process in self._processes.values():
                process.terminate()
            for process in self._processes.values():
                process.join(STOP_SECONDS)
                process.kill()
                process.join()

    def _keep_running(self, number: int) -> None:
        delay = FIRST_DELAY
        while True:
            started = time.monotonic()
            what_happened = self._run_once(number)
            self._ended(number)
            if self._stopped.wait(FIRST_DELAY) or self._stopping():
                return
            if time.monotonic() - started > LONGEST_DELAY:
                delay = FIRST_DELAY
            when = f"in {delay:.0f} s" if delay > FIRST_DELAY else "now"
            _log.warning(
                "Worker %d %s. It is restarted %s, and open tabs will reconnect.",
                number + 1,
                what_happened,
                when,
            )
            if self._stopped.wait(delay - FIRST_DELAY):
                return
            delay = min(2 * delay, LONGEST_DELAY)

    def _run_once(self, number: int) -> str:
        """Start a worker, wait until it ends, and return how it ended."""
        process = SPAWN.Process(target=self._work, args=(number,))
        with self._lock:
            if self._stopped.is_set():
                return "was not started"
            try:
                process.start()
            except OSError as error:
                return f"could not be started ({error})"
            self._processes[number] = process
        multiprocessing.connection.wait([process.sentinel])
        with self._lock:
            process.join()
        status = process.exitcode or 0
        how = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        return f"(process {process.pid}) {how}"

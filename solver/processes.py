"""Background processes that compile kernels or solve points. They end with the main process."""

import atexit
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

import numba
import psutil

from solver import kernel_cache

Helper: TypeAlias = "subprocess.Popen[bytes]"
PROGRAM = "import {0} as a, {1} as b; a.follow({2}); b.{3}()"
_started: list[Helper] = []


def start(function: Callable[[], None], piped: bool = False) -> "Helper | None":
    """Call a module-level function in a new process. Return None if that cannot be started.

    If `piped`, the caller holds its standard input and output.
    """
    paths = os.pathsep.join(filter(None, [str(Path(__file__).parents[1]), os.getenv("PYTHONPATH")]))
    cache = {"NUMBA_CACHE_DIR": numba.config.CACHE_DIR} if numba.config.CACHE_DIR else {}
    program = PROGRAM.format(__name__, function.__module__, os.getpid(), function.__name__)
    try:
        helper = subprocess.Popen(
            [sys.executable, "-P", "-c", program],
            env=os.environ | {"PYTHONPATH": paths} | cache,
            stdin=subprocess.PIPE if piped else subprocess.DEVNULL,
            stdout=subprocess.PIPE if piped else subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return None
    _started.append(helper)
    return helper


def follow(parent: int) -> None:
    """Exit when the parent process ends, since a parent that is killed cannot stop this one."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            _wait_until_ended(psutil.Process(parent), 0.2)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


def stop(helper: Helper) -> None:
    """Kill a background process and its children."""
    if helper.poll() is None:
        with suppress(psutil.Error):
            process = psutil.Process(helper.pid)
            process.suspend()  # So that it starts no child while they are being listed.
            for child in process.children(recursive=True):
                child.kill()
                _wait_until_ended(child, 0.01)
        helper.kill()
        helper.wait()


def _wait_until_ended(process: psutil.Process, pause: float) -> None:
    """Wait until a process has ended. psutil's `wait` would also wait until it is reaped."""
    with suppress(psutil.NoSuchProcess):
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(pause)


@atexit.register
def stop_warm_up() -> None:
    """Stop any background compilation and worker processes, and keep the kernels that are finished.

    If the kernels could only be cached in a temporary folder, that folder is deleted. This runs
    automatically at a normal exit. A program that ends with `os._exit` should call it last.
    """
    while _started:
        stop(_started.pop())
    kernel_cache.remove_temporary_folder()

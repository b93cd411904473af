"""Processes that compile kernels for this one. None outlives it."""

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


def start(function: Callable[[], None]) -> "Helper | None":
    """Call a module's function in another process. If it fails, nothing is lost."""
    paths = os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.getenv("PYTHONPATH")]))
    cache = {"NUMBA_CACHE_DIR": numba.config.CACHE_DIR} if numba.config.CACHE_DIR else {}
    program = PROGRAM.format(__name__, function.__module__, os.getpid(), function.__name__)
    try:
        helper = subprocess.Popen(
            [sys.executable, "-P", "-c", program],
            env=os.environ | {"PYTHONPATH": paths} | cache,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return None
    _started.append(helper)
    return helper


def follow(parent: int) -> None:
    """End this process when the other has ended, since one that is killed cannot see to that."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            _outlast(psutil.Process(parent), 0.2)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


def stop(helper: Helper) -> None:
    """End a helper and its own helpers."""
    if helper.poll() is None:
        with suppress(psutil.Error):
            process = psutil.Process(helper.pid)
            process.suspend()  # Or it might start one while we look.
            for child in process.children(recursive=True):
                child.kill()
                _outlast(child, 0.01)
        helper.kill()
        helper.wait()


def _outlast(process: psutil.Process, pause: float) -> None:
    """psutil's own `wait` would not return until someone has reaped the process."""
    with suppress(psutil.NoSuchProcess):
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(pause)


@atexit.register
def stop_warm_up() -> None:
    """End the processes that compile for this one, and keep what they have finished.

    If the kernels could only be cached in a temporary folder, that folder is deleted. A program
    that exits normally need not call this; one that ends with `os._exit` should call it last.
    """
    while _started:
        stop(_started.pop())
    kernel_cache.remove_temporary_folder()

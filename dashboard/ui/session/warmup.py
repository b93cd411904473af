"""Compiles or loads the solver's kernels once, and lets each tab watch."""

import sys
import threading
import time

import solver
from dashboard.pages.job import Job

QUIET = 3.0
"""Seconds before the terminal hears of it: loading cached kernels takes less."""
EXPLANATION = "Preparing the solver. The first start compiles it, which takes up to a minute."

_begun, _idle = threading.Event(), threading.Event()
_idle.set()
_fraction = 0.0


def start() -> None:
    """Begin in the background, unless it has begun before. Pages wait until it is done."""
    if not _begun.is_set():
        _begun.set()
        _idle.clear()
        threading.Thread(target=run, name="warm-up", daemon=True).start()


def run(quiet: bool = False) -> None:
    """Do it now."""
    _begun.set()
    began, told = time.monotonic(), False

    def progress(fraction: float, step: str = "") -> None:
        global _fraction
        nonlocal told
        _fraction = fraction
        if time.monotonic() - began > QUIET and not quiet:
            if not told:
                print(EXPLANATION, file=sys.stderr)
            told = True
            print(f"  {fraction:4.0%} {step}", file=sys.stderr, flush=True)

    try:
        solver.warm_up(progress)
    finally:
        _idle.set()


def finished() -> bool:
    """Whether the kernels are ready."""
    return _idle.is_set()


def join() -> None:
    """Return when the kernels are ready."""
    _idle.wait()


def wait(job: Job) -> None:
    """Return when the kernels are ready, reporting progress until then."""
    while not _idle.wait(0.05):
        job.progress(_fraction, EXPLANATION)
    job.progress()

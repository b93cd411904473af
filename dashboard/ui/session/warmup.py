"""Compiles or loads the solver's kernels once, and lets each tab watch."""

import math
import sys
import threading
import time

import solver
from dashboard.pages.job import Job
from dashboard.state.scenario import Scenario

QUIET = 3.0
"""Seconds before the terminal hears of it: loading cached kernels takes less."""
EXPLANATION = "Preparing the solver. The first start compiles it, which takes up to a minute."
SMALL = 50_000
"""The coefficients of a solution that plain Python finds in a few seconds."""
_HEAVY_PAGES = ("accuracy", "sensitivity")

_begun, _idle = threading.Event(), threading.Event()
_idle.set()
_fraction = 0.0
_hurried = False


def hurry() -> None:
    """Before any other work: on the first start, let small work go ahead of the compiler."""
    global _hurried
    _hurried = solver.warm_up_aside()


def start() -> None:
    """Begin in the background, unless it has begun before. Pages wait until it is done."""
    if not _begun.is_set():
        _begun.set()
        _idle.clear()
        threading.Thread(target=run, name="warm-up", daemon=True).start()


def run(quiet: bool = False) -> None:
    """Do it now."""
    _begun.set()
    began, told = time.monotonic(), ""

    def progress(fraction: float, step: str = "") -> None:
        global _fraction
        nonlocal told
        _fraction = fraction
        if time.monotonic() - began > QUIET and not quiet and step != told:
            if not told:
                print(EXPLANATION, file=sys.stderr)
            told = step
            print(f"  {fraction:4.0%} {step}", file=sys.stderr, flush=True)

    try:
        solver.warm_up(progress)
    finally:
        _idle.set()


def finished() -> bool:
    """Return whether the kernels are ready."""
    return _idle.is_set()


def join() -> None:
    """Return when the kernels are ready."""
    _idle.wait()


def wait(scenario: Scenario, job: Job) -> None:
    """Return when the kernels are ready, or at once if plain Python will do for now."""
    job.is_slow = _hurried and not finished() and _is_small(scenario)
    while not (job.is_slow or _idle.wait(0.05)):
        job.progress(_fraction or None, EXPLANATION)
    job.progress()


def _is_small(scenario: Scenario) -> bool:
    model, order = scenario.base, scenario.order
    terms = math.comb(len(model.states) + len(model.shocks) + 1 + order, order)
    return scenario.page not in _HEAVY_PAGES and len(model.variables) * terms <= SMALL

"""Compile every kernel, or load it from the disk, before anyone waits for it."""

import os
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

import numba
import numpy as np
import psutil
from numba.extending import is_jitted

from solver import kernel_cache
from solver.algebra.program import evaluate
from solver.compilation import processes
from solver.examples import load
from solver.examples.exact import exact
from solver.simulation import kernels
from solver.simulation.backward import Backward
from solver.simulation.unpruned_blocks import unpruned_in_blocks
from solver.solution.projection import project
from solver.solution.solve import solve

Progress = Callable[[float, str], object]
_FIRST = (evaluate,)
"""The first kernel to run, held where `warm_up_aside` does not replace it."""
_aside: list[tuple[processes.Helper, list[kernel_cache.Place]]] = []


def warm_up(progress: Progress | None = None) -> None:
    """Run each kernel once. `progress(fraction, step)` is called before each step.

    The kernels are the same for all models, so nothing compiles afterwards. On the first start
    a second process does part of the compiling.
    """
    if not is_jitted(_FIRST[0]):  # As under NUMBA_DISABLE_JIT.
        return
    _wait_for_compiler(progress)
    growth, calm = load("growth"), np.zeros(2)
    steps: list[tuple[str, Callable[[], object]]] = [
        ("Equations", lambda: growth.steady_state),
        ("Power series", lambda: solve(growth, order=2).moments().std),
        ("Welfare", lambda: solve(growth, order=2).welfare("log(c)", 0.9).conditional()),
        ("No pruning", lambda: solve(growth).simulate(calm, "np")),
        ("Series expansion", lambda: solve(growth).simulate(calm, "tp")),
        ("Pruning", lambda: solve(growth).simulate(calm, "ls")),
        ("Large rules", _in_blocks),
        ("Exact solutions", lambda: exact(load("quadratic")).simulate(calm)),
        ("Global solutions", lambda: project(growth, degree=2).simulate(calm)),
    ]
    with ExitStack() as stack:
        helper = None
        for done, (name, step) in enumerate(steps):
            if progress:
                progress(done / len(steps), name)
            if name == "No pruning" and helper:
                helper.wait()
            step()
            if done == 0 and _FIRST[0].stats.cache_misses and not kernels.series.signatures:
                helper = processes.start(_paths) if (os.cpu_count() or 1) > 1 else None
                if helper:
                    stack.callback(processes.stop, helper)
    with suppress(OSError):
        _receipt().write_text(_sources())


def warm_up_aside() -> bool:
    """On the first start, compile in another process, and say so. Otherwise do nothing.

    Until `warm_up` has returned, the kernels then run as plain Python: a hundred times slower, but
    at once. Call it before any other work.
    """
    with suppress(OSError):
        if _aside or not is_jitted(_FIRST[0]) or _receipt().read_text() == _sources():
            return bool(_aside)
    if compiler := processes.start(_compile):
        _aside.append((compiler, places := kernel_cache.places()))
        # Compiled code overflows in silence.
        warnings.filterwarnings("ignore", category=RuntimeWarning, module=r"solver\.")
        for module, name, kernel in places:
            setattr(module, name, kernel.py_func)
    return bool(_aside)


def _in_blocks() -> None:
    rule = solve(load("growth")).rule
    unpruned_in_blocks(rule, np.zeros((1, len(rule.states))), np.zeros((1, 1)), rule.least_bounds)


def _wait_for_compiler(progress: Progress | None) -> None:
    for compiler, places in list(_aside):
        while compiler.poll() is None:
            if progress:
                progress(0.0, "Compiling")
            time.sleep(0.2)
        for module, name, kernel in places:
            setattr(module, name, kernel)
    _aside.clear()


def _receipt() -> Path:
    """It lies with the compiled kernels, and says of which sources they are."""
    return Path(_FIRST[0].stats.cache_path) / f"kernels.{sys.implementation.cache_tag}"


def _sources() -> str:
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    return repr([numba.__version__, len(files), max(file.stat().st_mtime for file in files)])


def _compile() -> None:
    with suppress(psutil.Error):  # The process that someone waits for goes first.
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10))
    warm_up()


def _paths() -> None:
    """Run the kernels of paths on a rule of one state and one shock, with no solve."""
    terms, shocks, state = np.zeros((4, 1)), np.zeros((1, 1)), np.zeros(1, np.int64)
    starts, parent, last = np.array([[0, 1, 4, 0], [0, 0, 0, 0], [0, 0, 1, 2]], np.int64)
    kernels.unpruned(np.zeros((1, 3)), parent, last, state, shocks, shocks, np.ones(1))
    for kernel in (kernels.series, kernels.running):
        kernel(terms, starts[:3], parent, last, state, np.zeros((1, 1, 1)), shocks)
    Backward(load("quadratic"), None).run(np.zeros(1), shocks)

"""Compile the Numba kernels, or load them from the disk cache, before they are first needed."""

import inspect
import os
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
import psutil
from numba.extending import is_jitted

from solver import kernel_cache, processes, watching
from solver.algebra.program import evaluate
from solver.examples import load
from solver.examples.exact import exact
from solver.simulation import kernels
from solver.simulation.backward import Backward
from solver.simulation.unpruned_blocks import unpruned_in_blocks
from solver.solution.projection import project
from solver.solution.solve import solve

Progress = Callable[[float, str], object]
_FIRST = (evaluate,)
"""The first kernel to run. It is kept in a tuple so that `warm_up_aside` does not replace it."""
LONG_SIMULATION = 2_000_000
"""Coefficients times periods. Plain Python takes a few seconds for so many."""
_background: list[tuple[processes.Helper, list[kernel_cache.Place]]] = []


def warm_up(progress: Progress | None = None) -> None:
    """Compile every Numba kernel, or load it from the disk cache, by running it once.

    The kernels are the same for all models, so nothing is compiled afterwards. Calling this is
    optional, since a kernel is otherwise compiled at its first use. On the first start, a second
    process does part of the compiling.

    Parameters
    ----------
    progress : callable, optional
        Called before each step as `progress(fraction_done, step_name)`.

    Examples
    --------
    >>> import solver
    >>> solver.warm_up()
    """
    if not is_jitted(_FIRST[0]):  # As under NUMBA_DISABLE_JIT.
        return
    _wait_for_compiler(progress)
    growth, no_shocks = load("growth"), np.zeros(2)
    steps: list[tuple[str, Callable[[], object]]] = [
        ("Equations", lambda: growth.steady_state),
        ("Power series", lambda: solve(growth, order=2).moments().std),
        ("Welfare", lambda: solve(growth, order=2).welfare("log(c)", 0.9).conditional()),
        ("No pruning", lambda: solve(growth).simulate(no_shocks, "np")),
        ("Series expansion", lambda: solve(growth).simulate(no_shocks, "tp")),
        ("Pruning", lambda: solve(growth).simulate(no_shocks, "ls")),
        ("Large rules", _in_blocks),
        ("Exact solutions", lambda: exact(load("quadratic")).simulate(no_shocks)),
        ("Global solutions", lambda: project(growth, degree=2).simulate(no_shocks)),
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
        _stamp_file().write_text(_sources())


def warm_up_aside() -> bool:
    """Start compiling the kernels in a background process, unless they are already cached.

    Until `warm_up` has returned, the kernels then run as plain Python. That is about a hundred
    times slower, but needs no wait. Only a long simulation waits for the compiler. Call this
    before any other work.

    Returns
    -------
    bool
        Whether a background process is compiling.
    """
    with suppress(OSError):
        if _background or not is_jitted(_FIRST[0]) or _stamp_file().read_text() == _sources():
            return bool(_background)
    if compiler := processes.start(_compile):
        _background.append((compiler, places := kernel_cache.places()))
        # Compiled kernels give no overflow warnings, so neither should their Python versions.
        warnings.filterwarnings("ignore", category=RuntimeWarning, module=r"solver\.")
        for module, name, kernel in places:
            setattr(module, name, _in_python(kernel))
    return bool(_background)


def _in_python(kernel: Any) -> Any:
    """Return a kernel's plain Python. A long simulation in it could not be stopped, so it waits."""
    names = list(inspect.signature(kernel.py_func).parameters)
    if not {"start", "shocks"} <= set(names):
        return kernel.py_func

    def simulate(*arguments: Any) -> Any:
        if np.size(arguments[0]) * len(arguments[names.index("shocks")]) < LONG_SIMULATION:
            return kernel.py_func(*arguments)
        _wait_for_compiler(lambda fraction, step: watching.checkpoint())
        return kernel(*arguments)

    return simulate


def _in_blocks() -> None:
    rule = solve(load("growth")).rule
    unpruned_in_blocks(rule, np.zeros((1, len(rule.states))), np.zeros((1, 1)), rule.least_bounds)


def _wait_for_compiler(progress: Progress | None) -> None:
    for compiler, places in list(_background):
        while compiler.poll() is None:
            if progress:
                progress(0.0, "Compiling")
            time.sleep(0.2)
        for module, name, kernel in places:
            setattr(module, name, kernel)
    _background.clear()


def _stamp_file() -> Path:
    """Return the file, beside the compiled kernels, that records which sources they are from."""
    return Path(_FIRST[0].stats.cache_path) / f"kernels.{sys.implementation.cache_tag}"


def _sources() -> str:
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    return repr([numba.__version__, len(files), max(file.stat().st_mtime for file in files)])


def _compile() -> None:
    with suppress(psutil.Error):  # Give priority to the process that the user is waiting for.
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10))
    warm_up()


def _paths() -> None:
    """Compile the simulation kernels, on a made-up policy function with one state and one shock."""
    terms, shocks, state = np.zeros((4, 1)), np.zeros((1, 1)), np.zeros(1, np.int64)
    starts, parent, last = np.array([[0, 1, 4, 0], [0, 0, 0, 0], [0, 0, 1, 2]], np.int64)
    kernels.unpruned(np.zeros((1, 3)), parent, last, state, shocks, shocks, np.ones(1))
    monomials, start = (starts[:3], parent, last), np.zeros((1, 1, 1))
    kernels.series(terms, *monomials, state, start, shocks)
    kernels.running(terms, *monomials, np.zeros((1, 2), np.int64), state, start, shocks)
    Backward(load("quadratic"), None).run(np.zeros(1), shocks)

"""Compile every kernel, or load it from the disk, before anyone waits for it."""

import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import numba
import numpy as np

from solver.algebra.program import evaluate
from solver.examples import load
from solver.examples.exact import exact
from solver.simulation import kernels
from solver.simulation.backward import Backward
from solver.solution.projected import project
from solver.solution.solving import solve


def warm_up(progress: Callable[[float, str], object] | None = None) -> None:
    """Run each kernel once. `progress(fraction, step)` is called before each step.

    The kernels are the same for all models, so nothing compiles afterwards. On the first start
    a second process does part of the compiling.
    """
    growth, calm = load("growth"), np.zeros(2)
    steps: list[tuple[str, Callable[[], object]]] = [
        ("Equations", lambda: growth.steady_state),
        ("Power series", lambda: solve(growth, order=2).moments().std),
        ("Welfare", lambda: solve(growth, order=2).welfare("log(c)", 0.9).conditional()),
        ("No pruning", lambda: solve(growth).simulate(calm, "np")),
        ("Series expansion", lambda: solve(growth).simulate(calm, "tp")),
        ("Pruning", lambda: solve(growth).simulate(calm, "ls")),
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
            if done == 0 and evaluate.stats.cache_misses and not kernels.series.signatures:
                helper = _second_core(stack)


def _second_core(stack: ExitStack) -> "subprocess.Popen[bytes] | None":
    """Have another process put the kernels of paths on the disk. If it fails, nothing is lost."""
    if (os.cpu_count() or 1) < 2:
        return None
    paths = os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.getenv("PYTHONPATH")]))
    cache = {"NUMBA_CACHE_DIR": numba.config.CACHE_DIR} if numba.config.CACHE_DIR else {}
    try:
        helper = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import _paths; _paths()"],
            env=os.environ | {"PYTHONPATH": paths} | cache,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return None
    stack.enter_context(helper)
    stack.callback(helper.kill)
    return helper


def _paths() -> None:
    """Run the kernels of paths on a rule of one state and one shock, with no solve."""
    terms, shocks, state = np.zeros((4, 1)), np.zeros((1, 1)), np.zeros(1, np.int64)
    starts, parent, last = np.array([[0, 1, 4, 0], [0, 0, 0, 0], [0, 0, 1, 2]], np.int64)
    kernels.unpruned(np.zeros((1, 3)), parent, last, state, shocks, shocks, np.ones(1))
    for kernel in (kernels.series, kernels.running):
        kernel(terms, starts[:3], parent, last, state, np.zeros((1, 1, 1)), shocks)
    Backward(load("quadratic"), None).run(np.zeros(1), shocks)

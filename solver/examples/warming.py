"""Compile every kernel, or load it from the disk, before anyone waits for it."""

from collections.abc import Callable

import numpy as np

from solver.examples import load
from solver.examples.exact import exact
from solver.solution.projected import project
from solver.solution.solving import solve


def warm_up(progress: Callable[[float, str], object] | None = None) -> None:
    """Run each kernel once. `progress(fraction, step)` is called before each step.

    The kernels are the same for all models, so nothing compiles afterwards.
    """
    growth, calm = load("growth"), np.zeros(2)
    steps: list[tuple[str, Callable[[], object]]] = [
        ("Equations", lambda: growth.steady_state),
        ("Power series", lambda: solve(growth, order=2).moments().std),
        ("No pruning", lambda: solve(growth).simulate(calm, "np")),
        ("Series expansion", lambda: solve(growth).simulate(calm, "tp")),
        ("Pruning", lambda: solve(growth).simulate(calm, "ls")),
        ("Exact solutions", lambda: exact(load("quadratic")).simulate(calm)),
        ("Global solutions", lambda: project(growth, degree=2).simulate(calm)),
    ]
    for done, (name, step) in enumerate(steps):
        if progress:
            progress(done / len(steps), name)
        step()

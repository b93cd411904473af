"""High orders, large models, long paths, sweeps, cold starts: python -m tests.benchmarks.scaling

Whatever reports memory or a cold time runs in a new process. It needs Linux.
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import solver
from dashboard import pages
from dashboard.state.scenario import Scenario
from tests.benchmarks.timing import ROOT, machine, nudged, seconds

CHILD = """
import re, time
began = time.perf_counter()
import solver
{before}
{work}
peak = 1024 * int(re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1])
print(f"{{time.perf_counter() - began:.3g}} s, peak {{peak / 2**20:,.0f}} MB")
"""
WARM = "solver.warm_up(); began = time.perf_counter()"


def fresh(label, work, before="", **environment):
    done = subprocess.run(
        [sys.executable, "-c", CHILD.format(before=before, work=work)],
        cwd=ROOT,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"} | environment,
        check=True,
        stdout=subprocess.PIPE,
        text=True,
    )
    print(f"{label}: {done.stdout.strip()}", flush=True)


def own_seconds(run):
    """The mean processor time, less the system's, which goes on new pages of memory."""
    began, runs = os.times().user, 0
    while os.times().user - began < 2:
        run()
        runs += 1
    return (os.times().user - began) / runs


def tenfold(label, work, size):
    """`work(size)` gives the function to time."""
    costs = []
    for run in (work(size), work(10 * size)):
        taken = seconds(lambda turn, run=run: run()), own_seconds(run)
        tracemalloc.start()
        run()
        costs.append((*taken, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    taken, own, memory = (f"{long / short:.1f}×" for short, long in zip(*costs, strict=True))
    print(f"Ten times the {label}: time {taken}, own time {own}, memory {memory}", flush=True)


def growth_with_size():
    model, growth = solver.load(Path(__file__).with_name("medium.mod")), solver.load("growth")
    solution = solver.solve(model, order=2)

    def mean(solution):
        return solution.ergodic_mean()["k"]

    def path(scheme, periods):
        return partial(solution.simulate, 0.1 * solver.draw_shocks(model, periods), scheme)

    def grid(points):
        return partial(solver.sweep, growth, {"gamma": np.linspace(1, 5, points)}, mean)

    def responses(draws):
        return partial(solution.generalized_response, "ea", periods=20, scheme="np", draws=draws)

    def shares(draws):
        box = {"gamma": (1, 5), "alpha": (0.1, 0.4)}
        return partial(solver.sensitivity, growth, box, mean, draws=draws)

    for scheme in ("tp", "ls", "np"):
        tenfold(f"periods, {scheme}", partial(path, scheme), 5000)
    tenfold("grid points", grid, 200)
    tenfold("draws of a generalized response", responses, 200)
    tenfold("draws of Sobol indices, rounded up to 8 times", shares, 100)


def forecast():
    solution = solver.solve(solver.load("countries", defines={"N": 44}), order=2)
    taken = seconds(lambda turn: solution.forecast(40))
    print(
        f"A forecast of 40 periods with {len(solution.states)} states: {taken:.2f} s (target 1 s)"
    )


def sweep():
    for result in ("mean", "std", "welfare"):
        own = {"result": result, "x": "alpha", "y": "gamma", "points": 41}
        scenario = Scenario().change(
            {f"sensitivity.{k}": v for k, v in own.items()}, page="sensitivity"
        )
        began = time.perf_counter()
        pages.evaluate(scenario)
        print(f"41 × 41 sweep, {result}: {time.perf_counter() - began:.1f} s (target 1 s)")


def main():
    print(machine())
    growth = solver.load("growth")
    taken = seconds(lambda turn: solver.solve(nudged(growth, turn), order=8))
    print(f"Growth at order 8: {1000 * taken:.1f} ms (target 50 ms)")
    growth_with_size()
    forecast()
    sweep()
    load = 'solver.load("countries", defines={{"N": {}}})'.format
    fresh("Countries, N = 20, order 3 (target 2 GB)", f"solver.solve({load(20)}, 3)", WARM)
    fresh(
        "Countries, N = 10, load, solve and moments at order 2 (target 1 s, 1 GB)",
        f"m = solver.solve({load(10)}, 2).moments(); m.mean, m.variance, m.autocorrelation(1)",
        WARM,
    )
    fresh(
        "A new model: read new_keynesian, solve at order 3",
        'solver.solve(solver.load("new_keynesian"), 3)',
        WARM,
    )
    fresh("A later start: import, and load the kernels", "solver.warm_up()")
    with tempfile.TemporaryDirectory() as empty:
        fresh(
            "The first start: import, and compile the kernels",
            "solver.warm_up()",
            NUMBA_CACHE_DIR=empty,
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

"""This solver and Dynare in one run, on one thread each: python -m tests.benchmarks.dynare

Only one of the sweeps uses every core. It needs Debian's packages dynare, octave and libopenblas0.
It fails if any answer differs by more than 1e-8 of the variable's size.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.io import loadmat
from threadpoolctl import threadpool_limits

import solver
from solver.experiments.workers import cores
from solver.simulation.exogenous_processes import fold
from tests.benchmarks.timing import machine, nudged, seconds, slider

PERIODS = 5000
TOLERANCE = 1e-8
CALM = 0.1
"""The shocks are this share of their usual size, so that no unpruned path explodes."""
ROWS = (
    ("growth", {}, (2, 3, 6)),
    ("new_keynesian", {}, (2, 3, 4)),
    ("countries", {"N": 5}, (4,)),
    ("countries", {"N": 10}, (2, 3)),
    ("medium", {}, (2, 3)),
)
MOMENTS = (("new_keynesian", 3), ("medium", 2))
"""Dynare's moments of the medium model at order 3 do not end within eight minutes."""
LARGEST = (("countries", 3), ("countries", 4))
"""These are also set against plain matrix multiplication."""


def run_dynare(model, defines, order, shocks, with_moments):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        macros = "".join(f"@#define {key} = {value}\n" for key, value in defines.items())
        command = f"stoch_simul(order={order}, irf=0, nograph, noprint, nomoments, nocorr);\n"
        (folder / "job.mod").write_text(
            macros + model.text.partition("\nstoch_simul")[0] + "\n" + command
        )
        shutil.copy(Path(__file__).with_name("time_dynare.m"), folder)
        np.savetxt(folder / "shocks.txt", shocks, fmt="%.17g")
        script = f"dynare job.mod nolog\ntime_dynare('{slider(model)}', {int(with_moments)})"
        done = subprocess.run(
            [
                "octave-cli",
                "-q",
                "--eval",
                script,
            ],
            cwd=folder,
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            capture_output=True,
            text=True,
        )
        if not (folder / "results.mat").exists():
            sys.exit(f"Dynare failed:\n{done.stdout[-1000:]}{done.stderr[-1000:]}")
        return loadmat(folder / "results.mat", squeeze_me=True)


def gap(ours, theirs):
    ours, theirs = np.atleast_2d(ours, theirs)
    return float(np.max(abs(ours - theirs) / np.maximum(abs(theirs).max(axis=0), 1e-8)))


def versus(ours, theirs):
    times = f"{1000 * ours:,.{2 if ours < 0.01 else 1}f} / {1000 * theirs:,.1f}"
    return f"{times} = **{theirs / ours:,.{int(theirs < 20 * ours)}f}×**"


def multiplication_rate(budget=1.0):
    """Multiplications a second, in a large square matrix product."""
    square = np.random.default_rng(0).standard_normal((1000, 1000))
    return 1000**3 / seconds(lambda turn: square @ square, budget)


def beside_a_product(work, multiplications):
    """How many times as long as a matrix product. They take turns, as a machine's speed drifts."""
    return np.median(
        [seconds(work, 0) * multiplication_rate(0) / multiplications for _ in range(9)]
    )


def measure(name, defines, order):
    own = Path(__file__).with_name(f"{name}.mod")
    model = solver.load(own if own.exists() else name, defines=defines)
    shocks = CALM * solver.draw_shocks(model, PERIODS)
    theirs = run_dynare(model, defines, order, shocks, (name, order) in MOMENTS)
    solution = solver.solve(model, order=order)
    label = name + "".join(f", {key} = {value}" for key, value in defines.items())
    cells = [
        versus(seconds(lambda turn: solver.solve(nudged(model, turn), order)), theirs["solve"])
    ]
    gaps, notes = [], []
    folding = fold(solution.rule)
    monomials = (folding.rule if folding else solution.rule).layout.plain.size
    for kind, scheme in (("pruned", "tp"), ("unpruned", "np")):

        def path(turn, scheme=scheme):
            return solution.simulate(shocks, scheme)

        taken = seconds(path)
        if kind in theirs:
            gaps.append(gap(path(0).values, theirs[f"{kind}_path"]))
            cells.append(versus(taken, theirs[kind]))
        else:
            cells.append(f"{1000 * taken:,.2f} / none")
        if (name, order) in LARGEST:
            ratio = beside_a_product(path, PERIODS * monomials * len(model.variables))
            notes.append(
                f"{label}, order {order}, {kind}: {ratio:.1f} times a matrix product "
                f"of {PERIODS:,} × {monomials:,} × {len(model.variables)} multiplications"
            )
    if (name, order) == ("growth", 2):
        grid = {"alpha": np.linspace(0.1, 0.5, 41), "gamma": np.linspace(1, 5, 41)}
        for executor, where in ((None, "one core"), ("processes", f"{cores()} cores")):

            def sweep(turn, executor=executor):
                solver.sweep(model, grid, lambda s: s.ergodic_mean()["k"], executor=executor)

            began = time.perf_counter()
            sweep(0)
            first, taken = time.perf_counter() - began, seconds(sweep)
            notes.append(
                f"A 41 × 41 sweep of a mean on {where} takes {taken:.2f} s, and {first:.2f} s "
                f"the first time; a point: {versus(taken / 41**2, theirs['solve'])}"
            )

    def moments(turn):
        found = solver.Solution(model, solution.rule).moments()
        return [
            list(one.values()) for one in (found.mean, found.variance, found.autocorrelation(1))
        ]

    if (name, order) == ("medium", 3):
        notes.append(f"{label}, order 3, moments: {seconds(moments):.2f} s")
    if "moments" in theirs:
        mean, variance, _ = moments(0)
        scale = np.maximum(abs(theirs["mean"]), np.sqrt(theirs["variance"]))
        gaps += [max(abs(mean - theirs["mean"]) / scale), gap(variance, theirs["variance"])]
        notes.append(
            f"{label}, order {order}, moments: {versus(seconds(moments), theirs['moments'])}"
        )
    print(f"| {label} | {order} | {' | '.join(cells)} | {max(gaps):.0e} |", flush=True)
    return max(gaps) < TOLERANCE and not np.isnan(gaps).any(), notes


def main(*names):
    if not shutil.which("octave-cli"):
        sys.exit("This needs Dynare under Octave. On Debian: apt-get install dynare octave")
    blas = ["octave-cli", "-q", "--eval", "disp(version('-blas'))"]
    if b"reference" in subprocess.run(blas, capture_output=True).stdout:
        sys.exit("Octave has the slow reference BLAS, which flatters us. Install libopenblas0.")
    rate = multiplication_rate()
    print(f"{machine()}; {rate / 1e9:.0f} billion multiplications a second in a matrix product.")
    print("Each cell: our ms / Dynare's ms = how many times faster.\n")
    print("| Model | Order | Solve | Pruned | Unpruned | Largest gap |\n|---|---|---|---|---|---|")
    rows = [row for row in ROWS if row[0] in names] or ROWS
    results = [measure(name, defines, k) for name, defines, orders in rows for k in orders]
    print("", *(note for _, notes in results for note in notes), sep="\n")
    if not all(agrees for agrees, _ in results):
        sys.exit("THE ANSWERS DIFFER.")


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*sys.argv[1:])

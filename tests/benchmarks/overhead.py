"""Our time as a multiple of the work that it builds on: python -m tests.benchmarks.overhead

A second-order solve is set against the LAPACK calls that it needs, on the same matrices, and
third-order moments against their solve. Everything runs on one thread.
"""

from pathlib import Path

import numpy as np
from scipy.linalg import lapack
from threadpoolctl import threadpool_limits

import solver
from solver.perturbation import first_order, qz_kernels
from tests.benchmarks.timing import machine, nudged, seconds

ROUNDS = 9
"""The two sides take turns, as a machine's speed drifts."""


def lapack_calls(model):
    """Return the calls of a second-order solve by name, each ready to run on its own matrices."""
    solution = solver.solve(model, 2)
    problem, linear, path = solution._roundoff.linearization
    states, forwards, lags = linear.states, linear.forwards, len(linear.states)
    _, rows, units = first_order._scale_independent_equations(linear, linear.jacobian)
    today, tomorrow = (
        m.T for m in qz_kernels.pencil(linear.jacobian, rows, units, states, forwards)
    )
    on_lags, now, on_leads, _ = problem.system.split(linear.jacobian)

    def qz():
        s, t, _, real, imaginary, beta, _, z, *_ = lapack.dgges(max, today, tomorrow, jobvsl=0)
        stable = np.hypot(real, imaginary) < problem.stability_threshold * abs(beta)
        return lapack.dtgsen(stable, s, t, z, z, ijob=0, wantq=0)[6]

    z, a = qz(), np.linalg.inv(path.a_inverse)
    m, h = -(path.a_inverse @ on_leads)[forwards], solution.rule.transition[0]
    systems = [
        (z[:lags, :lags].T, z[lags:, :lags].T),  # g_x of the forward-looking variables.
        (a, np.eye(len(a))),
        (np.eye(len(m)) - m, np.ones((len(m), 1))),  # The constant that is due to risk.
    ]
    systems = [tuple(map(np.asfortranarray, pair)) for pair in systems]
    static = np.setdiff1d(np.arange(len(a)), np.union1d(states, forwards))
    others = np.asfortranarray(np.hstack([on_lags, np.delete(now, static, axis=1), on_leads]))
    of_static = np.asfortranarray(now[:, static])

    def qr():
        factored, tau, *_ = lapack.dgeqrf(of_static)
        lapack.dormqr("L", "T", factored, tau, others, 64 * others.shape[1])

    return {
        "QZ and reordering": qz,
        "QR and LU": lambda: [len(static) and qr(), *(lapack.dgesv(*pair) for pair in systems)],
        "Schur forms": lambda: [lapack.dgees(max, matrix) for matrix in (m, h)],
    }


def solve_against_lapack(label, model):
    calls = lapack_calls(model)
    works = [lambda turn: solver.solve(nudged(model, turn), 2)]
    works += [lambda turn, call=call: call() for call in calls.values()]
    times = np.array([[seconds(work, 0.1) for work in works] for _ in range(ROUNDS)])
    ours, *theirs = 1000 * np.median(times, axis=0)
    parts = ", ".join(f"{name} {taken:.2f}" for name, taken in zip(calls, theirs, strict=True))
    ratio, without = (np.median(times[:, 0] / times[:, 1:end].sum(axis=1)) for end in (4, 3))
    print(
        f"{label}, order 2: solve {ours:.2f} ms, LAPACK {sum(theirs):.2f} ms ({parts}): "
        f"{ratio:.1f} times (target 2), or {without:.1f} without the Schur forms",
        flush=True,
    )


def moments_against_solve(label, model):
    rule = solver.solve(model, 3).rule

    def moments(turn):
        found = solver.Solution(model, rule).moments()
        return found.mean, found.variance, found.autocorrelation(1)

    works = moments, lambda turn: solver.solve(nudged(model, turn), 3)
    times = np.array([[seconds(work, 0.2, 1) for work in works] for _ in range(ROUNDS)])
    taken, solve = 1000 * np.median(times, axis=0)
    print(
        f"{label}, order 3: moments {taken:.0f} ms, solve {solve:.1f} ms: "
        f"{np.median(times[:, 0] / times[:, 1]):.0f} times (target 20)"
    )


def main():
    print(machine())
    medium = solver.load(Path(__file__).with_name("medium.mod"))
    solve_against_lapack("countries, N = 10", solver.load("countries", defines={"N": 10}))
    solve_against_lapack("medium", medium)
    moments_against_solve("medium", medium)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

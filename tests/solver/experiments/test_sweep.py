from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from operator import methodcaller

import numpy as np
import pandas as pd
import pytest

import solver

GROWTH = solver.load("growth")
GRID = {"alpha": [0.1, 0.3], "rho": [0.0, 1.5], "order": [1, 2]}
MEANS = methodcaller("ergodic_mean")


def test_a_sweep_is_tidy_and_marks_the_points_that_fail():
    table = solver.sweep(GROWTH, GRID, MEANS)
    assert list(table) == ["alpha", "rho", "order", "quantity", "value", "status", "reason"]
    assert len(table) == 8 * 3
    good = table.query("rho == 0 and quantity == 'k'")
    steady = (0.95 * good.alpha) ** (1 / (1 - good.alpha))
    np.testing.assert_allclose(
        good.value, steady * (1 + (good.order - 1) / 8 / (1 - good.alpha**2))
    )
    bad = table.query("rho > 1")
    assert bad.value.isna().all() and set(bad.status) == {"no stable solution"}
    assert bad.reason.str.contains("unstable eigenvalue").all()


def test_other_names_reach_the_result_as_keywords():
    def last(solution, scheme):
        return solution.simulate(np.full(60, 0.3), scheme)["y"][-1]

    points = [{"shock_scale": 2, "scheme": scheme} for scheme in ("tp", "np")]
    table = solver.sweep(solver.load("quadratic"), points, last)
    assert table.value[0] == pytest.approx(1.5 + 2.5 * 1.5**2, rel=1e-3)
    assert list(table.status) == ["ok", "not finite"]


def test_a_misspelt_name_is_refused_at_once():
    with pytest.raises(solver.ModelError, match="Did you mean 'alpha'"):
        solver.sweep(GROWTH, {"alpah": [0.1]}, lambda solution: 0.0)


def test_threads_and_processes_give_the_same_table():
    alone = solver.sweep(GROWTH, GRID, MEANS)
    for pool in (ThreadPoolExecutor(2), ProcessPoolExecutor(1, get_context("spawn"))):
        with pool:
            found = solver.sweep(GROWTH, GRID, MEANS, executor=pool)
        pd.testing.assert_frame_equal(found, alone, check_exact=True)


def test_a_dask_cluster_gives_the_same_table():
    import distributed  # The test extra has it, so its absence is a failure and not a skip.

    settings = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster) as client:
        found = solver.sweep(
            GROWTH, GRID, lambda s: s.ergodic_mean(), executor=client.get_executor()
        )
    pd.testing.assert_frame_equal(found, solver.sweep(GROWTH, GRID, MEANS), check_exact=True)

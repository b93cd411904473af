"""Sample filters against slow obvious ones, and a model's moments against a long simulation."""

import numpy as np
import pandas as pd
import pytest

import solver

WALK = pd.DataFrame({"y": 500 + np.random.default_rng(0).normal(0.5, 1, 60).cumsum()})


def cycle(data, **filters):
    return solver.cyclical_components(data, {"y": "none"}, **filters)["y"].to_numpy()


def by_least_squares(y, smoothing=1600):
    second, seen = np.diff(np.eye(len(y)), 2, axis=0), np.isfinite(y)
    return y - np.linalg.solve(
        np.diag(1.0 * seen) + smoothing * second.T @ second, np.nan_to_num(y)
    )


def test_the_hp_filters_solve_their_least_squares_problems():
    data = WALK.copy()
    data.loc[[0, 20, 21], "y"] = np.nan
    y = data["y"].to_numpy()
    np.testing.assert_allclose(cycle(data, hp_filter=1600), by_least_squares(y), atol=1e-7)
    last_points = [by_least_squares(y[: t + 1])[-1] for t in range(3, 60)]
    np.testing.assert_allclose(cycle(data, one_sided_hp_filter=1600)[3:], last_points, atol=1e-5)


def test_a_period_with_no_row_is_missing():
    dated = WALK.set_axis(pd.period_range("1990Q1", periods=60, freq="Q"))
    growth = solver.cyclical_components(dated.drop(dated.index[10]), {"y": "growth"})["y"]
    assert np.flatnonzero(growth.isna()).tolist() == [0, 10, 11]
    assert growth.iloc[1] == pytest.approx(100 * np.log(WALK["y"][1] / WALK["y"][0]))


def test_the_band_pass_filter_keeps_only_its_band():
    t = np.arange(400)
    kept = np.sin(2 * np.pi * t / 16)
    data = pd.DataFrame({"y": kept + np.sin(2 * np.pi * t / 3) + np.sin(t / 20) + 0.3 * t})
    np.testing.assert_allclose(
        cycle(data, bandpass_filter=(6, 32))[100:300], kept[100:300], atol=0.03
    )


@pytest.mark.parametrize(
    "filters",
    [{}, {"hp_filter": 1600}, {"bandpass_filter": (6, 32)}, {"one_sided_hp_filter": 100}],
    ids=str,
)
def test_a_long_simulation_has_the_models_moments(filters):
    model = solver.parse("""
        var y c r; varexo e u;
        model; log(y) = 0.7*log(y(-1)) + e; c = 2*y(-1)^0.5*y; r = 0.4*r(-1) + u - e; end;
        initval; y = 1; c = 2; end;
        shocks; var e; stderr 0.02; var u; stderr 0.01; end;
    """)
    solution = solver.solve(model, 2)
    series = [("y", "growth"), ("c", "log"), ("r", "annual_percent"), ("y", "log"), ("c", "growth")]
    data = solution.simulate(solver.draw_shocks(model, 20_000)).to_frame()
    theory, sample = (solver.business_cycle(one, series, **filters) for one in (solution, data))
    np.testing.assert_allclose(sample.iloc[:, :2], theory.iloc[:, :2], rtol=0.03)
    np.testing.assert_allclose(sample.iloc[:, 2:], theory.iloc[:, 2:], atol=0.02)
    if not filters:
        assert theory.iloc[0].tolist() == pytest.approx([2 * (2 / 1.7) ** 0.5, 1, -0.15, 1])


@pytest.mark.parametrize(
    ("data", "series", "message"),
    [
        (WALK - 510, {"y": "log"}, "has no logarithm"),
        (WALK[:5], {"y": "none"}, "5 observations"),
        (WALK, {"y": "logs"}, "Did you mean 'log'"),
        (WALK, {"x": "log"}, "no column"),
        (WALK, ["gdp"], "with its transformation"),
    ],
)
def test_bad_input_is_explained(data, series, message):
    with pytest.raises(solver.ModelError, match=message):
        solver.business_cycle(data, series)

"""`dashboard.plot`, and what `dashboard.app` makes of its arguments."""

import holoviews as hv
import numpy as np
import pytest

import dashboard
import solver
from dashboard.state.migration import EDITION
from dashboard.state.opening import start_for
from dashboard.state.scenario import Scenario

MODEL = solver.load("growth")
SOLUTION = solver.solve(MODEL, 3)
SHOCKS = solver.draw_shocks(MODEL, 30)


def curves(plot):
    hv.render(plot, backend="bokeh")
    found = plot.traverse(specs=[hv.Curve])
    return {curve.label: curve.dimension_values(1) for curve in found if type(curve) is hv.Curve}


def test_a_path_has_a_panel_for_each_variable():
    path = SOLUTION.simulate(SHOCKS)
    plot = dashboard.plot(path)
    assert isinstance(plot, hv.Layout) and len(plot) == 3 and curves(plot)
    assert curves(plot[1])[""] == pytest.approx(path["c"])


def test_paths_in_a_mapping_keep_their_labels():
    paths = {scheme: SOLUTION.simulate(SHOCKS, scheme) for scheme in ("ls", "np")}
    drawn = curves(dashboard.plot(paths, "k"))
    assert drawn == {scheme: pytest.approx(path["k"]) for scheme, path in paths.items()}


def test_an_explosion_is_marked():
    path = solver.solve(MODEL, 4).simulate(8 * SHOCKS, "np")
    plot = dashboard.plot(path, "k")
    assert curves(plot) and [mark.data for mark in plot.traverse(specs=[hv.VLine])] == [
        path.exploded_at
    ]


def test_a_simulated_response_and_a_forecast_have_bands():
    response = SOLUTION.generalized_response(scheme="ls", periods=5, draws=20)
    forecast = SOLUTION.forecast(5, start={"k": 0.05})
    for result, middle, spread in (
        (response, response["k"], response.errors["k"]),
        (forecast, forecast.mean["k"], forecast.std["k"]),
    ):
        plot = dashboard.plot(result, ["k"])
        assert next(iter(curves(plot).values())) == pytest.approx(middle)
        assert plot.traverse(specs=[hv.Area])[0].dimension_values(2) == pytest.approx(
            middle + 2 * spread
        )


def test_a_sweep_is_lines_or_a_heat_map():
    def capital(solution):
        return solution.steady_state["k"]

    alphas, betas = np.array([0.3, 0.1, 0.2]), np.linspace(0.5, 0.9, 9)
    wanted = (np.sort(alphas) * betas[:, None]) ** (1 / (1 - np.sort(alphas)))
    table = solver.sweep(MODEL, {"alpha": alphas, "beta": betas}, capital, order=1)
    drawn = curves(dashboard.plot(table[table.beta < 0.56]))
    assert drawn == {
        "beta = 0.5": pytest.approx(wanted[0]),
        "beta = 0.55": pytest.approx(wanted[1]),
    }
    heat = dashboard.plot(table)
    assert not curves(heat)
    assert heat.get(0).dimension_values(2, flat=False) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: dashboard.plot(SOLUTION), "Give a path"),
        (lambda: dashboard.plot(SOLUTION.simulate(SHOCKS), "q"), "Choose among"),
        (lambda: dashboard.app("growth", oder=3), "Did you mean order"),
    ],
)
def test_bad_arguments_name_the_cure(call, words):
    with pytest.raises(solver.SolverError, match=words):
        call()


def test_a_model_changed_in_python_keeps_its_changes_in_a_link():
    model = MODEL.with_parameters(gamma=3).with_shock_scale(0.5).with_logs("k")
    url = start_for(model).to_url()
    assert url == f"?model=growth&gamma=3&logs=k&shock_scale=0.5&lab.v={EDITION}"


def test_a_model_read_with_defines_never_turns_into_another():
    model = solver.load("countries", defines={"N": 3})
    scenario = start_for(model)
    assert scenario.model.variables == model.variables != solver.load("countries").variables
    assert "@#define" in Scenario.from_url(scenario.to_url())[1][0]


def steady_capital(solution):
    return solution.steady_state["k"]


def test_elasticities_and_sobol_indices_are_bars():
    plot = dashboard.plot(solver.elasticities(MODEL, steady_capital, parameters=["beta"], order=1))
    hv.render(plot, backend="bokeh")
    (bars,) = plot.traverse(specs=[hv.Rectangles])
    assert bars.dimension_values("right") == pytest.approx([1 / 0.9])
    shares = solver.sensitivity(MODEL, {"beta": (0.8, 0.9)}, steady_capital, draws=8, order=1)
    plot = dashboard.plot(shares)
    hv.render(plot, backend="bokeh")
    assert [bars.label for bars in plot.traverse(specs=[hv.Rectangles])] == ["First-order", "Total"]


def test_errors_by_order_are_points_on_a_log_axis():
    table = solver.accuracy_study(SOLUTION, SHOCKS / 5, points=5).by_order()
    plot = dashboard.plot(table, "mean")
    assert type(hv.render(plot, backend="bokeh").y_scale).__name__ == "LogScale"
    points = plot.traverse(specs=[hv.Scatter])[0]
    assert points.dimension_values(1) == pytest.approx(table["mean"]["tp"].to_numpy())

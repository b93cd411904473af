"""A result is a function of its scenario alone, whatever was computed before."""

import random
from pathlib import Path

import pytest

import solver
from dashboard import pages
from dashboard.charts import Chart, Table
from dashboard.export import tables
from dashboard.pages import benchmark
from dashboard.pages.job import Cancelled, Job
from dashboard.pages.sensitivity import grid_results, sobol
from dashboard.state import default_variables
from dashboard.state.opening import start_for
from dashboard.state.scenario import Scenario

CASES = Path(__file__).parents[2] / "solver/cases"


def forget():
    benchmark._recent.clear()
    grid_results._remembered.cache_clear()
    sobol._rounds.cache_clear()


def numbers(scenario):
    items = [item for card in pages.evaluate(scenario) for item in card.items]
    charts = tables.series_csv([item for item in items if isinstance(item, Chart)])
    return [charts, *(tables.table_csv(item) for item in items if isinstance(item, Table))]


def global_mean(scenario, name):
    found = benchmark.global_solution(scenario, Job())
    return found.simulate(scenario.shocks())[name].mean()


def test_two_steady_states_of_the_same_equations_have_their_own_global_solutions():
    low, high = (start_for(CASES / f"two_{name}.mod") for name in ("low", "high"))
    assert low.base.fingerprint == high.base.fingerprint
    global_mean(low, "k")
    alone = solver.project(high.model).simulate(high.shocks())["k"].mean()
    assert global_mean(high, "k") == alone


def test_a_global_solution_does_not_start_from_the_last_one():
    scenario = Scenario().change(gamma=15, rho=0.5, sigma=0.8)
    forget()
    alone = global_mean(scenario, "k")
    forget()
    global_mean(scenario.change(sigma=0.56), "k")
    assert global_mean(scenario, "k") == alone


def test_random_scenarios_give_the_same_in_any_order():
    chance = random.Random(0)
    views = [
        {"page": "compare"},
        {"page": "sensitivity", "sensitivity.points": 3},
        {"page": "sensitivity", "sensitivity.question": "sobol", "sensitivity.draws": "128"},
        {"page": "welfare"},
    ]
    scenarios = [
        Scenario().change(
            view,
            gamma=chance.choice([2, 5]),
            sigma=chance.choice([0.1, 0.3]),
            order=chance.choice([1, 2]),
            periods=100,
        )
        for view in [*views, *views[:2], views[0], views[0]]
    ]
    forget()
    first = [numbers(scenario) for scenario in scenarios]
    forget()
    for at in chance.sample(range(len(scenarios)), len(scenarios)):
        assert numbers(scenarios[at]) == first[at]


def test_models_that_differ_only_in_their_macro_variables_are_different_scenarios():
    text = "var y; varexo e; model; y = @{r}*y(-1) + e; end; shocks; var e = 1; end;"
    one, other = (start_for(solver.parse(text, defines={"r": r})) for r in (0.5, 0.9))
    assert one != other


def test_cancelled_work_leaves_nothing_in_a_cache():
    def cancel():
        raise Cancelled

    base = solver.load("unit_root")
    with pytest.raises(Cancelled), solver.watched(cancel):
        default_variables.nonstationary(base)
    assert (
        default_variables.nonstationary(base)
        == set(solver.solve(base, 1).moments().missing)
        != set()
    )


def test_sobols_indices_go_on_from_where_they_were_stopped(monkeypatch):
    scenario = Scenario().change(
        {"page": "sensitivity", "sensitivity.question": "sobol", "sensitivity.draws": "128"},
        order=1,
    )
    solves, measure = [], sobol.Measure.__call__
    monkeypatch.setattr(sobol.Measure, "__call__", lambda *a: solves.append(1) or measure(*a))
    forget()
    whole, needed = numbers(scenario), len(solves)

    class Impatient(Job):
        def check(self):
            if len(solves) > 0.8 * needed:
                raise Cancelled

    forget()
    solves.clear()
    with pytest.raises(Cancelled):
        pages.evaluate(scenario, Impatient())
    assert numbers(scenario) == whole and len(solves) < 1.05 * needed

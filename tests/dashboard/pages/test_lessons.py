"""Every screen draws, and every number in a lesson's text is what its figure computes."""

import warnings

import numpy as np
import pytest
from scipy import stats

import solver
from dashboard import pages
from dashboard.charts import Button, Chart, Maths, Problem, Table, Text, geometry, markup
from dashboard.charts.cards import value_of
from dashboard.charts.glyphs import Look, glyphs
from dashboard.lessons import LESSONS
from dashboard.lessons.lesson import bundled, words
from dashboard.resources import ASSETS
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Number
from solver import teaching
from solver.teaching.planner import ambition, cost_push

PARTS = {name: part for lesson in LESSONS for name, part in lesson.parts.items()}


def setting(name, start=None, **values):
    number, lesson = next(each for each in enumerate(LESSONS, 1) if name in each[1].parts)
    changes = {"page": "lessons", "lessons.lesson": number, lesson.chooser.key: name}
    return (start or Scenario()).change(changes | {f"lessons.{k}": v for k, v in values.items()})


def shown(name, kind, **values):
    items = PARTS[name].figure(setting(name, **values)).items
    return [item for item in items if isinstance(item, kind)]


def table(name, **values):
    """Each row's numbers by its name; NaN where there is a word."""
    rows = [[*map(value_of, row)] for row in shown(name, Table, **values)[0].rows]
    return {
        r[0]: np.array([np.nan if isinstance(v, str) else v for v in r[1:]], float) for r in rows
    }


def says(name, *claims):
    text = " ".join((ASSETS / f"lessons/{name}.md").read_text("utf-8").split()).replace("−", "-")
    for claim in claims:
        assert claim in text


@pytest.mark.parametrize("name", PARTS)
def test_a_screen_is_complete_and_draws_at_the_ends_of_its_controls(name):
    text, controls = words(name), PARTS[name].controls
    assert text.question.endswith("?") and "$$" in text.body
    assert text.task and text.answer and text.source and 1 <= len(controls) <= 3
    for end in (0, -1):
        values = {
            c.key: (c.low, c.high)[end] if isinstance(c, Number) else list(c.options)[end]
            for c in controls
        }
        with warnings.catch_warnings(action="error"):
            figure = pages.evaluate(setting(name).change(values))[-1]
            assert any(isinstance(item, Chart) for item in figure.items)
            for item in figure.items:
                if isinstance(item, Chart):
                    assert list(glyphs(item, Look(), geometry.ranges(item)))
                else:
                    assert "nan" not in markup.render(item) + figure.note
        for link in (control for control in figure.controls if isinstance(control, Button)):
            opened = Scenario().change(link.changes)
            assert opened.page == "compare" and all(opened[k] == v for k, v in values.items())


def test_there_are_twelve_lessons_and_no_text_without_a_screen():
    assert len(LESSONS) == 12
    assert {path.stem for path in (ASSETS / "lessons").glob("*.md")} == PARTS.keys()
    keys = [each.key for each in pages.find("lessons").settings]
    assert len(set(keys)) == len(keys)


@pytest.mark.parametrize("model", solver.gallery())
def test_the_series_is_of_the_current_model_if_that_is_small(model):
    figure = pages.evaluate(setting("series_model", Scenario(model)))[-1]
    large = "rbc new_keynesian countries timing working_capital accelerator ramsey term_premium"
    small = model not in large.split()
    assert f"“{model if small else 'growth'}”" in figure.note
    assert isinstance(figure.items[0], Maths if small else Text)


def test_a_model_with_no_solution_leaves_the_text_in_place():
    _, text, figure = pages.evaluate(setting("series_model", Scenario("quadratic").change(rho=2)))
    assert text.title.endswith("?") and isinstance(figure.items[0], Problem)


def test_taylor():
    second, sixteenth = (teaching.circle(0.6, order) for order in (2, 16))
    says("taylor", f"{second(0):.2f} at order 2 and {sixteenth(0):.2f} at order 16")
    says("taylor", f"the radius is {second.radius:.1f}")
    assert second.coefficients[1] == pytest.approx(-0.6 / 0.8)


def test_series():
    capital, consumption = teaching.lombardo_form(bundled("growth", gamma=2)).solution_matrices[
        "Delta"
    ]
    assert capital > 1e-3 and consumption == pytest.approx(-capital)
    assert r"C &= \begin{bmatrix}-1.231 \\ -11.72" in shown("series_matrices", Maths)[1].latex
    assert (bundled("backward").parameters["gamma"], bundled("backward").parameters["alpha"]) == (
        0.8,
        -1,
    )


def test_saddle():
    saddle = teaching.growth_saddle(2)
    root = saddle.roots[1]
    says("saddle", f"{root:.3f} a quarter", f"every {np.log(2) / np.log(root):.0f} quarters")
    for miss in (0.02, -0.02):
        capital, consumption = saddle.path(-10, miss, 300)
        np.testing.assert_allclose(
            consumption - saddle.consumption(capital), miss * root ** np.arange(300)
        )
        assert capital[-1] * np.sign(miss) < -15
    for output, border in ((0, 1), (2, 0.8)):
        kinds = [teaching.taylor_rule(border + step, output).kind for step in (-0.01, 0.01)]
        assert kinds == ["many", "unique"]
    says("saddle_principle", r"At $\phi_\pi=1$, and then at 0.8")


def test_certainty():
    found, doubled = (
        np.array([*table("certainty", certainty_sigma=s).values()]) for s in (0.01, 0.02)
    )
    christiano = [
        [0.98015, 0.06307, 0.014205, 0.067365, -0.035089, 0.00002405],
        [0.99578, 0.06634, 0.000173, 0.078851, -0.028244, 0.00067626],
    ]
    np.testing.assert_allclose(found.T[:2], christiano, rtol=3e-3)
    np.testing.assert_allclose(doubled[:, 2] / found[:, 2], [1, 1, 1, 1, 1, 4])
    solutions = [solver.solve(bundled("prescott", gamma=gamma)) for gamma in (20, 2)]
    high, low = (100 * (s.stochastic_steady_state()["k"] - s.steady_state["k"]) for s in solutions)
    says("certainty", f"from {high:.1f}% to {low:.2f}%", f"{found[5, 1] / found[5, 0]:.0f} times")
    assert teaching.risk_terms(solutions[0])["rest"] == pytest.approx(high / 100)


def test_explosion():
    solution = solver.solve(bundled("quadratic", rho=0.4, alpha=1))
    says("explosion", r"\rho=0.4,\ \alpha=1", r"\alpha=0.6$", r"4\alpha=0.09$", "to a third")
    assert abs(teaching.cobweb(solution, 0.59, 30)[1][-1]) < 1e-3
    assert np.isnan(teaching.cobweb(solution, 0.61, 30)[1][-1])
    worst = [solution.simulate(np.full(2000, b), "np").exploded_at for b in (0.09, 0.091)]
    assert worst[0] is None and worst[1] is not None
    free, pruned, bounded = table("explosion", explosion_bound=0.09).values()
    assert free[0] > 50 and pruned[0] == bounded[0] == 0
    assert bounded[1] / free[1] == pytest.approx(1 / 3, abs=0.02)
    assert np.isnan(shown("explosion", Chart)[1].layers[1].y[-1])


def test_table_1():
    says(
        "order", f"about {stats.norm.sf(np.log(2), scale=0.5 / np.sqrt(1 - 0.1**2)):.0%} of periods"
    )
    solution = solver.solve(bundled("growth"), 4)
    assert solution.explosions(seeds=100, distribution="standardized").share > 0.9
    found = table("order")
    assert abs(found["TP"][0]) < 0.02 and 0.87 < found["TP"][1] < 0.98
    assert np.isnan(found["NP"][3]) and abs(found["NP"][:3] - found["TP"][-1]).argmin() == 2
    calm = table("order", order_sigma=0.1)
    np.testing.assert_allclose(calm["NP"][3:], calm["TP"][-1], rtol=1e-3)


def test_footnote_25():
    found = table("order_footnote")
    assert np.isnan(found["NP"]).tolist() == [False, True, False, True, False, False]
    assert (np.diff(found["TP"]) < 0).all()
    assert np.isnan(table("order_footnote", order_backward_sigma=1.2)["NP"][5])


def test_naive_pruning():
    def solution(sigma):
        return solver.solve(bundled("growth", alpha=0.36, gamma=10, sigma=sigma), 3)

    assert teaching.naive_root(solution(0.47)) < 1 < teaching.naive_root(solution(0.48))
    says(
        "order_naive", r"\sigma=0.48", f"is {solution(0.3).derivative('k', 'k(-1)'):.3f} for every"
    )
    kick = np.append(0.48, np.zeros(5000))
    naive, tp = (solution(0.48).simulate(kick, scheme)["k"][-1] for scheme in ("naive", "tp"))
    assert abs(tp) < 10 and not abs(naive) < 1e3


def test_logs():
    assert table("logs")["Logs"].max() < 1e-10 < table("logs", logs_order=4)["Levels"].min()
    found = table("logs", logs_order=2, logs_gamma=5, logs_delta=0.1)
    assert round(found["Logs"][0] / found["Levels"][0]) == 2


def test_welfare():
    found = table("welfare")
    assert found["Log-linear rule"][0] < 0 < found["Second-order rule"][0]
    for sigma in (0.1, 0.02):
        found = table("welfare", welfare_gamma=2, welfare_sigma=sigma)
        assert found["Log-linear rule"][0] / found["Exact"][0] == pytest.approx(0.5, abs=0.01)
    (loss,), (gain,) = table("welfare_criteria").values()
    says("welfare_criteria", f"a loss of {-loss:.1f}%", f"a gain of {gain:.1f}%")
    for beta, peak in ((0.75, 0.3), (0.99, 0.4)):
        layers = shown("welfare_criteria", Chart, welfare_beta=beta)[0].layers
        peaks = [line.x[np.argmax(line.y)] for line in layers if line.label]
        assert peaks == pytest.approx([peak, 0.4], abs=0.011)


def test_projection():
    found = table("projection")
    np.testing.assert_allclose(found["Least squares"][:3], (1.2903, -0.8065, 0.6586), atol=5e-5)
    says("projection", f"is {found['Least squares'][3]:.1f}, against {found['Moments'][3]:.2f} for")
    x = np.linspace(-1, 1, 2001)
    chebyshev, monomial = (
        teaching.basis_functions(k, 20, x[-1:])[1] for k in ("chebyshev", "monomial")
    )
    assert chebyshev == pytest.approx(2**0.5)
    says("projection_bases", f"can lose {np.log10(monomial):.0f}:")

    def error(target, basis, size):
        return abs(teaching.fit(target, basis, size).residual(x))

    halved = error("smooth", "elements", 15).mean() / error("smooth", "elements", 30).mean()
    assert halved == pytest.approx(4, rel=0.02)
    assert (
        error("smooth", "chebyshev", 30).max()
        < 1e-10
        < 1e-3
        < error("kinked", "chebyshev", 30).max()
    )
    far = abs(x - 0.3) > 0.101
    assert error("kinked", "elements", 10)[far].max() < 1e-12
    assert error("kinked", "chebyshev", 10)[x < -0.5].max() > 1e-3


def test_kink():
    for order in (2, 6):
        local, truth = table("kink", kink_order=order).values()
        assert local[0] == pytest.approx(0.11, abs=0.01) and truth[0] == 0 < truth[1]
    says("kink", "about 11% of periods", r"\sigma=0.03$ the path never")
    assert not np.any([*table("kink", kink_sigma=0.03, kink_method="expectation").values()])


def test_the_planner_follows_the_closed_forms():
    beta, kappa, weight, rho = 0.99, 0.1, 0.08, 0.5
    found, time = cost_push(rho, weight, 3), np.arange(30)
    root = min(np.roots([beta, -(1 + beta + kappa**2 / weight), 1]))
    prices = (
        root / (1 - root * beta * rho) * (root ** (time + 1) - rho ** (time + 1)) / (root - rho)
    )
    np.testing.assert_allclose(found["kept"].gap[:30], -kappa / weight * prices, atol=1e-10)
    alone = weight / (kappa**2 + weight * (1 - beta * rho))
    np.testing.assert_allclose(found["discretion"].inflation[:30], alone * rho**time, atol=1e-10)
    assert found["discretion"].loss() == pytest.approx(
        alone**2 * (1 + kappa**2 / weight) / (1 - beta * rho**2)
    )
    assert found["broken"].loss(3) == pytest.approx(rho**6 * found["kept"].loss())

    found = ambition(2, weight)
    np.testing.assert_allclose(found["fresh"].gap[:30], 2 * root ** (time + 1), atol=1e-10)
    assert abs(found["timeless"].inflation).max() < 1e-10
    bias = weight * kappa * 2 / (kappa**2 + weight * (1 - beta))
    np.testing.assert_allclose(found["discretion"].inflation, bias)


def test_planner():
    kept, broken, discretion = table("planner").values()
    says("planner", f"{kept[0]:.3f} against {discretion[0]:.3f}", f"cost of {kept[1]:.3f}")
    for quarter in range(1, 9):
        for rho in (0, 0.5, 0.9):
            kept, broken, _ = table("planner", planner_broken=quarter, planner_rho=rho).values()
            assert broken[1] < kept[1]
    fresh, timeless, discretion = table("planner_timeless").values()
    assert fresh[2] < timeless[2] < discretion[2]
    claims = f"{fresh[2]:.1f} against {timeless[2]:.1f}", f"of {discretion[1]:.2f}% for ever"
    says("planner_timeless", *claims)


def test_premium():
    first, second, third = table("premium", premium_gamma=30).values()
    assert abs(first).max() < 1e-6 and abs(second[1:]).max() < 1e-6
    assert second[0] == pytest.approx(third[0]) and third.min() > 1
    values = bundled("term_premium").parameters
    says("premium", *(f"{values[name]}\\," for name in ("rho_x", "rho_s", "decay")))

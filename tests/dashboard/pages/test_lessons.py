"""Every screen draws, and every number in a lesson's text is what its figure computes."""

import re
import warnings

import numpy as np
import pytest
from scipy import stats

import solver
from dashboard import pages
from dashboard.charts import Button, Chart, Maths, Problem, Table, Text, geometry
from dashboard.charts.cards import value_of
from dashboard.charts.renderers import markup
from dashboard.charts.renderers.glyphs import Look, glyphs
from dashboard.lessons import LESSONS
from dashboard.lessons.lesson import Pick, bundled, exercises, words
from dashboard.resources import ASSETS
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Number
from solver import teaching
from solver.teaching.planner import ambition, cost_push

PARTS = {name: part for lesson in LESSONS for name, part in lesson.parts.items()}


def setting(name, start=None, **values):
    number, lesson = next(each for each in enumerate(LESSONS) if name in each[1].parts)
    changes = {"page": "lessons", "lessons.lesson": number, lesson.chooser.key: name}
    values = {f"{name}_step": "figure"} | values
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
    assert text.predict and text.task and text.answer and text.source and 1 <= len(controls) <= 3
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


def test_there_are_fifteen_lessons_and_no_text_without_a_screen():
    assert len(LESSONS) == 15
    assert {path.stem for path in (ASSETS / "lessons").glob("*.md")} == PARTS.keys()
    keys = [each.key for each in pages.find("lessons").settings]
    assert len(set(keys)) == len(keys)


@pytest.mark.parametrize("model", solver.gallery())
def test_the_series_is_of_the_current_model_if_that_is_small(model):
    figure = pages.evaluate(setting("series_model", Scenario(model)))[-1]
    large = "rbc new_keynesian countries timing working_capital accelerator ramsey term_premium"
    small = model not in (*large.split(), "zero_lower_bound")
    assert f"“{model if small else 'growth'}”" in figure.note
    assert isinstance(figure.items[0], Maths if small else Text)


def test_a_model_with_no_solution_leaves_the_text_in_place():
    _, text, _, figure = pages.evaluate(
        setting("series_model", Scenario("quadratic").change(rho=2))
    )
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
    assert r"C = \begin{bmatrix}-1.231 \\ -11.72" in shown("series_matrices", Maths)[1].latex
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


def test_pruning():
    second, third, fourth = (table("pruning", pruning_order=order) for order in (2, 3, 4))
    assert [row[1] for row in second.values()] == pytest.approx([8] * 3, abs=0.2)
    gains = {name: round(row[1] / 8) * 8 for name, row in third.items()}
    assert gains == {"TP": 16, "LS": 16, "NP": 16, "NLMA": 16, "DHDW": 8, "FGRU": 8}
    claims = [f"{n} has {second[n][0]:.2f}% and {third[n][0]:.2f}%" for n in ("TP", "NP")]
    says("exercises/pruning", *claims, f"{third['FGRU'][0]:.2f}% and {fourth['FGRU'][0]:.2f}%")


def test_disaster():
    def premia(**values):
        lines = {line.label: line.y for line in shown("disaster", Chart, **values)[0].layers}
        return lines["Taylor series"], lines["Exact"][0], lines["Normal shock, same variance"]

    found, exact, normal = premia()
    assert found[1] == pytest.approx(normal[1])
    says(
        "disaster", f"**{found[1] / exact:.0%}**: a premium of {found[1]:.2f}% against {exact:.2f}%"
    )
    says("disaster", f"finds {found[2] / exact:.0%}, and order 4 finds {found[3] / exact:.0%}")
    for size, gamma in ((0.2, 4), (0.6, 5)):
        found, exact, _ = premia(disaster_size=size, disaster_gamma=gamma)
        order = 2 + np.flatnonzero(abs(found / exact - 1) > 0.1).max()
        says("exercises/disaster", rf"order {order} for $\gamma b={gamma * size:g}$")
    says("exercises/disaster", f"{found[3]:.2f}% against {exact:.2f}%", f"to {found[5]:.2f}%")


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
    says("order_footnote", "NP beats TP at orders 5 and 6", "at 6 with half the error")
    assert (found["NP"] < 0.99 * found["TP"]).tolist() == [False] * 4 + [True] * 2
    assert found["NP"][5] / found["TP"][5] == pytest.approx(0.5, abs=0.03)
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
    says("kink", "11 to 12% of periods", r"\sigma=0.03$ the path never")
    assert not np.any([*table("kink", kink_sigma=0.03, kink_method="expectation").values()])


def test_only_the_global_solution_fears_the_lower_bound():
    usual, calm = (table("kink_occbin", kink_risk=sigma) for sigma in (0.004, 0.002))
    assert usual["OccBin"][0] == calm["OccBin"][0] == pytest.approx(2)
    assert usual["Global"][1] > usual["OccBin"][1] and 1.99 < calm["Global"][0] < 2
    says("kink_occbin", f"at {usual['Global'][0]:.2f}%")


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


def test_the_first_lesson():
    def capital(beta):
        return (0.36 / (1 / beta - 0.9)) ** (1 / 0.64)

    before, after = (table("steady", steady_beta=beta)["Steady state"] for beta in (0.96, 0.98))
    k = capital(0.96)
    np.testing.assert_allclose(before, [k, k**0.36, k**0.36 - 0.1 * k, 0.1 * k])
    rise = 100 * (after / before - 1)
    says("steady", f"takes {rise[0]:.0f}% more capital", f"by only {rise[2]:.0f}%")
    says("exercises/steady", f"={before[3] / before[1]:.3f}$")

    # The rule that is shown solves the linear equations that are stated.
    rule = shown("steady_linear", Maths, steady_linear_gamma=2)[0].latex
    gk, gz, hk, hz = map(float, re.findall(r"\d\.\d+", rule))
    y, c, theta = before[1], before[2], 1 - 0.96 * 0.9
    assert [c * hk + k * gk, c * hz + k * gz] == pytest.approx([k / 0.96, y], abs=3e-3)
    assert 2 * hk * (gk - 1) == pytest.approx(-theta * 0.64 * gk, abs=1e-3)
    assert 2 * (hk * gz - 0.1 * hz) == pytest.approx(theta * (0.9 - 0.64 * gz), abs=1e-3)
    says("steady_linear", f"only {-shown('steady_linear', Chart)[1].layers[-1].y[0]:.1f}%")
    assert not shown("steady_linear", Chart, steady_linear_delta=1)[1].layers[1].y.any()
    assert (
        r"0.360\,\hat k_{t-1}+1.000"
        in shown("steady_linear", Maths, steady_linear_delta=1)[0].latex
    )

    for gamma, peak, root in ((1, 7, 0.87), (5, 12, 0.95)):
        assert table("steady_responses", steady_gamma=gamma)["Capital"][2] == peak
        line = shown("steady_responses", Chart, steady_gamma=gamma, steady_rho=0)[0].layers[3]
        assert line.y[1] / line.y[0] == pytest.approx(root, abs=0.005)
    says("exercises/steady", "from year 7 to year 12", "from 0.87 to 0.95")


TRUTHS = {
    "pruning": "By 8",
    "disaster": 57,
    "steady": 100 * (((1 / 0.96 - 0.9) / (1 / 0.98 - 0.9)) ** (1 / 0.64) - 1),
    "steady_linear": "0.5% to 3%",
    "steady_responses": 7,
    "taylor": "Much further from 1",
    "series": "8 times",
    "series_model": "The same",
    "series_matrices": "Positive",
    "saddle": "Capital runs down",
    "saddle_principle": 0.8,
    "certainty": 4 * 100 * 0.00067626 / 2 / (1 - 0.99578),
    "explosion": 82,
    "order": "It explodes",
    "order_footnote": "NP is closer",
    "order_naive": 0.3 * ((1 - 0.726) / (0.834 - 0.726)) ** 0.5,
    "logs": "Levels",
    "welfare": "Autarky is better",
    "welfare_criteria": 100 * (0.6 / 0.7 * (0.4 / 0.3) ** (0.3 / 0.7) - 1),
    "projection": "Moments",
    "projection_bases": 15,
    "projection_local": "Finite elements",
    "kink": 11.85,
    "kink_occbin": "Below 2%",
    "planner": "Negative",
    "planner_timeless": "Commitment, from today",
    "premium": "It stays the same",
}


def card(scenario, key):
    return next((card for card in pages.evaluate(scenario) if card.key == key), None)


def pressed(scenario, label):
    check = card(scenario, "check")
    button = next(b for b in (*check.items, *check.controls) if getattr(b, "label", "") == label)
    action = pages.find("lessons").actions.get(button.action, lambda scenario: {})
    return scenario.change(button.changes).change(action(scenario))


@pytest.mark.parametrize("name", PARTS)
def test_the_solver_marks_a_prediction_that_was_made_before_the_figure(name):
    part, truth = PARTS[name], TRUTHS[name]
    asked, prediction = setting(name, **{f"{name}_step": None}), part.prediction
    assert card(asked, "figure") is None
    if isinstance(prediction, Pick):
        answers = {option == truth: pressed(asked, option) for option in prediction.options}
    else:
        assert prediction.truth == pytest.approx(truth, rel=5e-3)
        low, high, step = prediction.scale
        guesses = {True: truth + step, False: max(low, high, key=lambda end: abs(end - truth))}
        answers = {
            right: pressed(asked.change({part.guess.key: guess}), "Commit, and show the figure")
            for right, guess in guesses.items()
        }
    for right in (True, False):
        looking = answers[right]
        assert all(looking[control] == value for control, value in prediction.at.items())
        assert card(looking, "figure") and "solver finds" not in card(looking, "check").title
        assert card(pressed(looking, "Show the answer"), "check").title[0] == "✗✓"[right]


def test_the_numbers_that_the_questions_give():
    assert "0.036 from" in PARTS["series"].figure(setting("series")).note
    merged = re.findall(r"\d\.\d{3}", PARTS["order_naive"].figure(setting("order_naive")).note)
    says("order_naive", f"g_k={merged[0]}", f"merged one is {merged[1]}")
    says("premium", f"is {table('premium')['Order 3'][0]:.1f} basis points")
    winners = [table("logs", logs_order=2, logs_gamma=5, logs_delta=d) for d in (0.1, 1)]
    assert [found["Logs"][0] < found["Levels"][0] for found in winners] == [False, True]


def test_the_clicker_takes_three_steps_on_each_screen_and_back():
    scenario, keys, seen = Scenario().change(page="lessons"), pages.find("lessons").keys, []

    def place():
        lesson = LESSONS[int(scenario["lessons.lesson"])]
        return scenario[lesson.chooser], scenario[PARTS[scenario[lesson.chooser]].step]

    for key in ("PageDown", "PageUp"):
        seen.append([place()])
        while changes := keys[key](scenario):
            scenario = scenario.change(changes)
            seen[-1].append(place())
    assert seen[0] == [(name, step) for name in PARTS for step in ("question", "figure", "answer")]
    assert seen[1] == seen[0][::-1]
    at_exercises = scenario.change({"lessons.steady": "exercises"})
    assert keys["PageDown"](at_exercises)["lessons.taylor"] == "taylor"
    assert keys["PageUp"](at_exercises)["lessons.steady"] == "steady_responses"


def test_an_old_link_opens_on_the_same_figure():
    old = Scenario.from_url("?page=lessons")[0]
    assert card(old, "lesson").title == "Lesson 1: Taylor's theorem" and card(old, "figure")
    old = Scenario.from_url("?page=lessons&lessons.lesson=6&lessons.order=order_footnote")[0]
    assert card(old, "figure").items[1].rows[0][2] == pytest.approx(0.0364, abs=1e-4)
    assert card(old.change({"lessons.lesson": "11"}), "figure") is None
    new = Scenario.from_url(Scenario().change(page="lessons").to_url())[0]
    assert card(new, "lesson").title.startswith("Lesson 0:")


def test_exercises_are_shown_without_their_answers():
    for number, lesson in enumerate(LESSONS):
        changes = {"page": "lessons", "lessons.lesson": number, lesson.chooser.key: "exercises"}
        found, (_, *cards) = exercises(lesson.name), pages.evaluate(Scenario().change(changes))
        assert 2 <= len(found) <= 3 and all(one.answer for one in found)
        assert [item.text for card in cards for item in card.items] == [one.task for one in found]


def test_the_answer_key():
    def key(name, *claims):
        says(f"exercises/{name}", *claims)

    slope, half = teaching.circle(0.6, 2).coefficients[1:]
    key("taylor", f"g'={slope:.2f}", f"g''={2 * half:.3f}", f"${half:.3f}$")
    key("series", f"={solver.solve(bundled('quadratic')).moments().mean['y']:.4f}$")
    stable, unstable = teaching.growth_saddle(2).roots
    key(
        "saddle", f"{stable:.4f}", f"{unstable:.3f}", f"{np.log(0.5) / np.log(stable):.0f} quarters"
    )
    assert abs(teaching.taylor_rule(0.95, 0.5).roots[0]) == pytest.approx(1)
    terms = teaching.risk_terms(solver.solve(bundled("prescott", gamma=20, sigma=0.005)))
    key("certainty", f"{np.log(0.5) / np.log(terms['k']):.0f} quarters")
    key("certainty", f"drift: {100 * terms['rest']:.1f}%")
    solution = solver.solve(bundled("quadratic", rho=0.4, alpha=1))
    assert [abs(teaching.cobweb(solution, y, 40)[1][-1]) < 1 for y in (-0.99, -1.01)] == [1, 0]
    counts = (table("explosion", explosion_sigma=s)["NP"][0] for s in (0.15, 0.1, 0.05))
    key("explosion", "counts are {:.0f}, {:.0f} and {:.0f}".format(*counts))
    key("order", *(f"{stats.norm.sf(np.log(2), scale=s / 0.99**0.5):.1%}" for s in (0.5, 0.25)))
    found = [table("order_footnote", order_seed=seed) for seed in range(4)]
    ratios = [each["NP"][5] / each["TP"][5] for each in found]
    np.testing.assert_allclose(ratios, [0.5, np.nan, 0.5, 0.5], atol=0.03)
    key("logs", *(f"{100 * ((1 + e) * np.exp(-e) - 1):.1f}" for e in (0.4, -0.4)))
    for order in (1, 2):
        found = table("logs", logs_order=order, logs_gamma=5, logs_delta=0.1)
        key("logs", *(f"{row[0]:.2f}%" for row in found.values()))
    key("welfare", *(f"{row[0]:.2f}%" for row in table("welfare", welfare_gamma=2).values()))
    assert table("projection", projection_degree=2)["Moments"][:2] == pytest.approx([-2, 2])
    x = np.linspace(-1, 1, 801)
    spectral, finer, elements, more = (
        abs(teaching.fit("smooth", basis, size).residual(x)).mean()
        for basis, size in (
            ("chebyshev", 10),
            ("chebyshev", 20),
            ("elements", 10),
            ("elements", 130),
        )
    )
    assert [spectral / finer, elements / spectral] == pytest.approx([2000, 170], rel=0.15)
    assert more == pytest.approx(spectral, rel=0.15)
    key("kink", f"{stats.norm.cdf(-1 / 0.8):.1%}")
    assert table("kink", kink_sigma=0.04)["Perturbation, order 2"][0] > 0
    alone = cost_push(0, 0.05, 1)["discretion"]
    key("planner", f"={alone.inflation[0]:.3f}", f"x={alone.gap[0]:.3f}", f"is {alone.loss():.3f}")
    key("planner", *(f"{ambition(2, w)['discretion'].inflation[0]:.2f}" for w in (0.05, 0.01)))
    for mean, _, response in (table("premium", premium_gamma=g)["Order 3"] for g in (10, 20)):
        key("premium", f"{mean:.1f}", f"{response:.2f}", f"is {response / mean:.3f} at both")

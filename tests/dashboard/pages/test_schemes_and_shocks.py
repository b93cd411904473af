"""The added schemes, the shocks' distributions and the ranking, through pages, links and files."""

import numpy as np
import pytest
from scipy import stats

import solver
from dashboard import pages
from dashboard.charts import Chart, Line, Table, Text
from dashboard.charts.cards import value_of
from dashboard.charts.renderers.density import density_svg
from dashboard.export import tables
from dashboard.export.script import script
from dashboard.pages.job import Job
from dashboard.pages.overlay import summary
from dashboard.state.draft import Draft
from dashboard.state.named_scenarios import pin
from dashboard.state.opening import start_for
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError

ALL = {"lab.schemes": "nlma,dhdw,fgru"}
SHORT = Scenario().change(periods=100, sigma=0.1)
DISASTER = {"lab.shock.e": "disaster", "lab.probability.e": 0.05, "lab.disaster.e": -0.2}


def card(scenario, key):
    return next(card for card in pages.evaluate(scenario) if card.key == key)


def table(scenario, key):
    return next(item for item in card(scenario, key).items if isinstance(item, Table))


def labels(scenario):
    return [f"{row[0].value} {row[0].beside}".strip() for row in table(scenario, "statistics").rows]


def test_compare_opens_on_three_schemes_and_says_which_coincide():
    assert labels(SHORT.change(order=3)) == ["Exact", "TP 3", "LS 3", "NP 3"]
    assert labels(SHORT.change(ALL)) == ["Exact", "TP 2 = LS, FGRU", "NP 2", "NLMA 2 = DHDW"]
    assert "LS and FGRU are identical to TP" in card(SHORT.change(ALL, sigma=0.2), "paths").note
    rows = table(SHORT.change(scheme="dhdw", order=3), "statistics").rows
    assert (rows[-1][0].value, rows[-1][0].tone) == ("DHDW 3", "strong")
    assert "den Haan and de Wind (2012)" in rows[-1][0].hint


def test_many_differences_share_a_chart():
    scenario = SHORT.change(ALL, order=3, gamma=3)
    chart = next(item for item in card(scenario, "paths").items if isinstance(item, Chart))
    lines = {line.label: line.y for line in chart.layers}
    tp, fgru = (scenario.solve().simulate(scenario.shocks(), s)["k"] for s in ("tp", "fgru"))
    assert len(lines) == 5
    np.testing.assert_allclose(
        lines["TP − FGRU"], 100 * (tp - fgru) / scenario.model.steady_state["k"]
    )


def test_a_scheme_that_cannot_start_is_left_out_with_its_reason():
    text = "var y x; varexo e; model; y = y(-1) + x(+1)^2; x = e; end; shocks; var e = 0.01; end;"
    scenario = Scenario().change(ALL, model="drift", text=text, periods=50)
    assert "NLMA starts at the stochastic steady state" in card(scenario, "statistics").note
    assert pages.evaluate(scenario.change(page="dynamics"))


@pytest.mark.parametrize("name", ["skewness", "kurtosis"])
def test_skewness_and_kurtosis_on_three_pages(name):
    expected = getattr(SHORT.solve().moments(), name)["k"]
    row = table(SHORT.change({"compare.statistic": name}), "statistics").rows[1]
    path = SHORT.solve().simulate(SHORT.shocks())["k"][SHORT.burn_in :]
    sample = (stats.skew if name == "skewness" else stats.kurtosis)(path)
    assert (row[1].value, row[3].value) == pytest.approx((sample, expected))
    report = card(SHORT.change(page="report"), "higher")
    assert report.items[0].rows[0][1 + (name == "kurtosis")] == expected
    assert f"The {name} is in closed form" in report.note
    for result, value in ((name, expected), (f"sample_{name}", sample)):
        settings = {"sensitivity.result": result, "sensitivity.x": "beta"}
        cards = pages.evaluate(SHORT.change(settings, page="sensitivity"))
        layers = next(i for c in cards for i in c.items if isinstance(i, Chart)).layers
        # The discount factor only rescales capital, so the line is flat.
        assert any(np.allclose(each.y, value) for each in layers if isinstance(each, Line))


def test_a_distribution_reaches_the_model_the_link_the_pin_the_file_and_the_script(capsys):
    plain = Scenario("asset_pricing").change(order=3, periods=100)
    scenario = plain.change(DISASTER)
    by_hand = solver.load("asset_pricing").with_distribution(e="disaster(0.05, -0.2)")
    assert scenario.solve().derivative("y", risk=3) == solver.solve(by_hand, 3).derivative(
        "y", risk=3
    )
    assert Scenario.from_url(scenario.to_url()) == (scenario, [])
    assert "Shock e = normal" in summary(pin(plain), scenario)
    assert not scenario.change(model="growth").distributions
    saved = Draft.of(scenario).with_values(scenario).read(Scenario())
    assert saved.base.distributions == {"e": "disaster(0.05, -0.2)"}
    assert saved["lab.shock.e"] == "file"
    names = {}
    exec(script(scenario.change(ALL)), names)
    assert names["model"].covariance == by_hand.covariance and "FGRU 3" in capsys.readouterr().out


def test_a_distribution_from_python_is_kept():
    model = solver.load("growth").with_distribution(e=stats.uniform(0, 0.5 * 12**0.5))
    assert start_for(model).model.shapes[0].moments(4)[4] == pytest.approx(1.8)


def test_refusals_and_warnings():
    with pytest.raises(SettingError, match="`ea` is correlated with"):
        Scenario("new_keynesian").change({"lab.shock.ea": "uniform"})
    with pytest.raises(solver.ModelError, match="only up to order 2"):
        pages.evaluate(SHORT.change({"lab.shock.e": "student", "lab.degrees.e": 3}, order=3))
    assert (
        "agents still expect normal"
        in card(SHORT.change(distribution="truncated"), "warnings").items[0].text
    )


@pytest.mark.parametrize("page", ["compare", "report", "dynamics", "welfare", "accuracy"])
def test_a_page_shows_what_it_can_if_variances_do_not_exist(page):
    scenario = SHORT.change({"lab.shock.e": "student", "lab.degrees.e": 3.5}, page=page, sigma=0.02)
    assert any(isinstance(i, Chart | Table) for c in pages.evaluate(scenario) for i in c.items)


def test_the_density_peaks_at_the_disaster():
    model = solver.load("disaster")
    picture = density_svg(model, "e", dark=False)
    points = picture.split('points="')[1].split('"')[0].split()[1:-1]
    heights = -np.array([float(point.split(",")[1]) for point in points])
    low, high = model.shapes[0].tails[0] - 0.5, 4.5
    where = np.linspace(low, high, len(heights))[heights[:60].argmax()]
    assert where * model.covariance[0, 0] ** 0.5 == pytest.approx(-0.4 * 0.983, abs=0.005)


def test_the_ranking_is_the_librarys_and_names_its_equation():
    scenario = SHORT.change({"accuracy.view": "ranking"}, page="accuracy")
    ranking = card(scenario, "ranking")
    assert "“Euler equation”, as a share of consumption" in ranking.note
    rows = {row[0].value: row for row in ranking.items[0].rows}
    errors = solver.accuracy(scenario.solve(3), "fgru").euler_errors(scenario.shocks(), burn_in=10)
    assert value_of(rows["FGRU 3"][2]) == pytest.approx(np.log10(errors.mean))
    assert [row[1] for row in rows.values()] == sorted(row[1] for row in rows.values())
    assert "log10 Euler error: Mean" in tables.table_csv(ranking.items[0])


def test_the_equation_is_chosen_and_old_links_keep_the_worst_of_all():
    def said(scenario):
        cards = next(iter(pages.find("accuracy").stages(scenario, Job())))
        return next(item.text for item in cards[0].items if isinstance(item, Text))

    query = "?model=new_keynesian&page=accuracy&periods=50"
    new, old = (Scenario.from_url(query + edition)[0] for edition in ("&lab.v=4", "&lab.v=3"))
    assert "those of “equation 3: 1 = sdf*r/pie(+1)" in said(new)
    assert "the worst of" in said(old)

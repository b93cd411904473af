import json
from pathlib import Path

import numpy as np
import pytest

import solver
from dashboard import pages
from dashboard.charts import Button, Chart, Line, Problem, Table
from dashboard.charts.sheets import Attachment
from dashboard.export.offers import file_of, offers
from dashboard.export.record import Record
from dashboard.export.script import script
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError

FOLDER = Path(__file__).parents[2] / "reference" / "second_moments"
DYNARE = json.loads((FOLDER / "report.json").read_text())
ECONOMY = (FOLDER / "economy.mod").read_text()
LISTED = ["k", "c", "g", "infl"]
PRODUCT = """var x y z; varexo e u; model; x = 0.5*x(-1) + e; y = x*u; z = 3; end;
shocks; var e = 0.75; var u = 4; end; stoch_simul(order=2, pruning);"""
MANY = """@#for i in 1:30
var x@{i};
@#endfor
varexo e u; model;
@#for i in 1:30
x@{i} = @{i}/40*x@{i}(-1) + e + u/@{i};
@#endfor
end; shocks; var e = 1; var u = 1; end; stoch_simul(order=1);"""


def opened(text, **settings):
    changes = {f"report.{key}": value for key, value in settings.items()}
    return Scenario().change(text=text).on_first_page().change(changes)


def report(scenario):
    return {card.key: card for card in pages.evaluate(scenario)}


def numbers(card):
    table = card.items[0]
    return np.array([row[table.keys :] for row in table.rows], dtype=float)


def curves(card):
    charts = [item for item in card.items if isinstance(item, Chart)]
    return {c.title: [line.y for line in c.layers if isinstance(line, Line)] for c in charts}


def test_the_first_order_is_what_dynare_prints_for_the_files_command():
    scenario = opened(ECONOMY + DYNARE["command"])
    cards, close = report(scenario), {"rtol": 1e-6, "atol": 1e-9}
    assert [row[0] for row in cards["moments"].items[0].rows] == LISTED
    covariance = np.array(DYNARE["covariance"])
    std = np.sqrt(covariance.diagonal())
    np.testing.assert_allclose(numbers(cards["moments"])[:, 1:3].T, [std, std**2], rtol=1e-6)
    wanted = {
        "correlations": covariance / std / std[:, None],
        "lags": np.transpose(DYNARE["autocorrelation"]),
        "shares": 100 * np.array(DYNARE["decomposition"]),
        "horizons": 100 * np.swapaxes(DYNARE["conditional"], 0, 1).reshape(-1, 3),
    }
    for key, values in wanted.items():
        np.testing.assert_allclose(numbers(cards[key]), values, rtol=1e-6, atol=1e-7)
    assert list(scenario.setting("report.shock").labels(scenario))[:-1] == ["u", "e"]
    for shock in "ue":
        drawn = curves(report(scenario.change({"report.shock": shock}))["responses"])
        assert list(drawn) == LISTED
        for name, (curve,) in drawn.items():
            np.testing.assert_allclose(curve, np.ravel(DYNARE[f"{name}_{shock}"]), **close)
    assert not any("not applied" in warning for warning in scenario.warnings())


def test_what_does_not_move_or_has_no_moments_is_named_and_left_out():
    cards = report(opened(ECONOMY + "stoch_simul(order=1);", shock="v"))
    assert list(curves(cards["responses"])) == ["infl", "P"]
    assert "do not move: c, k, y, z, g." in cards["responses"].note
    assert "no moments: P." in cards["correlations"].note
    assert "P" not in cards["correlations"].items[0].columns


def test_a_product_of_two_shocks_is_shared_between_them():
    cards = report(opened(PRODUCT))
    assert numbers(cards["moments"])[1, [1, -1]] == pytest.approx([2, 0])
    np.testing.assert_allclose(numbers(cards["shares"]), [[100, 0], [50, 50]], atol=1e-9)
    assert "in proportion" in cards["shares"].note and "do not vary: z." in cards["shares"].note
    rule = {row[0]: row[2] for row in cards["rule"].items[0].rows}
    assert (rule["x(-1) u"], rule["e u"]) == pytest.approx((0.5, 1))


def test_grids_and_wide_tables_page_and_export_whole():
    scenario, seen = opened(MANY), []
    for _ in range(4):
        card = report(scenario)["responses"]
        seen += curves(card)
        scenario = scenario.change([b for b in card.controls if isinstance(b, Button)][-1].changes)
    assert seen == list(scenario.base.variables) and scenario["report.responses_page"] == 1
    cards = pages.evaluate(scenario.change({"report.correlations_page": 99}))
    sheet, whole = next(card for card in cards if card.key == "correlations").items
    assert sheet.columns[1:] == whole.columns[25:] and isinstance(whole, Attachment)
    assert sheet.rows[29][-1] == pytest.approx(1)
    text = file_of(cards, Record(scenario), "csv", {"card": "responses", "item": 9})[1].decode()
    assert "x20,u,deviation,0.05,0.025" in text
    assert {offer.card.key for offer in offers(cards)} == {card.key for card in cards}


def test_names_narrow_the_report_and_bad_entries_are_explained():
    rows = report(opened(MANY, names="x30, x1?"))["moments"].items[0].rows
    assert [row[0] for row in rows] == ["x30", *(f"x{i}" for i in range(10, 20))]
    assert isinstance(report(opened(MANY, names="y"))["remark"].items[0], Problem)
    with pytest.raises(SettingError, match="1:4 8 40"):
        opened(MANY, horizons="0")


def test_another_file_starts_from_its_own_command():
    scenario = opened(PRODUCT, filter="bandpass_filter", names="x")
    assert scenario.change(text=ECONOMY + DYNARE["command"])["report.filter"] == "hp_filter"


def test_a_model_with_no_shock_has_a_steady_state_and_a_rule():
    assert list(report(opened("var x; model; x = 1 + x(-1)/2; end;"))) == [
        "remark",
        "steady",
        "rule",
    ]


def test_closed_forms_that_do_not_fit_fall_back_and_say_so(monkeypatch):
    def only_linear(self, order):
        if order > 1:
            raise solver.LimitError("Too large.", 1)

    monkeypatch.setattr(solver.Solution, "_require_system", only_linear)
    cards = report(opened(PRODUCT))
    assert "those of order 1" in cards["remark"].items[0].text
    assert numbers(cards["moments"])[1, 1] == 0


def test_the_script_prints_the_tables(capsys):
    scenario = opened(ECONOMY + DYNARE["command"], simulate=True).change(order=2, periods=300)
    exec(script(scenario), {})
    printed, cards = capsys.readouterr().out, report(scenario)
    for key in ("moments", "correlations", "lags", "shares", "horizons", "simulated", "rule"):
        table = cards[key].items[0]
        assert isinstance(table, Table) and repr(table.rows[1][2]) in printed, key

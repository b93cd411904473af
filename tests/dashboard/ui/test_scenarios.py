"""Named scenarios, macro switches, the order of the parameters and dropped data, in a tab."""

import io
import json
from pathlib import Path

import openpyxl
import pytest

import solver
from dashboard.charts import Table, Text
from dashboard.export import print_numbers, script, slide_file
from dashboard.state import standard
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError

ROOT = Path(__file__).parents[3]
VOLATILITY = (ROOT / "examples/volatility.mod").read_text("utf-8")
RULES = """
var c; varexo e; parameters phi beta;
phi = 0; beta = 0.9;
model; c = 1 + (1 - phi)*e; end;
shocks; var e; stderr 0.1; end;
stoch_simul(order=2);
phi = 0.5;
stoch_simul(order=2);
"""
GAIN = 100 * (0.01 - 0.0025) / 2
"""Halving the standard deviation of c is worth this per cent of it, under log utility."""


def names(user):
    return [one.name for one in user.tab.scenarios]


def test_each_change_of_the_list_can_be_undone_and_outlasts_a_reload(user):
    kept = user.tab.kept
    user.set("sigma", 0.2)
    user.do(kept.add, "Low  &  <b>risk</b>")
    user.set("order", 3)
    user.do(kept.add)
    user.do(kept.toggle_pin)
    before = user.tab.scenarios
    assert names(user) == ["Low & <b>risk</b>", "Scenario 1", "Pinned"]
    user.do(kept.rename, "Scenario 1", "Pinned")
    assert "already" in user.errors() and user.tab.scenarios == before
    user.do(kept.rename, "Scenario 1", "Third")
    user.do(lambda: kept.amend("Third", hidden=True, colour="rose"))
    user.do(kept.remove, "Pinned")
    assert user.do(kept.restore, "Low & <b>risk</b>").order == 2
    changed = user.tab.scenarios
    assert user.do(kept.undo).order == 3
    for _ in range(3):
        user.do(kept.undo)
    assert user.tab.scenarios == before
    user.do(kept.take_from_slide, changed)
    assert user.reload().scenarios == changed
    for _ in range(5):
        user.do(user.tab.kept.add)
    assert "room for 6" in user.errors() and len({one.colour for one in user.tab.scenarios}) == 6


def test_scenarios_of_other_files_go_into_links_slides_and_scripts(user, capsys):
    user.drop({"rules.mod": RULES})
    user.do(user.tab.kept.add, "First")
    user.set("lab.run", 2)
    user.do(user.tab.kept.add, "Second")
    user.set("model", "growth")
    user.do(user.tab.kept.match, "First", "k", "c")
    user.do(user.tab.take, [("d.csv", b"c\n" + b"1\n2\n" * 5)])
    user.set("page", "responses")
    user.do(user.tab.slides.add, "One")
    tab = user.tab
    assert tab.address.count("text%3D") == 1
    (slide,) = slide_file.loads(tab.slides_file()[1])
    assert (slide.scenario, slide.scenarios) == (tab.scenario, tab.scenarios)
    assert user.reload().scenarios == slide.scenarios and not user.errors()
    exec(script.script(slide.scenario, slide.scenarios), {})
    printed = capsys.readouterr().out
    assert "Capital,First,0,10.0" in printed and "“Second” has no match for k" in printed
    restored = user.do(user.tab.kept.restore, "Second")
    assert (restored.run, restored.page, restored["data.columns"]) == (2, "responses", ("c",))


def test_a_slide_does_not_lose_the_users_own_scenarios(user):
    user.do(user.tab.slides.add, "Without")
    user.do(user.tab.kept.add, "Mine")
    user.do(user.tab.slides.show, 0)
    assert names(user) == []
    user.do(user.tab.kept.undo)
    assert names(user) == ["Mine"]


def test_a_file_of_version_3_opens_whole(capsys):
    content = (ROOT / "tests/released/slides-version-3.json").read_bytes()
    figure, data = slide_file.loads(content)
    assert [(one.name, one.colour, one.hidden) for one in figure.scenarios] == [
        ("Low risk", "teal", False),
        ("Other file", "pink", True),
    ]
    assert figure.scenarios[1].matches == (("k", "c"),) and figure.scenario["lab.unit.k"] == "level"
    (table,) = (item for item in data.cards()[0].items if isinstance(item, Table))
    assert table.rows[0][:3] == ["c", "c", pytest.approx((2.5 / 9) ** 0.5)]
    damaged = json.loads(content)
    damaged["slides"][0]["scenarios"][0]["colour"] = "url(x)"
    with pytest.raises(SettingError, match="scenarios of slide 1"):
        slide_file.loads(json.dumps(damaged))
    print_numbers({"model": "growth", "page": "model"}, pinned={"model": "growth", "alpha": 0.2})
    assert "Value, pinned" in capsys.readouterr().out


def gain(user):
    (card,) = (card for card in user.tab.cards if card.key == "levels")
    table = next(item for item in card.items if isinstance(item, Table))
    return table.rows[-1][-1], next(item.text for item in card.items if isinstance(item, Text))


@pytest.mark.parametrize("change", ["run", "text", "file"])
def test_welfare_compares_any_two(user, change):
    user.drop({"rules.mod": RULES})
    user.set("welfare.utility", "log(c)")
    user.do(user.tab.kept.add, "Passive")
    if change == "run":
        user.set("lab.run", 2)
    elif change == "text":
        user.do(user.tab.user_models.edit, RULES.replace("(1 - phi)", "0.5"))
    else:
        user.drop(
            {"other.mod": RULES.replace("c = 1 + (1 - phi)", "x = 1 + 0.5").replace("c;", "x;")}
        )
        user.set("welfare.utility", "log(x)")
        user.set("welfare.consumption", "x")
        user.do(user.tab.kept.match, "Passive", "x", "c")
    user.set("page", "welfare")
    found, said = gain(user)
    assert found == pytest.approx(GAIN, rel=1e-2) and "Baseline: Passive" in said
    user.do(user.tab.kept.add, "Active")
    user.set("shock_scale", 3)
    user.set("welfare.judged", "Passive")
    user.set("welfare.other", "Active")
    user.do(user.tab.kept.rename, "Active", "Rule")
    assert gain(user)[0] == pytest.approx(-GAIN, rel=1e-2) and "Baseline: Rule" in gain(user)[1]


SWITCHES = """
@#define n = 2 // countries
@#define habit = false
@#ifndef rule
  @#define rule = "a"
@#endif
@#include "more.inc"
var y; varexo e;
model; y = @{n}/@{n - 3}^2 + e
@#if habit
 + 10
@#endif
@#if rule == "b"
 + 100
@#endif
@#if open
 + 1000
@#endif
; end;
"""


def test_each_kind_of_switch_edits_its_line(user):
    scenario = user.drop(
        {"m.mod": SWITCHES, "more.inc": "@#define open = 0\n@#define v = [1, 2]\n"}
    )
    kinds = {name: type(one.setting).__name__ for name, one in scenario.switches.items()}
    assert kinds == {"n": "Number", "habit": "Flag", "rule": "Choice", "open": "Flag"}
    for name, value in (("n", "4"), ("habit", True), ("rule", "b"), ("open", True)):
        scenario = user.set(f"lab.define.{name}", value)
    assert scenario.model.steady_state["y"] == 1114 and "n = 4 // countries" in scenario.text
    assert user.set("lab.define.n", "many") == scenario and "a number" in user.errors()
    assert user.reload().scenario == scenario


def test_a_switch_that_breaks_the_model_changes_nothing(user):
    scenario = user.set("model", "countries")
    assert user.set("lab.define.N", 0) == scenario and user.errors()
    assert len(user.set("lab.define.N", 3).base.shocks) == 3


def test_parameters_are_ranked_once_and_labelled_by_their_tex_names(user):
    sizes = {"a": 0.3, "b": 0, "siggma": 2, "d": 0, "f": 0.5, "g": 0, "h": 9, "k": 1}
    text = f"var y z; varexo e; parameters {' '.join(sizes)} t $\\bar\\tau^{{k}}_{{\\pi}}$;"
    text += "".join(f"{name} = 1;" for name in (*sizes, "t"))
    text += f"model; y = ({'+'.join(f'{x}*{n}' for n, x in sizes.items())})*e; z = t*e; end;"
    user.drop({"m.mod": f"{text} shocks; var e = 1; end; stoch_simul y;"})
    scenario = user.do(lambda: user.tab.parameter_order.task)
    assert standard.primary_keys(scenario) == ("h", "siggma", "k", "f", "a")
    assert [scenario.sliders[name].label for name in ("siggma", "t")] == ["σ", "τ̄ᵏ_π"]
    user.do(user.tab.parameter_order.toggle_favourite, "d")
    user.set("variables", ["z"])
    user.do(user.tab.user_models.edit, user.tab.user_models.text.replace("9*h", "0*h"))
    assert standard.primary_keys(user.reload().scenario) == ("d", "h", "siggma", "k", "f", "a")
    assert standard.primary_keys(user.do(user.tab.parameter_order.sort))[:2] == ("d", "t")


def test_overrides_follow_the_file_until_they_are_set_and_reach_every_export(user, capsys):
    user.drop({"volatility.mod": VOLATILITY})
    user.set("rbar", 4)
    assert user.tab.derived["betta"] == pytest.approx(1 / 1.01)
    user.set("betta", 1 / 1.005)  # The file's own value, which must now stay.
    scenario = user.set("lab.stderr.e_vol", 0.25)
    assert scenario.model.steady_state["rr"] == pytest.approx(0.005)
    written = solver.parse(user.tab.model_file(with_values=True)[1])
    assert written.parameters == pytest.approx(scenario.model.parameters)
    exec(script.script(scenario.change(order=1)), made := {})
    for model in (written, made["model"], Scenario.from_url(user.tab.address)[0].model):
        assert model.standard_deviations["e_vol"] == 0.25
        assert model.steady_state["rr"] == pytest.approx(0.005)
    assert user.set("betta", None).model.steady_state["rr"] == pytest.approx(0.01)


def test_a_dropped_table_is_data_unless_the_model_needs_it(user):
    book = openpyxl.Workbook()
    for row in (["c"], *([x] for x in range(1, 12))):
        book.active.append(row)
    book.save(file := io.BytesIO())
    scenario = user.do(user.tab.take, [("my data.xlsx", file.getvalue())])
    assert (scenario.page, scenario["data.columns"], scenario.name) == ("data", ("c",), "growth")
    assert user.do(user.tab.take, [("bad.csv", b"a;b\n1,234;2\n")]) == scenario
    assert "“bad.csv” cannot be read as data. `1,234`" in user.errors() and "=" not in user.errors()
    user.drop({"m.mod": "var y; varexo e; model; y = e; end; initval_file(datafile='path.csv');"})
    scenario = user.drop({"path.csv": "y,e\n0,0\n0,0\n"})
    assert scenario.name == "m" and scenario["data.columns"] == ("c",)

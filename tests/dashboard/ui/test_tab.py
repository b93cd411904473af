"""A tab's state and its components, with no browser."""

import ast
import asyncio
import re
import weakref
from pathlib import Path

import panel as pn
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dashboard.state.scenario import Scenario
from dashboard.state.settings import Stops
from dashboard.ui.session import runner
from dashboard.ui.session.tab import Tab
from dashboard.ui.sidebar import AT_ONCE, Sidebar

ROOT = Path(__file__).parents[3]
TEXT = """var x; varexo e; parameters rho s; rho = 0.5; s = 0.1;
model; x = rho*x(-1) + s*e; end; shocks; var e = 1; end; stoch_simul(periods=100, drop=30);"""


def with_tab(test):
    """Runs a coroutine on a tab that has opened the Model page."""

    async def run():
        tab = Tab(Scenario(), lambda: None)
        tab.loop = asyncio.get_running_loop()
        await tab.open("?page=model", {})
        try:
            await test(tab)
        finally:
            tab.close()

    return lambda: asyncio.run(run())


async def dealt_with(tab):
    done = asyncio.Event()
    tab.submit(done.set, quiet=True)
    await done.wait()


@with_tab
async def test_what_the_user_does_is_taken_in_turn_and_an_error_is_a_notice(tab):
    tab.submit(tab.take, [("mine.mod", TEXT.encode())])
    tab.submit(tab.set, "s", 0.3)
    tab.submit(tab.take, [("a.zip", b"")])
    await dealt_with(tab)
    assert (tab.scenario.name, tab.scenario["s"], tab.scenario.burn_in) == ("mine", 0.3, 30)
    assert [notice.error for notice in tab.notices] == [False, True]
    for value in (0.6, 0.7):
        tab.propose("rho", value)
    await dealt_with(tab)
    assert tab.scenario["rho"] == 0.7 and [notice.error for notice in tab.notices] == [False]


@with_tab
async def test_an_edited_value_wins_over_its_slider_and_the_others_stay(tab):
    await tab.take([("mine.mod", TEXT.encode())])
    tab.change(rho=0.7, s=0.3)
    await tab.user_models.edit(TEXT.replace("0.5", "0.2").replace("=30", "=40"))
    assert (tab.scenario["rho"], tab.scenario["s"], tab.scenario.burn_in) == (0.2, 0.3, 40)


@with_tab
async def test_the_show_keeps_its_place_when_an_earlier_slide_goes(tab):
    for order in (1, 2, 3, 4):
        tab.change(order=order)
        tab.slides.add("")
    tab.slides.show(1)
    tab.slides.remove(0)
    tab.turning_keys()["PageDown"]()
    assert tab.scenario.order == 3


@with_tab
async def test_a_slider_plays_to_and_fro(tab):
    tab.change(order=6)
    tab.player.toggle("order")
    seen = [tab.player.step() or tab.scenario.order for _ in range(4)]
    assert seen == [7, 8, 7, 6]


@given(st.sampled_from([1e-17, 1, 1e9]), st.integers(0, 300))
def test_a_sliders_stops_are_round_at_any_scale(size, stop):
    stops = Stops(-size, size / 100, 300)
    assert stops.value(stop) == float(f"{(stop - 100) / 100 * size:.3g}")
    assert stops.nearest(stops.value(stop)) == stop


@with_tab
async def test_a_folded_group_makes_no_widget_and_a_long_one_few_at_a_time(tab):
    names = [f"a{number}" for number in range(60)]
    values = " ".join(f"{name} = 0.01;" for name in names)
    equation = f"y = ({'+'.join(names)})*y(-1) + e;"
    text = f"var y; varexo e; parameters {' '.join(names)}; {values} model; {equation} end;"
    await tab.apply({"text": text})
    sidebar = Sidebar(tab)

    def sliders():
        sidebar.show()
        shown = (one for one in sidebar.view if "shelved" not in one.css_classes)
        found = [slider for one in shown for slider in one.select(pn.widgets.IntSlider)]
        return [slider.tags[0]["sets"]["key"] for slider in found]

    def widget(**wanted):
        ((name, value),) = wanted.items()
        return next(one for one in sidebar.view if getattr(one, name, None) == value)

    assert sliders() == [*names[:5], "order"]
    widget(label="More parameters").value = True
    assert sliders()[6:] == names[5 : 4 + AT_ONCE]  # The first control is a button.
    widget(label="Show more").clicks += 1
    assert sliders()[6:] == names[5 : 4 + 2 * AT_ONCE]
    widget(placeholder="Find…").value_input = "A59"
    assert sliders()[:2] == ["a59", "order"]


@pytest.mark.parametrize("package", ["solver", "dashboard"])
def test_no_folder_has_more_than_16_modules(package):
    folders = {file.parent for file in (ROOT / package).rglob("*.py")}
    assert [folder.name for folder in folders if len(list(folder.glob("*.py"))) > 16] == []


def test_the_dashboard_uses_no_other_objects_private_name():
    found = []
    for file in (ROOT / "dashboard").rglob("*.py"):
        tree = ast.parse(file.read_text("utf-8"))
        names = [node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)]
        names += [node.name for node in ast.walk(tree) if isinstance(node, ast.alias)]
        own = {
            node.name for node in ast.walk(tree) if hasattr(node, "body") and hasattr(node, "name")
        }
        own |= {
            node.attr
            for node in ast.walk(tree)
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        }
        found += [name for name in names if re.match("_[a-zA-Z]", name) and name not in own]
    assert set(found) == {"_exit"}  # Of os, and documented.


def test_a_kept_result_comes_back_with_its_derived_parameters(user, monkeypatch):
    monkeypatch.setattr(runner, "BRIEF", 60.0)
    user.open("?model=countries&page=model")
    seen = []
    for beta in (0.97, 0.98, 0.97):
        model = user.set("beta", beta).model
        assert user.tab.derived["A"] == model.parameters["A"]
        seen.append(weakref.ref(user.tab.runner.current.computation))
    assert seen[0]() is seen[2]() is not seen[1]()

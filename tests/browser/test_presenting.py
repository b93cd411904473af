import numpy as np

from dashboard.state.scenario import Scenario

EDITED = """
var y (long_name='<b>x</b>'); varexo e; parameters rho (long_name='<i>p</i>'); rho = 0.5;
model; y = rho*y(-1) + 0.1*y(-1)^2 + e; end; shocks; var e; stderr 0.1; end;
"""


def style(app, selector, name):
    return app.page.locator(selector).first.evaluate(f"(e) => getComputedStyle(e).{name}")


def test_a_pinned_setting_stays_as_an_overlay_and_a_column(app):
    app.open("?sigma=0.2")
    curve, mean = app.charts("responses")[0]["series"]["TP"][1], app.table("statistics")[2][1]
    app.click("Pin").set("sigma", 0.3)
    for _ in ("before a reload", "and after"):
        series = app.charts("responses")[0]["series"]
        np.testing.assert_array_equal(series["TP (pinned)"][1], curve)
        assert series["TP"][1][0] > curve[0]
        assert app.table("statistics")[2][2] == mean.split()[0]
        assert "σ = 0.2" in app.words(".pinned")
        app.page.reload()
        app.settle()
    assert "TP (pinned)" not in app.click("Unpin").charts("responses")[0]["series"]


def test_a_talk_from_the_keyboard(app):
    app.open()
    small = float(style(app, "td", "fontSize")[:-2])
    app.press("m").press("d")
    assert float(style(app, "td", "fontSize")[:-2]) > 1.25 * small
    assert style(app, ".app", "backgroundColor") == "rgb(14, 20, 28)"
    app.set("controls", ["sigma"])
    assert app.on_show(".sidebar [role=slider]").count() == 1

    span = app.charts("responses")[0]["y_range"]
    app.click("Lock axes").set("sigma", 0.1)
    assert app.charts("responses")[0]["y_range"] == span
    assert app.press("l").charts("responses")[0]["y_range"][1] < span[1] / 3

    card = app.page.locator('[data-card="paths"]')
    assert app.press("e") and card.bounding_box()["width"] > 1000
    assert app.press("Escape") and card.bounding_box()["width"] < 700

    app.slider("sigma").press("Space")
    app.page.wait_for_function("new URLSearchParams(location.search).get('sigma') > 0.2")
    stopped = app.press("Space").scenario()
    app.page.wait_for_timeout(400)
    assert app.scenario() == stopped

    app.press("c").page.get_by_text("is copied").wait_for()
    assert Scenario.from_url(app.page.evaluate("navigator.clipboard.readText()")) == (stopped, [])


def test_a_phone_shows_a_slider_and_a_plot_together(app):
    app.page.set_viewport_size({"width": 390, "height": 800})
    app.open()
    assert app.page.evaluate("document.documentElement.scrollWidth") == 390
    plot, slider = (app.page.locator(s).first.bounding_box() for s in (".plot", "[role=slider]"))
    assert plot["width"] > 300 and plot["y"] + plot["height"] < slider["y"] < 780
    assert app.slide("alpha").scenario()["alpha"] > 0.1
    app.click("Model")
    assert app.page.locator(".ace_editor").bounding_box()["height"] > 200
    assert app.overflowing(".card") == []


def test_a_plot_zooms_and_goes_back(app):
    span = app.open().charts("responses")[0]["x_range"]
    box = app.page.locator("[data-card=responses] .plot").first.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 3
    app.page.mouse.move(x, y)
    app.page.mouse.down()
    app.page.mouse.move(x + 60, y + 60, steps=5)
    app.page.mouse.up()
    assert app.press("l").charts("responses")[0]["x_range"][0] > 2
    app.page.mouse.dblclick(x, y)
    assert app.settle().charts("responses")[0]["x_range"] == span


def test_a_lost_connection_loses_neither_the_setting_nor_an_edited_model(new_tab, own_server):
    first = own_server()
    edited = Scenario().with_model("mine", EDITED)
    app = new_tab(first).open(edited.to_url()).set("rho", 0.25)
    assert app.charts("responses")[0]["title"] == "<b>x</b>"
    assert "<i>p</i>" in app.words("[data-key=rho]")
    app.check()

    app.expected += ["ERR_CONNECTION", "not connected"]
    assert first.stop() == 0
    assert first.log.read_text().endswith("Stopped.\n")
    app.page.wait_for_selector(".app[data-state=lost]")
    app.slider("order").press("ArrowRight")
    app.server = own_server(port=first.port)
    assert app.settle().scenario() == edited.change(rho=0.25, order=3)


def test_a_slide_shows_its_words_and_a_lesson_suits_a_presenter(app):
    app.open("?page=dynamics&lab.v=2")
    assert not app.page.get_by_placeholder("Find…").count()
    app.press("e").click("Slides")
    app.page.get_by_placeholder("A title for this slide").fill("<i>Parts</i>")
    app.page.get_by_placeholder("A caption, if you like").fill("Each order adds less.")
    app.click("Add slide").press("Escape").press("Escape").click("Compare").press("PageDown")
    assert app.words(".slide-caption") == "<i>Parts</i> Each order adds less. 1 / 1"
    assert app.page.locator(".card:visible").count() == 1
    assert "Neoclassical growth" in app.press("m").press("s").words(".slide-caption")

    app.open("?page=lessons&lessons.lesson=4&presenter=1&lab.v=6")
    assert float(style(app, "[data-card=text] .prose", "fontSize")[:-2]) > 19
    app.click("Commit, and show the figure")
    app.press("p").slide("lessons.certainty_gamma")
    assert any("(pinned)" in name for name in app.charts("figure")[0]["series"])
    assert app.press("e").page.locator(".card:visible").get_attribute("data-card") == "text"


SWAP_PAIRS = """
from dashboard.ui.app import App
hear, held = App._hear, []

def swapped(app, event):
    if app.tab.loop is None:
        hear(app, event)
    elif held:
        hear(app, event)
        hear(app, held.pop())
    else:
        held.append(event)

App._hear = swapped
"""


def test_keys_act_once_and_in_order_when_their_messages_overtake_each_other(own_server, new_tab):
    app = new_tab(own_server(prelude=SWAP_PAIRS)).open("?lab.v=2")
    for keys, page, theme in (("41", "model", "light"), ("d3", "compare", "dark")):
        app.page.keyboard.type(keys)
        shown = app.settle().scenario()
        assert (shown.page, shown.theme) == (page, theme)

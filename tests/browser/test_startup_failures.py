"""A page that cannot start says why and what to do, in the browser and in the terminal."""

import pytest
from playwright.sync_api import expect

from dashboard.serving.startup import FAILURES

BREAK = """
from dashboard.ui import app, board
from dashboard.ui.session import tab

def broken(*arguments):
    raise RuntimeError("<b>out of order</b>")

{} = broken
"""


def assert_explained(app, name):
    cause, fix = FAILURES[name]
    expect(app.page.locator("#failure")).to_be_visible()
    expect(app.page.locator("#failure-cause")).to_contain_text(cause)
    expect(app.page.locator("#failure-fix")).to_have_text(fix)
    assert fix in app.server.wait_for_log(cause)
    app.faults.clear()


@pytest.mark.parametrize(
    "step", ["app.App.__init__", "app.server_loop", "tab.Tab.open", "board.Board.is_made_for"]
)
def test_an_error_on_the_server(own_server, new_tab, step):
    app = new_tab(own_server(prelude=BREAK.format(step)))
    app.server_may_fail = True
    app.page.goto(app.server.url)
    message = app.page.get_by_text("RuntimeError: <b>out of order</b>")
    expect(message).to_be_visible(timeout=180_000)
    expect(app.page.get_by_text("new virtual environment")).to_contain_text("bokeh 3.")
    expect(app.page.locator("progress")).to_be_hidden()
    assert "in broken" in app.server.wait_for_log("new virtual environment")


def test_a_script_that_does_not_load(app):
    app.page.route("**/bokeh.min.js*", lambda route: route.abort())
    app.page.goto(app.server.url)
    assert_explained(app, "script")
    app.page.unroute("**/bokeh.min.js*")
    app.page.goto("about:blank")
    app.faults.clear()
    assert app.open().table("statistics") and app.page.is_hidden("#failure")


def test_a_browser_that_cannot_run_the_scripts(app):
    app.page.route("**/static/**/*.js*", lambda route: route.fulfill(body="new syntax!"))
    app.page.goto(app.server.url)
    expect(app.page.locator("#failure-cause")).to_contain_text("SyntaxError")
    assert_explained(app, "browser")


def test_a_websocket_that_is_blocked(own_server, new_tab):
    refuse = "from bokeh.server.views.ws import WSHandler as W\nW.get = lambda w: w.send_error(400)"
    app = new_tab(own_server(prelude=refuse))
    app.page.goto(app.server.url)
    assert_explained(app, "websocket")


def test_an_address_that_the_server_does_not_know(own_server, new_tab):
    other = "from dashboard.serving import network\nnetwork.origins = lambda *_: ['lab.test:80']"
    app = new_tab(own_server(prelude=other))
    app.page.goto(app.server.url)
    assert_explained(app, "origin")


def test_a_server_that_never_answers(own_server, new_tab):
    app = new_tab(own_server(prelude="from dashboard.ui import app\napp.App._hear = print"))
    app.page.clock.install()
    app.page.goto(app.server.url)
    app.page.wait_for_selector(".app[data-state=loading]")
    app.page.clock.fast_forward(31_000)
    cause, fix = FAILURES["unanswered"]
    expect(app.page.get_by_text(cause)).to_be_visible()
    assert fix in app.server.wait_for_log(cause)


def test_the_warning_about_a_slow_page_goes_away_when_it_starts(app):
    held = []
    app.page.route("**/bokeh.min.js*", lambda route: held.append(route))
    app.page.clock.install()
    with app.page.expect_request("**/bokeh.min.js*"):
        app.page.goto(app.server.url, wait_until="commit")
    app.page.wait_for_function("window.labStartup", polling=50)
    app.page.clock.fast_forward(31_000)
    assert_explained(app, "slow")
    held[0].continue_()
    assert app.settle().table("statistics") and app.page.is_hidden("#failure")

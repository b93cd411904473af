import pytest
from playwright.sync_api import expect

from dashboard import pages

WITHOUT_TOOLTIP = """(all) => all.filter((one) => {
  for (let node = one; node; node = node.parentNode ?? node.host) if (node.title) return false
  return one.checkVisibility({visibilityProperty: true})
}).map((one) => one.outerHTML.slice(0, 150))"""
CONTROLS = "button, select, input, [role=slider], thead tr:last-child th, .tabulator-col"


def test_every_control_and_column_has_a_tooltip(app):
    app.open("?periods=300&lab.v=3")
    for number, page in enumerate(pages.available(), 1):
        assert app.press(str(number % 10)).scenario().page == page
        app.unfold().page.evaluate("document.activeElement.blur()")
        assert app.page.locator(CONTROLS).evaluate_all(WITHOUT_TOOLTIP) == [], page
    for drawer in ("Slides", "Export", "Scenarios"):
        assert app.click(drawer).page.locator(CONTROLS).evaluate_all(WITHOUT_TOOLTIP) == []


@pytest.mark.parametrize(
    ("page", "target", "words"),
    [
        ("compare", '[data-key="order"] input', "The order of the Taylor approximation"),
        ("compare", "th:text-is('Population')", "The theoretical moment"),
        ("report", ".tabulator-col:has-text('Variance')", "The unconditional variance."),
    ],
)
def test_the_keyboard_shows_a_tooltip(app, page, target, words):
    app.open(f"?page={page}&lab.v=3").page.locator(target).first.focus()
    app.press("Shift+Tab").press("Tab")
    expect(app.page.get_by_role("tooltip")).to_contain_text(words)
    assert app.press("Escape").page.get_by_role("tooltip").count() == 0


@pytest.mark.parametrize(("width", "presenter"), [(1024, 0), (1024, 1), (1280, 1), (1520, 1)])
def test_every_tab_is_in_view_on_a_small_screen(app, width, presenter):
    app.page.set_viewport_size({"width": width, "height": 720})
    app.open(f"?presenter={presenter}&lab.v=3")
    spare = app.page.locator(".nav").evaluate(
        "(nav) => nav.clientWidth - nav.shadowRoot.querySelector('.bk-btn-group').offsetWidth"
    )
    assert spare > 50  # A shared server adds a Join button.


def test_only_sliders_that_are_worth_animating_have_a_play_button(app):
    app.open()
    counts = [app.control(key).locator(".play").count() for key in ("sigma", "periods", "burn_in")]
    assert counts == [1, 0, 0]

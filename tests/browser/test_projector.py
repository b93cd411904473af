"""Presenter mode on a projector, the keyboard, and screen readers."""

import os
from pathlib import Path

import pytest

from dashboard import pages
from dashboard.pages.lessons import SCREENS

PROJECTORS = [{"width": 1280, "height": 720}, {"width": 1024, "height": 768}]
TALK = Path(__file__).parents[1] / "released/slides-version-4.json"
LEAST_PLOT, LEAST_TYPE = 130, 14
"""Pixels: the height of a lesson's plot with its axes, and the size of its text."""
MEASURE = """(cards) => {
  const inside = (host) =>
    [...host.shadowRoot?.querySelectorAll("*") ?? []].flatMap((e) => [e, ...inside(e)])
  const found = {clipped: [], plots: [], type: []}
  for (const card of cards) {
    const frame = card.getBoundingClientRect()
    if (frame.bottom > innerHeight || frame.right > innerWidth)
      found.clipped.push(card.dataset.card)
    for (const part of inside(card).filter((e) => e.checkVisibility())) {
      const box = part.getBoundingClientRect()
      if (part.matches(".plot")) found.plots.push(box.height)
      if (part.matches(".prose")) found.type.push(parseFloat(getComputedStyle(part).fontSize))
      if (part.matches(".plot, .prose, table, button, .tex > svg, .foot")
          && (box.bottom > frame.bottom + 1 || box.right > frame.right + 1))
        found.clipped.push(`${card.dataset.card} ${part.localName}.${part.getAttribute("class")}`)
    }
  }
  return found
}"""
FOCUSED = """() => {
  let element = document.activeElement
  while (element.shadowRoot?.activeElement) element = element.shadowRoot.activeElement
  return element.getAttribute("aria-label") || element.textContent
}"""


def measured(app):
    found = app.on_show(".card").evaluate_all(MEASURE)
    return found | {"clipped": found["clipped"] + app.overflowing(".main, .blocks, .item")}


def open_talk(app, query="?presenter=1"):
    app.open(query).click("Slides")
    with app.page.expect_file_chooser() as chooser:
        app.page.get_by_role("button", name="Open a list").click()
    chooser.value.set_files(TALK)
    app.page.get_by_text("1 / 4").wait_for()
    return app.settle().press("Escape")


@pytest.mark.parametrize("size", PROJECTORS, ids=["1280x720", "1024x768"])
def test_every_step_of_every_lesson_fits_a_projector(app, size):
    app.page.set_viewport_size(size)
    app.open("?page=lessons&presenter=1&lab.v=6")
    for _, part in SCREENS:
        for step in ("question", "figure", "answer"):
            found = measured(app)
            assert found["clipped"] == [], (part.name, step)
            assert min(found["type"]) >= LEAST_TYPE, (part.name, step)
            assert min(found["plots"], default=LEAST_PLOT) >= LEAST_PLOT, (part.name, step)
            app.press("PageDown")
    assert app.text("figure").startswith(SCREENS[-1][1].label)


@pytest.mark.parametrize("size", PROJECTORS, ids=["1280x720", "1024x768"])
def test_a_talk_and_a_pinned_page_under_a_long_caption_fit_a_projector(app, size):
    app.page.set_viewport_size(size)
    open_talk(app)
    for step in range(10):
        assert measured(app)["clipped"] == [], step
        app.press("PageDown")
    app.press("Escape").press("p").set("sigma", 1.5).set("order", 3).click("Slides")
    app.page.get_by_placeholder("A title for this slide").fill("Pruning matters")
    app.page.get_by_placeholder("A caption, if you like").fill("The unpruned path explodes. " * 8)
    app.click("Add slide").press("Escape")
    assert app.words(".slide-caption").startswith("Pruning matters")
    assert [name for name in measured(app)["clipped"] if "statistics" not in name] == []


def test_the_keyboard_goes_straight_to_the_prediction_and_space_does_no_harm(app):
    app.open("?page=lessons&lessons.lesson=5&lab.v=6")
    assert app.page.evaluate(FOCUSED) == "Your number runs"
    app.press(" ").press("ArrowRight").press("ArrowRight").press("Enter")
    assert app.text("check").startswith("You predicted 10 runs")
    app.press("e").press("e").press("PageDown")
    cards = app.on_show(".card").evaluate_all("all => all.map((card) => card.dataset.card)")
    assert cards == ["check", "figure"] and measured(app)["clipped"] == []
    app.press("Escape").press("PageDown")
    option = SCREENS[[part.name for _, part in SCREENS].index("order")][1].prediction.options[0]
    assert app.page.evaluate(FOCUSED) == option
    assert app.press(" ").text("check").startswith("Predict")
    assert app.press("Enter").text("check").startswith(f"You predicted “{option}”")

    app.click("Compare").click("Pin").page.keyboard.press(" ")
    app.on_show(".play.playing").wait_for()
    assert app.press("Escape").on_show(".pinned").count() == 1
    app.page.get_by_text("All orders").click()
    assert app.settle().scenario()["compare.all_orders"]
    app.page.get_by_role("button", name="Pin", exact=True).focus()
    assert app.press(" ").on_show(".pinned").count() == 0


def test_the_arrows_alone_go_through_a_question_about_a_number(app):
    app.open("?page=lessons&lessons.lesson=4&lessons.certainty_step=answer&lab.v=6")
    assert app.press("ArrowRight").page.evaluate(FOCUSED) == "Your number runs"
    assert app.press("ArrowRight").text("check").startswith("Look")


def test_a_lecturer_writes_a_question_whose_texts_can_fetch_nothing(app):
    asked = []
    app.page.on("request", lambda request: asked.append(request.url))
    app.open().click("Slides")
    field = app.page.get_by_label
    field("The slide's name").fill(r"**Risk** $\sigma^2$ $\href{bait}{a}$ <img src=bait>")
    field("The slide's caption").fill(
        r"![](bait) $\mmlToken{mglyph}[src=bait]{}$ $\color{url(bait#a)}x$"
    )
    app.click("Add slide").click("Choose its cards, controls and question")
    field("Cards from").select_option(label="Dynamics")
    app.settle()
    field("Add a card").select_option(label="Ergodic distribution")
    app.settle().page.get_by_text("Only these controls").click()
    app.settle().page.get_by_role("button", name="α ×").click()
    app.settle().click("A choice")
    field("The question", exact=True).fill("What does risk do to $k$?")
    field("The options, one on each line").fill("It falls\nIt *rises* with $\\sigma$")
    field("The explanation").fill("Precaution.")
    app.settle()
    field("Right answer").select_option(index=2)
    app.settle().click("Done").click("Start the show").page.reload()
    app.settle().page.get_by_role("button", name="It rises with").click()
    assert app.settle().press("PageDown").text("lessons-check").startswith("✓ Right.")
    assert "Precaution." in app.text("lessons-check") and len(app.charts("dynamics-ergodic")) == 2
    keys = app.on_show(".control[data-key]").evaluate_all("all => all.map((e) => e.dataset.key)")
    assert keys == ["beta", "gamma", "sigma", "order", "scheme"]
    words = app.page.locator(".slide-caption")
    assert (
        words.locator("strong").inner_text() == "Risk" and words.locator(".tex > svg").count() == 2
    )
    assert not words.locator("a, img, image, [fill*=url]").count()
    assert not [url for url in asked if "bait" in url]


def test_a_hidden_editor_does_not_bring_its_text_back_over_a_newer_file(app):
    def upload(rho):
        text = f"var y; varexo e; model; y = {rho}*y(-1) + e; end; shocks; var e = 1; end;"
        file = {"name": "ar.mod", "mimeType": "text/plain", "buffer": text.encode()}
        app.page.locator(".upload input").set_input_files(file)
        app.on_show("[data-card=moments]").wait_for()
        return app.settle()

    app.open("?page=model")
    upload(0.5).click("Model").on_show(".ace_content").click()
    app.page.keyboard.type(" // mine")
    app.click("Compare")
    upload(0.9).page.reload()
    assert "0.9*y" in app.settle().scenario().text


def test_axe_finds_nothing_serious_on_any_page(app):
    if not (script := os.getenv("AXE_CORE")):
        (pytest.fail if os.getenv("CI") else pytest.skip)("Set AXE_CORE to the path of axe.min.js.")

    def findings(**options):
        options |= {"resultTypes": ["violations"], "preload": False}
        found = app.page.evaluate("options => axe.run(options)", options)["violations"]
        serious = (one for one in found if one["impact"] in ("serious", "critical"))
        return [(one["id"], node["html"][:200]) for one in serious for node in one["nodes"]]

    axe = Path(script).read_text("utf-8")
    for name in pages.available():
        app.open(f"?page={name}&lab.v=6").page.evaluate(axe)
        assert findings() == [], name
        app.press("d")
        assert findings(runOnly=["color-contrast"]) == [], name
    app.open("?page=data").page.evaluate(axe)
    for button in ("Pin", "Scenarios", "Export", "Help", "Slides", "Add slide"):
        app.click(button)
        assert findings() == [], button
    app.click("Choose its cards, controls and question").click("A number")
    assert findings() == []

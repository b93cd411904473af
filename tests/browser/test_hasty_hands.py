"""Keys and clicks that come before the last thing was dealt with."""

import time

from playwright.sync_api import expect

from dashboard.state.scenario import Scenario

MODEL = "var y; varexo e; parameters a;\na = 0.5;\nmodel; y = a*y(-1) + e; end;\n"
DROP = """(files) => {
  const dataTransfer = new DataTransfer()
  for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name))
  document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}))
}"""
LESSONS = "?lab.v=2&page=lessons&lessons.lesson="


def editor_text(app):
    return app.page.locator(".ace_editor").evaluate("(element) => element.env.editor.getValue()")


def type_at_end(app, text):
    app.page.locator(".ace_content").click()
    app.page.keyboard.press("Control+End")
    app.page.keyboard.insert_text(text)


def undo(app):
    app.page.locator(".ace_content").click()
    app.page.keyboard.press("Control+z")


def button(app, name):
    return app.page.get_by_role("button", name=name, exact=True)


def field(app, key):
    return app.control(key).locator("input")


def test_each_file_has_its_own_text_and_its_own_undo(app):
    app.open("?page=model")
    app.page.evaluate(DROP, {"mine.mod": f"{MODEL}setup;\n", "setup.m": "b = 1;\n"})
    expect(app.page.locator(".notice")).to_contain_text("now the model")
    app.settle().press("1")
    type_at_end(app, "// mine")
    app.set("model", "rbc")  # With no pause.
    undo(app)
    assert "mine" not in editor_text(app) and app.scenario().name == "rbc"
    app.click("Back to my text")
    assert editor_text(app).endswith("// mine")
    undo(app)
    assert editor_text(app) == f"{MODEL}setup;\n"

    app.page.get_by_label("Showing").select_option("setup.m")
    expect(app.page.locator(".ace_content")).to_contain_text("b = 1;")
    undo(app.settle())
    assert editor_text(app) == "b = 1;\n"
    type_at_end(app, "c = 2;")
    app.page.reload()  # With no pause.
    assert dict(app.settle().scenario().project.files)["setup.m"] == "b = 1;\nc = 2;"


def test_an_edit_of_a_bundled_model_outlasts_a_reload_at_once(app):
    type_at_end(app.open("?page=model"), "// mine")
    app.page.reload()
    assert app.settle().scenario().text.endswith("// mine")


def test_a_link_pasted_over_a_model_of_the_same_name_opens_its_own_text(app):
    first, second = (Scenario().change(model="m", text=MODEL + end, page="model") for end in " \t")
    type_at_end(app.open(first.to_url()), "// mine")
    with app.page.expect_event("load"):
        app.page.evaluate("(hash) => (location.hash = hash)", second.to_url().partition("#")[2])
    assert app.settle().scenario().text == second.text


def test_a_typed_prediction_is_committed_or_stops_the_action(app):
    field(app.open(f"{LESSONS}5"), "lessons.explosion_guess").fill("82")
    assert "You predicted 82" in app.press("PageDown").text("check")

    field(app.open(f"{LESSONS}4"), "lessons.certainty_guess").fill("much")
    app.click("Commit, and show the figure")
    assert app.notices()[0].startswith("Your number cannot be “much”")
    assert "You predicted" not in app.text("check")
    field(app, "lessons.certainty_guess").fill("32%")
    assert "You predicted 32%" in app.click("Commit, and show the figure").text("check")


def test_slides_take_one_click_of_two_and_no_value_from_the_slide_before(app):
    app.open("?periods=100&lab.v=2").click("Slides")
    for count in (1, 2, 3):
        button(app, "Add slide").dblclick(delay=100)
        expect(app.settle().page.get_by_label("Remove")).to_have_count(count)
    app.page.get_by_label("Remove").first.dblclick(delay=200)
    assert app.settle().page.get_by_label("Remove").count() == 2

    app.click("Start the show").press("Escape")
    field(app, "sigma").fill("0.3")
    app.press("PageDown").page.locator(".slide-caption").click()
    assert app.settle().scenario()["sigma"] == 0.5 and "2 / 2" in app.words(".slide-caption")
    assert field(app, "sigma").input_value() == "0.5"


def test_a_double_click_leaves_a_zoom_and_moves_no_slider(app):
    app.open("?page=sensitivity&sensitivity.points=5&lab.v=2")
    whole, box = app.charts("sweep")[0], app.page.locator(".plot").first.bounding_box()
    x, y, mouse = box["x"] + box["width"] / 3, box["y"] + box["height"] / 3, app.page.mouse
    mouse.move(x, y), mouse.down(), mouse.move(x + 90, y + 60, steps=4), mouse.up()
    assert app.charts("sweep")[0]["x_range"] != whole["x_range"]
    mouse.dblclick(x, y)
    assert app.settle().charts("sweep")[0]["x_range"] == whole["x_range"]
    assert not app.scenario().parameters


def test_the_address_holds_the_pin(app, new_tab):
    app.open("?page=welfare&gamma=5&sigma=0.1&lab.v=2").press("p").set("sigma", 0.2)
    other = new_tab().open(app.page.get_attribute(".app", "data-address"))
    assert other.table("levels") == app.table("levels") and "σ = 0.1" in other.text("levels")


def test_a_table_says_when_columns_are_out_of_view(app):
    app.open("?model=rbc&variables=y,c,k,z&periods=100&lab.v=2")
    expect(app.page.locator("lab-more").first).to_contain_text("more columns")
    app.set("variables", ["y"])
    expect(app.page.locator("lab-more").first).to_be_empty()


def test_a_slow_reload_keeps_a_change_that_the_address_did_not_yet_have(app):
    """The address is updated a little late, and that can fall after the reload has asked for it."""
    app.open("?page=model&lab.v=5")
    app.page.evaluate("""() => {
      const update = history.replaceState.bind(history)
      history.replaceState = (...given) => addEventListener("beforeunload", () => {
        setTimeout(() => update(...given), 50)
      })
    }""")
    app.page.wait_for_timeout(400)
    app.set("gamma", 3).page.wait_for_timeout(400)
    app.page.route(
        lambda url: "page=model" in url, lambda route: (time.sleep(0.5), route.fallback())
    )
    app.page.reload()
    assert app.settle().scenario()["gamma"] == 3

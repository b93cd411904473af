"""A user's own model, exports and slides, in a browser."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

TESTS = Path(__file__).parents[1]
SLIDES = TESTS / "released/slides-version-1.json"
MODEL = """\
// Modèle
var x (long_name='<b>x</b>') p;
varexo e;
parameters rho beta;
rho = 0.9; beta = 0.5;
model;
x = rho*x(-1) + e;
[name='<b>Price</b>'] p = beta*p(+1) + exp(x);
end;
shocks; var e; stderr 0.1; end;
stoch_simul(order=3, irf=9) p x;
"""
DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer()
  dataTransfer.items.add(new File([text], name))
  document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}))
}"""


def upload(app, name, content, button="Open files"):
    with app.page.expect_file_chooser() as chooser:
        app.page.get_by_role("button", name=button).click()
    chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})


def download(app, button):
    with app.page.expect_download() as started:
        button.click()
    return started.value.path().read_bytes()


def export(app, line, kind):
    lines = app.page.locator(".drawer .line", has_text=line)
    return download(app, lines.get_by_role("button", name=kind).first)


def shows(app, selector, text):
    expect(app.page.locator(selector).first).to_contain_text(text)
    app.settle()


def type_at_line(app, line, keys, text):
    app.page.locator(".ace_content").click()
    for key in ["Control+Home", *["ArrowDown"] * (line - 1), *keys]:
        app.page.keyboard.press(key)
    app.page.keyboard.type(text)


def test_upload_break_mend_and_slide(app):
    app.open("?page=model")
    upload(app, "mine.mod", MODEL.replace("\n", "\r\n").encode("cp1252"))
    shows(app, "[data-card=steady] .tabulator", "<b>x</b>")
    app.click("Model")
    assert app.table("steady") == [["x", "0"], ["p", "2"]]
    assert (app.scenario().order, app.scenario().variables) == (3, ("p", "x"))
    assert app.page.locator("[data-card=equations] .tex > svg").count() == 2
    assert "<b>Price</b>" in app.text("equations")
    app.set("beta", 0.75)

    type_at_line(app, 5, [], "rho = bet; ")
    type_at_line(app, 5, [], "?")
    shows(app, ".fault", "Line 5, column 1")
    app.page.reload()
    shows(app, ".fault", "?rho = bet;")
    expect(app.page.locator(".ace_gutter-cell.ace_error")).to_have_text("5")
    assert app.table("steady")[1] == ["p", "4"]

    type_at_line(app, 5, ["Shift+End"], "rho = 0.8; beta = 0.5;")
    shows(app, "[data-card=rule] tbody", "0.8")
    expect(app.page.locator(".fault")).to_be_hidden()
    assert app.table("steady")[1] == ["p", "4"]
    rho = app.slide("rho").scenario()["rho"]
    assert rho > 0.8
    assert [float(v) for v in app.table("rule")[0][1:]] == pytest.approx(
        [rho, rho / (1 - 0.75 * rho)], rel=1e-5
    )

    mended = MODEL.replace("0.9", "0.8")
    assert (
        download(app, app.page.get_by_role("button", name="Download", exact=True)).decode()
        == mended
    )
    app.set("model", "unit_root")
    app.page.get_by_role("button", name="Back to my text").click()
    shows(app, "[data-card=gallery] h2", "mine")
    assert app.scenario().text == mended


def test_files_dropped_on_another_page(app):
    app.open("?page=dynamics&periods=100")
    for name, text, words in [
        ("a.png", "\0\1x" + "y" * 20, "not a text"),
        ("b", "x" * 2_000_001, "limit"),
    ]:
        app.page.evaluate(DROP, [name, text])
        shows(app, ".notice.error", words)
    app.page.evaluate(DROP, ["<b>x.mod", MODEL])
    shows(app, ".sidebar", "<b>x (your text)")
    assert app.scenario().page == "report" and "<b>x</b>" in app.text()
    app.page.evaluate(DROP, ["bad.mod", MODEL.replace("= beta*", "= betta*")])
    shows(app, ".fault", "Line 8, column 27: betta is not declared. Did you mean beta?")
    assert (app.scenario().page, app.scenario().text) == ("model", MODEL)


def test_exports_hold_what_was_on_the_screen(app, tmp_path):
    app.open("?page=model&model=rbc&gamma=3&seed=5").click("Export")
    shown = [cell for card in ("steady", "rule") for row in app.table(card) for cell in row[1:]]
    (tmp_path / "page.py").write_bytes(export(app, "This page", "Python script"))
    command = [
        sys.executable,
        "-X",
        "utf8",
        "-c",
        f"exec(open({str(tmp_path / 'page.py')!r}).read())",
    ]
    printed = subprocess.check_output(command, cwd=TESTS.parent, encoding="utf-8")
    numbers = {f"{float(n):.6g}" for n in re.findall(r"-?\d+\.\d+(?:e-?\d+)?", printed)}
    assert {cell.replace("−", "-") for cell in shown} <= numbers

    assert b"gamma=3.0" in export(app, "Steady state", "LaTeX")
    assert b"seed=5" in export(app, "Eigenvalues", "PNG")
    (tmp_path / "page.html").write_bytes(export(app, "This page", "HTML"))
    rows = app.table()

    requests = []
    app.page.goto("about:blank")
    app.page.on("request", lambda request: requests.append(request.url))
    app.page.set_content((tmp_path / "page.html").read_text("utf-8"))
    expect(app.page.locator(".tex > svg")).to_have_count(8)
    assert app.page.locator("img").evaluate("(image) => image.naturalWidth") > 0
    assert app.page.locator("tbody td").all_text_contents() == [c for row in rows for c in row[1:]]
    assert not [url for url in requests if not url.startswith("data:")]


def test_slides_are_opened_turned_changed_and_saved(app):
    def names():
        return app.page.locator(".line.slide > .slide button").all_text_contents()

    app.open("?page=model&theme=dark").click("Slides")
    upload(app, "talk.json", SLIDES.read_bytes(), "Open a list")
    shows(app, ".slide-caption .counter", "1 / 4")
    assert names() == ["σ small", "<b>x</b>", "=1+1", "50%_&"]
    assert (app.scenario()["sigma"], app.scenario().theme) == (0.1, "dark")
    assert app.click("50%_&").table("steady") == [["x", "10"]]
    assert app.press("PageUp").table("steady") == [["x", "2"]]

    app.page.get_by_label("The slide's name").fill("Mine")
    app.set("rho", 0.75).click("Add slide")
    app.page.get_by_role("button", name="Move up").last.click()
    app.settle().click("Remove").click("Undo").click("Remove")
    order = ["<b>x</b>", "=1+1", "Mine", "50%_&"]
    assert names() == order
    file = download(app, app.page.get_by_role("button", name="Save the list"))

    before = app.scenario()
    for bad, words in [
        (file[:-30], "damaged"),
        (file.replace(b'version": 4', b'version": 9'), "version 9"),
    ]:
        upload(app, "talk.json", bad, "Open a list")
        shows(app, ".notice.error", words)
        assert (names(), app.scenario()) == (order, before)

    app.page.reload()
    assert app.settle().click("Slides").click("Mine").table("steady") == [["x", "4"]]
    assert download(app, app.page.get_by_role("button", name="Save the list")) == file


def test_a_folder_its_missing_file_and_its_runs(app, tmp_path):
    (tmp_path / "paper/parts").mkdir(parents=True)
    (tmp_path / "paper/other.mod").write_text(MODEL, "utf-8")
    (tmp_path / "paper/parts/values.inc").write_text("beta = 0.75;")
    main = MODEL.replace("rho = 0.9;", '@#include "rho.inc"\n@#include "parts/values.inc"\n//')
    (tmp_path / "paper/main.mod").write_text(main + "beta = 0.9; stoch_simul(order=1);", "utf-8")
    app.open("?page=model")
    with app.page.expect_file_chooser() as chooser:
        app.page.get_by_role("button", name="Folder").click()
    chooser.value.set_files(tmp_path / "paper")
    shows(app, ".fault", "Which is the model?")
    expect(app.page.locator("[data-card=steady] .block")).to_have_css("opacity", "0.22")
    app.page.get_by_label("Model file").select_option("main.mod")
    shows(app, ".fault", "rho.inc is missing")
    app.page.evaluate(DROP, ["rho.inc", "rho = 0.5;"])
    assert app.settle().scenario().page == "report" and "main (your files)" in app.words(".sidebar")
    assert app.click("Model").table("steady")[1] == ["p", "4"]

    app.control("lab.run").locator("select").select_option(index=1)
    app.settle().page.reload()
    assert app.settle().table("steady")[1] == ["p", "10"]
    expect(app.page.locator(".ace_keyword").first).to_have_text("var")
    app.page.get_by_label("Showing").select_option("parts/values.inc")
    shows(app, ".ace_content", "beta = 0.75")


def test_results_are_out_of_date_from_the_moment_of_a_drop(app):
    app.open("?page=model")
    app.page.evaluate("""() => {
      const {arrayBuffer} = Blob.prototype, slow = new Promise((go) => (window.finishReading = go))
      Blob.prototype.arrayBuffer = function () { return slow.then(() => arrayBuffer.call(this)) }
    }""")
    app.page.evaluate(DROP, ["slow.mod", MODEL])
    assert app.page.get_attribute(".app", "data-state") == "stale"
    app.page.evaluate("finishReading()")
    assert app.settle().scenario().name == "slow"


def test_back_and_forward_move_between_pages_and_keep_the_setting(app):
    app.open("?page=model&periods=100").click("Dynamics")
    app.page.wait_for_url(re.compile("page=dynamics"))
    app.set("order", 3)
    for move, page in [(app.page.go_back, "Model"), (app.page.go_forward, "Dynamics")]:
        move()
        expect(app.page).to_have_title(re.compile(page))
        assert app.settle().scenario().order == 3


def test_missing_values_are_typed_in_and_the_estimated_values_are_chosen(app):
    text = """var y; varexo e; parameters a b rho; rho = 0.1;
        model; y = rho*y(-1) + a + b + e; end; shocks; var e; stderr 1; end;
        estimated_params; rho, beta_pdf, 0.5, 0.1; end; estimation(datafile=d);"""
    app.open("?page=model")
    upload(app, "unfinished.mod", text.encode())
    for name, value in (("a", "1"), ("b", "3.5")):
        field = app.page.get_by_label(f"Value of {name}")
        field.fill(value)
        field.press("Enter")
    app.page.locator('.control[data-key="lab.values"]').wait_for()
    assert app.settle().scenario().model.steady_state["y"] == pytest.approx(9)
    app.control("lab.values").locator("select").select_option(label="Calibration")
    assert app.settle().scenario().model.steady_state["y"] == pytest.approx(5)

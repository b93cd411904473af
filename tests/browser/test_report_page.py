from dashboard.state.scenario import Scenario

TEXT = """@#for i in 1:20
var x@{i};
@#endfor
varexo e; parameters s; s = 1; model;
@#for i in 1:20
x@{i} = s*e*10^(@{i} - 15);
@#endfor
end; shocks; var e = 1; end; stoch_simul(order=1);"""


def test_a_table_keeps_its_order_and_filter_when_a_slider_moves(app):
    app.open(Scenario().change(text=TEXT).on_first_page().to_url())
    card = app.page.locator('[data-card="moments"]')
    rows = card.locator(".tabulator-row")
    for _ in range(2):
        card.locator(".tabulator-col-title", has_text="Std. dev.").click()
    card.locator(".tabulator-header-filter input").press_sequentially("x1")
    rows.first.filter(has_text="x19").wait_for()
    app.set("s", 3)
    rows.first.filter(has_text="30000").wait_for()
    names = card.locator(".tabulator-cell[tabulator-field=c0]").all_inner_texts()
    assert names == [*(f"x{i}" for i in range(19, 9, -1)), "x1"]
    app.page.locator('[data-card="responses"]').get_by_role("button", name="Next").click()
    assert app.settle().charts("responses")[0]["title"] == "x10"

import pytest

K = (0.1 * 0.95) ** (1 / 0.9)
WHEN = "(key) => new URLSearchParams(location.search).has(key)"


def test_a_sweep_is_clicked_cancelled_and_run_again(app):
    app.open("?page=sensitivity&sensitivity.points=5").set("sensitivity.result", "mean")
    x, y = app.charts("sweep")[0]["series"]["Order 2"]
    assert y == pytest.approx(K * (1 + x**2 / 0.99 / 2))
    app.click_chart("sweep", 1.45, y[3])
    app.page.wait_for_function(WHEN, arg="sigma")
    assert app.settle().scenario()["sigma"] == 1.5

    app.set("sensitivity.y", "gamma").click_chart("sweep", 0.9, 5.5)
    app.page.wait_for_function(WHEN, arg="gamma")
    assert app.settle().scenario().parameters == {"sigma": 1.0, "gamma": 5.25}

    app.page.goto(
        app.page.url.split("?")[0]
        + "?page=sensitivity&order=8&sensitivity.y=beta&sensitivity.points=101"
    )
    app.page.get_by_text("still to come").first.wait_for()
    assert "of 10," in app.words(".progress")
    assert "still to come" in app.click("Cancel").text("sweep")
    assert "still to come" not in app.set("sensitivity.points", 3).text("sweep")


def test_each_question_is_a_click_and_a_target_moves_the_slider(app):
    app.open("?page=sensitivity&lab.v=2&sensitivity.draws=128").set("sensitivity.result", "mean")
    elasticities = {row[0]: row[2] for row in app.click("Elasticities").table("effects")}
    assert float(elasticities["β"]) == pytest.approx(1 / 0.9, abs=1e-5)
    assert len(app.click("Sobol indices").table("box")) == 6
    app.click("Calibrate").set("sensitivity.target", 1.2 * K).click("Move the slider")
    assert app.scenario()["sigma"] == pytest.approx((0.4 * 0.99) ** 0.5)

import pytest

import solver


def test_both_pages_follow_their_controls(app):
    app.open("?page=dynamics").set("sigma", 0.1).set("gamma", 3).set("dynamics.large", 3)
    solution = solver.solve(solver.load("growth").with_parameters(sigma=0.1, gamma=3))
    drawn = app.charts("responses")[0]["series"]["−3 s.d."][1]
    assert drawn == pytest.approx(solution.impulse_response(size=-3, periods=12)["k"] / -3)

    app.click("Welfare").click("Pin").set("sigma", 0.05)
    welfare = solution.welfare("(c^(1-gamma) - 1)/(1-gamma)", "beta")
    row = [float(text.replace("−", "-")) for text in app.table("levels")[1]]
    assert "σ = 0.1" in app.text("levels")
    assert row[2] == pytest.approx(welfare.conditional(), rel=1e-6)
    assert row[1] > row[2] and row[5] > 0

import numpy as np


def test_the_benchmark_follows_the_setting_and_the_method(app):
    app.open("?page=accuracy&sigma=0.1&periods=200&accuracy.degree=4")
    assert "benchmark is the exact solution" in app.text("global")
    k, exact = app.charts("rules")[0]["series"]["Exact"]
    np.testing.assert_allclose(exact, 0.095 * k**0.1)

    app.set("gamma", 2)
    assert "Exact" not in app.charts("rules")[0]["series"]
    assert "Chebyshev polynomials of degree 4" in app.text("global")

    app.set("accuracy.basis", "elements")
    assert "4 finite elements" in app.text("global")
    assert -7 < np.nanmax(app.charts("rules")[2]["series"]["Global"][1]) < -2
    assert "rejected on" in app.text("test")
    assert not app.problems()

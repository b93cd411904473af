"""NP in blocks, against the polynomial evaluated whole in each period."""

import numpy as np
import pytest

import solver
from solver.simulation.schemes import unpruned
from solver.simulation.unpruned_blocks import unpruned_in_blocks

STATIC = "var y; varexo e u; model; y = exp(e + e*u); end; shocks; var e = 1; var u = 1; end;"
LINEAR = "var y; varexo e; model; y = 0.5*y(-1) + e; end; shocks; var e = 1; end;"
SQUARE = "var y; varexo e; model; y = 0.5*y(-1) + y(-1)^2 + e; end; shocks; var e = 1e-4; end;"


def whole(rule, state, shocks):
    rows = []
    for shock in shocks:
        rows.append(rule.layout.plain.evaluate(np.append(state, shock)[None])[0] @ rule.plain_terms)
        state = rows[-1][rule.states]
    return rows


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("name", ["new_keynesian", "countries", "timing", STATIC, LINEAR])
@pytest.mark.parametrize(("paths", "periods"), [(1, 130), (7, 20), (100, 1)])
def test_paths_end_to_end_follow_the_polynomial(name, order, paths, periods):
    model = solver.parse(name) if ";" in name else solver.load(name)
    rule = solver.solve(model, order).rule.with_coordinates
    shocks = solver.draw_shocks(model, paths * periods)
    start = 1e-3 * np.random.default_rng(0).standard_normal((paths, len(rule.states)))
    right = np.vstack([whole(rule, *p) for p in zip(start, np.split(shocks, paths), strict=True)])
    found = unpruned_in_blocks(rule, start, shocks, rule.least_bounds)
    np.testing.assert_allclose(found, right, rtol=1e-11, atol=1e-15)


def test_an_explosion_ends_its_own_path_alone():
    rule = solver.solve(solver.parse(SQUARE), 2).rule
    start, shocks = np.array([[2.0], [0.1]]), np.zeros((60, 1))
    found = unpruned_in_blocks(rule, start, shocks, np.array([1000.0]))[:, 0]
    assert found[:3] == pytest.approx([5, 27.5, 770]) and np.isnan(found[3:30]).all()
    assert found[30:] == pytest.approx(np.ravel(whole(rule, [0.1], shocks[30:])))


def test_a_large_rule_takes_the_blocks_and_has_the_same_path(monkeypatch):
    model = solver.load("countries", defines={"N": 5})
    solution, shocks, calls = solver.solve(model, 4), solver.draw_shocks(model, 600), []
    monkeypatch.setattr(
        unpruned, "unpruned_in_blocks", lambda *given: calls.append(1) or unpruned_in_blocks(*given)
    )
    long, short = solution.simulate(shocks, "np"), solution.simulate(shocks[:99], "np")
    assert calls == [1]
    np.testing.assert_allclose(long.values[:99], short.values, rtol=1e-11, atol=1e-14)

import numpy as np
import pytest

import solver

USUAL = solver.load("growth").with_parameters(gamma=5, alpha=0.36, delta=0.1, rho=0.8, sigma=0.1)
EULER = "(c(-1)^(-5) - 0.95*c^(-5)*(0.36*exp(0.8*z(-1) + e)*k(-1)^(-0.64) + 0.9))"
BUDGET = "(exp(z)*k(-1)^0.36 + 0.9*k(-1) - c - k)"
PROCESS = "(0.8*z(-1) + e - z)"


def lagged(*equations):
    return solver.parse(
        f"var k c z; varexo e; model; {'; '.join(equations)}; end;"
        "initval; k = 3.8; c = 1.2; end; shocks; var e; stderr 0.1; end;"
    )


@pytest.mark.parametrize("order", [1, 2, 5])
@pytest.mark.parametrize(
    ("model", "pi"),
    [
        (lagged(EULER, BUDGET, PROCESS), [1, 0, 0]),
        (lagged(f"{EULER} + {BUDGET}", f"2*{EULER} - {PROCESS}", PROCESS), [[1], [2], [0]]),
    ],
)
def test_kim_et_als_form_gives_the_usual_solution(model, pi, order):
    shocks = solver.draw_shocks(USUAL, 30)
    found, expected = solver.solve_kim(model, pi, order), solver.solve(USUAL, order)
    for scheme in ("tp", "np"):
        paths = [solution.simulate(shocks, scheme).values for solution in (found, expected)]
        np.testing.assert_allclose(*paths, atol=1e-9)
    assert not found.minimal_state().summarizes_past(["k"])
    assert found.minimal_state().summarizes_past(["k", "z"])


def test_a_lead_or_a_misshapen_matrix_is_refused():
    with pytest.raises(solver.ModelError, match="c has a lead"):
        solver.solve_kim(USUAL, [1, 0, 0])
    with pytest.raises(solver.ModelError, match="each of the 3 equations"):
        solver.solve_kim(lagged(EULER, BUDGET, PROCESS), [1, 0])

import pickle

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


def test_what_would_ignore_the_errors_refuses_and_what_solves_again_keeps_them():
    solution = solver.solve_kim(lagged(EULER, BUDGET, PROCESS), [1, 0, 0])
    model = pickle.loads(pickle.dumps(solution.model)).with_parameters().with_shock_scale(1)
    for verb, argument in [
        (solver.accuracy, solution),
        *((verb, each) for verb in (solver.exact, solver.project) for each in (solution, model)),
    ]:
        with pytest.raises(solver.ModelError, match="would ignore Π"):
            verb(argument)
    assert solver.solve(model).derivative("c", "e") == solution.derivative("c", "e")


def test_the_errors_may_have_any_scale():
    model = lagged(f"{EULER} + {BUDGET}", f"1e-20*(2*{EULER} - {PROCESS})", PROCESS)
    found = solver.solve_kim(model, [[1e9], [2e-11], [0]]).derivative("c", "e")
    assert found == pytest.approx(solver.solve(USUAL).derivative("c", "e"))

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solver


def parse(variables, equations):
    return solver.parse(
        f"var {variables}; varexo e; model; {equations} end; shocks; var e; stderr 0.1; end;"
    )


@pytest.mark.parametrize(
    ("variables", "equations", "kind", "words"),
    [
        (
            "k",
            "k = 1.5*k(-1) + e;",
            "none",
            "1 unstable eigenvalue for 0 forward.*1.5.*State variables: k",
        ),
        ("p", "p = 2*p(+1) + e;", "many", "0 unstable eigenvalues.*0.5.*looking variables: p"),
        ("k p", "k = 2*k(-1) + e; p = 2*p(+1);", "rank", "rank condition fails.*timing"),
        (
            "x y z",
            "[name='one'] x = y + e; [name='two'] 2*x = 2*y + 2*e; z = 0.5*z(-1);",
            "redundant",
            "one of 'one', 'two' follows from the others. That leaves x, y undetermined",
        ),
    ],
)
def test_each_failure_is_told_apart(variables, equations, kind, words):
    with pytest.raises(solver.DeterminacyError, match=f"(?s){words}") as caught:
        solver.solve(parse(variables, equations), order=1)
    assert caught.value.kind == kind


@given(st.floats(0.1, 3), st.floats(0, 1))
def test_the_taylor_principle(inflation, output):
    model = parse(
        "p x",
        f"p = 0.99*p(+1) + 0.1*x; x = x(+1) - ({inflation:f}*p + {output:f}*x - p(+1)) + e;",
    )
    margin = 0.1 * (inflation - 1) + 0.01 * output
    if margin > 1e-5:
        assert (abs(solver.solve(model, order=1).roots) > 1).all()
    elif margin < -1e-5:
        with pytest.raises(solver.DeterminacyError, match="Many"):
            solver.solve(model, order=1)


def test_the_dividing_line_and_the_extra_condition():
    model = parse("k p", "k = 1.02*k(-1) + e; p = p(+1)/1.05 + k^2;")
    with pytest.raises(solver.DeterminacyError, match="No stable solution"):
        solver.solve(model, order=1)
    solution = solver.solve(model, order=2, dividing_line=1.03)
    assert solution.derivative("p", "e", "e") == pytest.approx(2 / (1 - 1.02**2 / 1.05))
    assert "mildly explosive" in solution.warnings[0]
    with pytest.raises(solver.DeterminacyError, match="power 3. Use order 2") as caught:
        solver.solve(model, order=3, dividing_line=1.03)
    assert caught.value.kind == "higher order"


@given(st.integers(1, 5), st.integers(1, 3), st.integers(0, 999))
def test_christianos_matrices_recover_a_planted_solution(n, m, seed):
    rng = np.random.default_rng(seed)

    def stable(size):
        matrix = rng.normal(size=(size, size)) * (rng.random(size) < 0.8)
        return 0.9 * matrix / max(1, abs(np.linalg.eigvals(matrix)).max())

    a, f, p, b, beta0 = stable(n), stable(n), stable(m), *rng.normal(size=(2, n, m))
    # (I - F lead)(z_t - A z_{t-1}) has the stable root A, and unstable roots 1/eig(F).
    alpha0, alpha1, alpha2 = -f, np.eye(n) + f @ a, -a
    beta1 = -((alpha0 @ a + alpha1) @ b + alpha0 @ b @ p + beta0 @ p)
    found = solver.solve_linear(alpha0, alpha1, alpha2, beta0, beta1, p)
    np.testing.assert_allclose(found.A, a, atol=1e-9)
    np.testing.assert_allclose(found.B, b, atol=1e-9)


def test_christianos_matrices_may_be_scalars_and_are_checked():
    assert solver.solve_linear(1, -2.5, 1, 0, 1, 0).A[0, 0] == pytest.approx(0.5)
    with pytest.raises(solver.ModelError, match="beta1 must be 2 by 1"):
        solver.solve_linear(np.eye(2), np.eye(2), np.eye(2), [0, 0], np.eye(2), 0.5)


def test_a_minimal_state_of_the_growth_model():
    model = solver.load("growth").with_parameters(rho=0.8, delta=0.1, gamma=2)
    state = solver.solve(model, order=1).minimal_state()
    assert (len(state.past), len(state.present)) == (2, 2)
    assert state.summarizes_past(["k", "z"]) and state.summarizes_past(["c", "z"])
    assert not state.summarizes_past(["k"]) and not state.summarizes_present([{"k": 1, "c": 1}])
    assert state.summarizes_present(np.eye(3)[1:])


def test_without_persistence_capital_alone_is_a_state():
    model = solver.load("growth").with_parameters(delta=0.1, gamma=2)
    state = solver.solve(model, order=1).minimal_state()
    np.testing.assert_allclose(state.past, [[1, 0, 0]], atol=1e-12)
    assert state.summarizes_past("k") and not state.summarizes_past("z")
    assert not state.summarizes_present("k")

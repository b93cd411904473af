import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solver
from solver.algebra import taylor
from solver.perturbation.sylvester import solve_sylvester


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize(("states", "filled"), [(2, 1.0), (9, 1.0), (9, 0.2), (14, 0.6)])
def test_the_sum_satisfies_its_equation_at_random_points(states, filled, degree):
    random, space = np.random.default_rng(states), taylor.basis(states, degree)
    m, h = random.normal(size=(3, 3)), random.normal(size=(states, states))
    h *= (random.random(h.shape) < filled) | np.eye(states, dtype=bool)
    m, h = (0.9 * each / abs(np.linalg.eigvals(each)).max() for each in (m, h))
    known = np.zeros((space.size, 3))
    known[space.block(degree)] = random.normal(size=known[space.block(degree)].shape)
    found, padded = known.copy(), np.hstack([np.zeros((states, 1)), h])
    assert solve_sylvester(
        found, m.copy(), padded, np.ones(3), np.ones(states), space.tables, degree
    )
    points = random.normal(size=(20, states))
    now, later = space.evaluate(points), space.evaluate(points @ h.T)
    np.testing.assert_allclose(now @ found, later @ found @ m.T + now @ known, rtol=1e-9)


@given(st.integers(0, 10**6), st.integers(2, 4))
def test_many_leads_in_one_equation_give_the_discounted_sum(seed, leads):
    """With q_i = c_i p and Σ w_i c_i = β, p = x^2 + x^3 + β E p(+1), which has a closed form."""
    random = np.random.default_rng(seed)
    c, w = (
        random.uniform(0.5, 2, leads) * 10.0 ** random.integers(-6, 6, leads),
        random.random(leads),
    )
    rho, beta, variance = *random.uniform(-0.95, 0.95, 2), 0.3
    w *= beta / w.sum() / c
    ahead = " + ".join(f"({float(w[i])!r})*q{i}(+1)" for i in range(leads))
    model = solver.parse(
        f"var x p {' '.join(f'q{i}' for i in range(leads))}; varexo e; model;"
        f"x = ({float(rho)!r})*x(-1) + e; p = x^2 + x^3 + {ahead};"
        + "".join(f"q{i} = {float(c[i])!r}*p;" for i in range(leads))
        + f"end; shocks; var e = {variance}; end;"
    )
    j, x = np.arange(2000), 0.7
    mean, spread = rho**j * x, variance * (1 - rho ** (2 * j)) / (1 - rho**2)
    wanted = beta**j @ (mean**2 + spread + mean**3 + 3 * mean * spread)
    assert solver.solve(model, 3).simulate([x], "np")["p"][0] == pytest.approx(wanted, rel=1e-10)

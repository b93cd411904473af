import numpy as np
import pytest

from solver.algebra import taylor
from solver.perturbation.sylvester import solve_sylvester


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize(("states", "filled"), [(2, 1.0), (9, 1.0), (9, 0.2), (14, 0.6)])
def test_the_sum_satisfies_its_equation_at_random_points(states, filled, degree):
    random, space = np.random.default_rng(states), taylor.basis(states, degree)
    m, h = random.normal(size=(3, 3)), random.normal(size=(states, states))
    h *= (random.random(h.shape) < filled) | np.eye(states, dtype=bool)
    m, h = (0.9 * each / abs(np.linalg.eigvals(each)).max() for each in (m, h))
    given = np.zeros((space.size, 3))
    given[space.block(degree)] = random.normal(size=given[space.block(degree)].shape)
    found, padded = given.copy(), np.hstack([np.zeros((states, 1)), h])
    assert solve_sylvester(
        found, m.copy(), padded, np.ones(3), np.ones(states), space.tables, degree
    )
    points = random.normal(size=(20, states))
    now, later = space.evaluate(points), space.evaluate(points @ h.T)
    np.testing.assert_allclose(now @ found, later @ found @ m.T + now @ given, rtol=1e-9)

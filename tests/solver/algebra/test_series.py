from collections import defaultdict
from itertools import product
from math import prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver.algebra import taylor

weights = st.lists(st.integers(1, 3), min_size=1, max_size=4)


def as_terms(space, series):
    return {tuple(map(int, e)): c for e, c in zip(space.exponents, series, strict=True) if c}


def slow_product(a, b, space):
    out = defaultdict(float)
    for (p, x), (q, y) in product(a.items(), b.items()):
        if np.add(p, q) @ space.weights <= space.degree:
            out[tuple(map(int, np.add(p, q)))] += x * y
    return out


def as_series(space, terms):
    series = np.zeros(space.size)
    for powers, value in terms.items():
        series[space.index(powers)[0]] += value
    return series


def random_series(rng, count, space):
    series = rng.normal(size=(count, space.size)) * (rng.random((count, space.size)) < 0.7)
    series[:, 0] = 0
    return series


@given(weights, st.integers(0, 6))
def test_a_basis_holds_each_monomial_once_by_rising_degree(weights, degree):
    space = taylor.basis(weights, degree)
    every = [
        p for p in product(range(degree + 1), repeat=len(weights)) if np.dot(p, weights) <= degree
    ]
    assert sorted(map(tuple, space.exponents)) == sorted(every)
    assert (np.diff(space.exponents @ space.weights) >= 0).all()
    assert space.index(space.exponents).tolist() == list(range(space.size))


@given(weights, st.integers(1, 5), st.integers(0, 999))
def test_a_product_equals_the_term_by_term_product(weights, degree, seed):
    space = taylor.basis(weights, degree)
    slots = random_series(np.random.default_rng(seed), 3, space)
    slow = slow_product(as_terms(space, slots[0]), as_terms(space, slots[1]), space)
    expected = 2 * slots[0] + 3 * slots[1] + as_series(space, slow)
    code = np.array([[taylor.Instruction.PRODUCT, 2, 0, 1]])
    taylor.run(code, np.array([[2.0, 3.0]]), slots, space, degree)
    np.testing.assert_allclose(slots[2], expected, atol=1e-12)


@given(weights, st.integers(1, 3), st.integers(1, 4), st.integers(0, 999))
def test_composition_and_powers_equal_repeated_multiplication(weights, count, degree, seed):
    rng = np.random.default_rng(seed)
    space, names = taylor.basis(weights, degree), taylor.basis(count, degree)
    inner = random_series(rng, count, space)
    outer = rng.normal(size=(names.size, 2)) * (rng.random((names.size, 1)) < 0.7)
    slow = []
    for powers in names.exponents:
        term = {(0,) * len(weights): 1.0}
        for i in np.repeat(np.arange(count), powers):
            term = slow_product(term, as_terms(space, inner[i]), space)
        slow.append(as_series(space, term))
    every = np.arange(space.size)
    found = taylor.powers(names, inner, space, every, every, np.ones(space.size), space.size)
    np.testing.assert_allclose(found, slow, atol=1e-10)
    found = taylor.compose(outer, names, inner, space, degree)
    np.testing.assert_allclose(found, np.transpose(slow) @ outer, atol=1e-10)


def test_gaussian_moments_equal_quadrature():
    mean, root = np.array([0.3, -1.0]), np.array([[1.0, 0.0], [0.5, 0.7]])
    nodes, weights = np.polynomial.hermite_e.hermegauss(6)
    points = mean + np.array(list(product(nodes, nodes))) @ root.T
    mass = np.array([prod(pair) for pair in product(weights, weights)]) / (2 * np.pi)
    expected = mass @ taylor.basis(2, 6).evaluate(points)
    assert taylor.gaussian_moments(mean, root @ root.T, 6) == pytest.approx(expected, rel=1e-12)

"""The variance of a large pruned state Z when the shocks are normal, mostly in closed form.

The first-order part x of the states is then normal, with a variance Σ. Most entries of Z are powers
of x, and their covariances with nearly all of Z follow from the entries of lower weight.

Let G be an entry of Z of weight w. Weighting the outcomes by exp(t'x) shifts the mean of every past
shock by a linear function of t, and G is a polynomial of degree w in those shocks. So

    E[G exp(t'x)] = p(t) exp(t'Σt / 2),

where p is a polynomial of degree w. The moments E[G x^a] up to degree w determine p, and p gives
those of every degree. With G = 1 this is Isserlis's theorem. It covers each entry x_i G of the top
weight too, since E[(x_i G) x^a] = E[G (x_i x^a)]. The other covariances have few rows, and solve
small Lyapunov and Sylvester equations.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from solver.algebra import taylor
from solver.analysis.state_space.lyapunov import StableMatrix
from solver.analysis.state_space.pruned_state_space import Loadings
from solver.arrays import Floats, Ints
from solver.perturbation.sylvester import solve_sylvester
from solver.watching import checkpoint


def normal_variance(
    law: Loadings, products: taylor.Monomials, mean: Floats, lower: Floats
) -> Floats:
    """Return the variance of the entries of Z up to some weight, which is 2 or more.

    Parameters
    ----------
    law : Loadings
        The law of motion of those n entries. It must have no unit root.
    products : Monomials
        The entries of Z.
    mean : (n or more,) array
        E[Z].
    lower : (m, m) array
        The variance of the m entries below that weight.

    Returns
    -------
    (n, n) array
    """
    size, known = len(law.mean), len(lower)
    second = lower + np.outer(mean[:known], mean[:known])
    powers, mixed, pure = _groups(products, size, second)
    series = _TiltedMeans(products, lower, int(products.tables.grade[size - 1]))
    variance = np.zeros((size, size))

    # 1. The powers of x, with themselves and with the mixed entries.
    variance[:known, powers] = series.extended(lower[powers[powers < known]], len(powers))
    _fill_top_weight(variance, series, products, powers, mean[:size], second)
    variance[:, mixed] = variance[mixed].T

    # 2. The mixed entries with themselves. Their law reads only them and the powers.
    of_mixed, of_pure = law.of(mixed), law.of(pure)
    mixed_law, pure_law = StableMatrix(of_mixed.mean[mixed].T), of_pure.mean[pure].T
    if len(mixed):
        noise = _transformed(variance, of_mixed.mean) + of_mixed.innovation(of_mixed, second)
        variance[np.ix_(mixed, mixed)] = mixed_law.variance(noise)

    # 3. The pure entries, with the powers, then the mixed entries, and then themselves.
    noise = of_pure.mean.T @ variance @ law.mean + law.innovation(of_pure, second).T
    found = np.zeros((len(pure), size))
    found[:, powers] = series.sylvester(pure_law, law.mean, noise[:, powers])
    if len(mixed):
        through_powers = pure_law @ (found @ of_mixed.mean)
        found[:, mixed] = mixed_law.covariance_with(pure_law, noise[:, mixed] + through_powers)
    through_others = pure_law @ (found @ of_pure.mean)
    found[:, pure] = StableMatrix(pure_law).variance(
        noise[:, pure] + through_others + through_others.T
    )
    variance[pure], variance[:, pure] = found, found.T
    return variance


def _groups(products: taylor.Monomials, size: int, second: Floats) -> tuple[Ints, Ints, Ints]:
    """Split the first entries of Z into the powers of x, the mixed entries and the pure ones.

    A pure entry has the top weight and no factor of x, like x_3 at order 3. Mixed entries that are
    always zero, such as those with a higher part of a linear process, are left out.
    """
    exponents, states, tables = products.exponents[:size], products.up_to(1) - 1, products.tables
    is_power = ~exponents[:, states:].any(axis=1)
    is_pure = ~exponents[:, :states].any(axis=1) & (np.arange(size) >= len(second))
    parts = tables.times[0, products.weights < tables.grade[size - 1]]
    is_zero = exponents[:, : len(parts)][:, second[parts, parts] == 0].any(axis=1)
    is_mixed = ~(is_power | is_pure | is_zero)
    return np.flatnonzero(is_power), np.flatnonzero(is_mixed), np.flatnonzero(is_pure)


class _TiltedMeans:
    """Converts between the moments E[G x^a] and the derivatives of the polynomial p at zero."""

    def __init__(self, products: taylor.Monomials, lower: Floats, weight: int) -> None:
        self.states, self.weight = products.up_to(1) - 1, weight
        self.basis = taylor.basis(self.states, weight + 1)
        covariance = lower[1 : 1 + self.states, 1 : 1 + self.states]
        self._to_p = self._times_mgf(-covariance, weight)
        self._from_p = self._times_mgf(covariance, weight + 1)

    def extended(self, moments: Floats, count: int) -> Floats:
        """Return E[G x^a] for the first `count` powers, with a row for each G.

        `moments` has a column for each G, and a row for each power up to the weight of G or beyond.
        """
        given = len(moments)
        return (self._from_p[:count, :given] @ (self._to_p[:given, :given] @ moments)).T

    def sylvester(self, left: Floats, mean_law: Floats, noise: Floats) -> Floats:
        """Solve X = `left` X C' + `noise`, where C is the law of the powers of x.

        If H is the law of x, this is p(t) = `left` p(H't) + d(t), which separates by degree.
        Both `left` and H are stable, so it has a solution.
        """
        basis, size, states = self.basis, noise.shape[1], self.states
        factorials = basis.factorials[:size, None]
        p = self._to_p @ noise.T / factorials
        for degree in range(1, self.weight + 1):
            checkpoint()
            rows, terms = basis.block(degree), np.zeros((basis.up_to(degree), len(left)))
            terms[rows], h = p[rows], np.zeros((states, 1 + states))
            h[:, 1:] = mean_law[1 : 1 + states, 1 : 1 + states]
            units = np.ones(len(left)), np.ones(states)
            solve_sylvester(terms, left.copy(), h, *units, basis.tables, degree)
            p[rows] = terms[rows]
        return (self._from_p[:size, :size] @ (p * factorials)).T

    def _times_mgf(self, covariance: Floats, degree: int) -> sparse.csr_array:
        """Return the matrix that multiplies a series by exp(t'Σt / 2), up to a degree.

        It maps the series' derivatives at zero to those of the product.
        """
        size, times = self.basis.up_to(degree), self.basis.tables.times
        sources, factorials = self.basis.up_to(degree - 2), self.basis.factorials
        rows = times[times[:sources]].ravel()
        columns = np.repeat(np.arange(sources), covariance.size)
        entries = np.tile(covariance.ravel() / 2, sources) * factorials[rows] / factorials[columns]
        quadratic = sparse.csr_array((entries, (rows, columns)), shape=(size, size))
        term = total = sparse.eye_array(size, format="csr")
        for power in range(1, degree // 2 + 1):
            term = quadratic @ term / power
            total = total + term
        return total


def _fill_top_weight(
    variance: Floats,
    series: _TiltedMeans,
    products: taylor.Monomials,
    powers: Ints,
    mean: Floats,
    second: Floats,
) -> None:
    """Fill in Cov(x_i G, x^a) = E[G x_i x^a] - E[x_i G] E[x^a], for x_i G of the top weight."""
    below, varying = products.block(series.weight - 1), powers[1:]
    raw = series.extended(second[powers[powers < len(second)], below], series.basis.size).copy()
    # Whole rows are faster to write. Their other columns read the first of `raw`, which is free.
    times, of_powers = np.zeros((series.states, len(mean)), np.int64), np.zeros(len(mean))
    times[:, varying] = series.basis.tables.times[1 : len(powers)].T
    of_powers[varying], raw[:, 0] = mean[varying], 0.0
    for i in range(series.states):
        checkpoint()
        own = np.flatnonzero(~products.exponents[below, :i].any(axis=1))  # Each x_i G once.
        entries = products.tables.times[below.start + own, i]
        rows = raw.take(own[:, None] * raw.shape[1] + times[i])
        if mean[entries].any():
            rows -= np.outer(mean[entries], of_powers)
        variance[entries] = rows


def _transformed(variance: Floats, weights: Floats) -> Floats:
    """Return weights' variance weights. A triangular product takes half the time of a full one."""
    checkpoint()
    diagonal = variance.diagonal().copy()
    np.fill_diagonal(variance, diagonal / 2)
    half = weights.T @ blas.dtrmm(1.0, variance.T, weights)
    np.fill_diagonal(variance, diagonal)
    return half + half.T

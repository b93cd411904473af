"""Impulse responses, the stochastic steady state and explosions, for any law of motion."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from solver.algebra.scaling import inverse
from solver.arrays import Floats
from solver.errors import SteadyStateError
from solver.perturbation import PolicyFunction
from solver.simulation.path import Path
from solver.simulation.stepper import Stepper

_SETTLING_PERIODS = 200
"""Periods without shocks before Newton's method starts. Only slow dynamics outlast them."""
_MOST_ITERATIONS = 50
_STRICT_ITERATIONS = 4
"""The first iterations aim at machine precision, which rounding error may put out of reach."""
_STRICT_TOLERANCE, _TOLERANCE = 2e-16, 1e-12
_SMALLEST_STEP, _RELATIVE_STEP = 1e-5, 1e-8
"""Finite-difference steps: a share of a typical movement, or of the level if that is more."""
_ROUNDING_ERROR = 1e-14
"""A relative residual this small is no evidence of drift."""
_MOST_DOUBLINGS, _DECAYED = 26, 1e-6
"""A deviation must shrink to this share within 2^25 periods, or the point counts as unstable."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Response(Path):
    """A generalized impulse response (GIRF): E[y_t | impulse] - E[y_t | no impulse].

    It is indexed like a `Path`: `response["c"]` has one value for each period.

    Attributes
    ----------
    errors : mapping of str to (periods,) array
        The Monte Carlo standard errors, which are zero for a closed form.
    exploded_share : float
        The share of pairs of paths that were excluded from the mean because one exploded.
    """

    errors: Mapping[str, Floats] = field(repr=False)
    exploded_share: float = 0.0


@dataclass(frozen=True, eq=False)
class Explosions:
    """The result of `Solution.explosions`.

    Attributes
    ----------
    times : tuple of int or None
        For each seed from 0 up, the period in which the path exploded, or None if it did not.
    """

    times: tuple[int | None, ...]

    @property
    def share(self) -> float:
        """The share of seeds whose path explodes."""
        return sum(time is not None for time in self.times) / len(self.times)

    @property
    def median_time(self) -> float | None:
        """The median period of explosion among the paths that explode, or None if none does."""
        found = [time for time in self.times if time is not None]
        return float(np.median(found)) if found else None


def difference(
    stepper: Stepper, state: Floats, impulse: Floats, periods: int
) -> tuple[Floats, Floats]:
    """Return the path after `impulse` minus the path with no shock, and the latter."""
    shocks = np.zeros((periods, len(impulse)))
    baseline = stepper.run(state, shocks)[0]
    shocks[0] = impulse
    with np.errstate(all="ignore"):
        return stepper.run(state, shocks)[0] - baseline, baseline


def mean_difference(
    stepper: Stepper, state: Floats, impulse: Floats, shocks: Floats, batch_size: int
) -> tuple[Floats, Floats, float]:
    """Estimate a generalized impulse response by Monte Carlo, from pairs of paths.

    Parameters
    ----------
    stepper : Stepper
        The law of motion.
    state : (n_s,) array
        The state before period 0.
    impulse : (n_u,) array
        What is added to period 0's shocks in one path of each pair.
    shocks : (periods, draws, n_u) array
        The shocks that both paths of a pair share.
    batch_size : int
        The pairs simulated at a time. The batches' means and sums of squares are pooled.

    Returns
    -------
    mean, standard_error : (periods, n_y) arrays
        Of the difference within a pair. They are NaN if fewer than two pairs stay finite.
    exploded_share : float
        The share of pairs that were excluded.
    """
    draws, finite = shocks.shape[1], 0
    mean = squares = np.zeros(())
    with np.errstate(all="ignore"):
        for first in range(0, draws, batch_size):
            differences = _paired_differences(
                stepper, state, impulse, shocks[:, first : first + batch_size]
            )
            count = differences.shape[1]
            batch_mean = differences.sum(axis=1) / max(count, 1)
            differences -= batch_mean[:, None]
            weight = count / max(finite + count, 1)
            between = (batch_mean - mean) ** 2 * (finite * weight) if finite else 0.0
            squares = squares + np.einsum("tdi,tdi->ti", differences, differences) + between
            mean, finite = mean + (batch_mean - mean) * weight, finite + count
        if finite < 2:
            return mean * np.nan, mean * np.nan, 1 - finite / draws
        return mean, np.sqrt(squares / (finite - 1) / finite), 1 - finite / draws


def _paired_differences(stepper: Stepper, state: Floats, impulse: Floats, shocks: Floats) -> Floats:
    """Return the differences in the pairs that did not explode: (periods, pairs, n_y)."""
    draws = shocks.shape[1]
    states = np.tile(state, (2 * draws, 1))
    finite = np.ones(draws, dtype=bool)
    differences = []
    for period, drawn in enumerate(shocks):
        shocked = drawn + impulse if period == 0 else drawn
        values, states = stepper.step(states, np.vstack([shocked, drawn]))
        differences.append(values[:draws] - values[draws:])
        finite &= np.isfinite(differences[-1]).all(axis=1)
        states[np.tile(~finite, 2)] = state
    return np.stack([gap[finite] for gap in differences])


def typical_movements(
    rule: PolicyFunction | None, levels: Floats, depth: int
) -> tuple[Floats, Floats]:
    """Return typical movements of a state of `depth` sets, as columns, and its entries' sizes."""
    moves = np.diag(np.where(levels == 0, 1.0, abs(levels)))
    if rule is not None:
        moves = rule.basis.to_states * rule.units
    sizes = abs(levels) + abs(moves).sum(axis=1)
    return np.kron(np.eye(depth), moves), np.tile(sizes, depth)


def stochastic_fixed_point(
    stepper: Stepper, state: Floats, directions: Floats, sizes: Floats, shocks: int
) -> Floats:
    """Return the state at the stochastic steady state: the stable solution of s = F(s, 0).

    Simulation without shocks comes close, and Newton's method removes the slow dynamics. A SciPy
    root finder would also converge to an unstable fixed point, which no path approaches. Here the
    step is a geometric series that diverges at such a point, so that it is rejected.

    Parameters
    ----------
    stepper : Stepper
        The law of motion F.
    state : (n_s,) array
        The starting point.
    directions : (n_s, n_s) array
        Typical movements of the state, one in each column. The Jacobian is taken in this basis.
    sizes : (n_s,) array
        The size of each entry of the state, for judging rounding error.
    shocks : int
        The number of shocks.

    Raises
    ------
    SteadyStateError
        If the path drifts or explodes.
    """
    state = stepper.run(state, np.zeros((_SETTLING_PERIODS, shocks)))[1][-1]
    size, to_directions = len(state), inverse(directions) if len(directions) else directions
    for attempt in range(_MOST_ITERATIONS):
        if not np.isfinite(state).all():
            break
        scale = abs(to_directions) @ (abs(state) + sizes)
        gap = to_directions @ (stepper.step(state[None], np.zeros((1, shocks)))[1][0] - state)
        tolerance = _STRICT_TOLERANCE if attempt < _STRICT_ITERATIONS else _TOLERANCE
        if (abs(gap) <= scale * tolerance).all():
            return state
        steps = np.maximum(_SMALLEST_STEP, _RELATIVE_STEP * scale)
        around = state + np.vstack([(directions * steps).T, -(directions * steps).T])
        moved = stepper.step(around, np.zeros((2 * size, shocks)))[1]
        jacobian = to_directions @ (moved[:size] - moved[size:]).T / (2 * steps)
        state = state + directions @ _newton_step(jacobian, gap, _ROUNDING_ERROR * scale)
    raise SteadyStateError(
        "There is no stochastic steady state: with no shocks the path keeps drifting or explodes, "
        "as it can with a unit root, or with large shocks and no pruning. Start from the "
        "deterministic steady state, or lower the size of the shocks."
    )


def _newton_step(jacobian: Floats, gap: Floats, noise: Floats) -> Floats:
    """Return (I - J)^-1 gap as gap + J gap + J^2 gap + ..., or NaN if the series diverges."""
    total = gap
    with np.errstate(all="ignore"):
        for _ in range(_MOST_DOUBLINGS):
            if np.abs(jacobian @ gap).max() <= _DECAYED * np.abs(gap).max():
                return total
            total, jacobian = total + jacobian @ total, jacobian @ jacobian
    return gap if (abs(gap) <= noise).all() else gap * np.nan

"""Impulse responses from states that are drawn from the ergodic distribution."""

from dataclasses import dataclass, field, replace

import numpy as np

from solver.algebra.dense import cholesky
from solver.arguments import whole_number
from solver.arrays import Floats
from solver.errors import ModelError
from solver.model import Model
from solver.simulation.formulas import Context, Formula
from solver.simulation.impulse_responses import Response
from solver.simulation.named_results import columns
from solver.simulation.path import mask_explosion
from solver.simulation.shocks import independent_draws, require_periods
from solver.simulation.stepper import Stepper

BURN_IN, SPACING = 500, 25
"""The states come from one simulation: after so many periods, and so many periods apart."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ErgodicResponse(Response):
    """A generalized impulse response, averaged over the ergodic distribution of the state."""

    _from_states: tuple[Floats, Floats] = field(repr=False)

    def by_state(self, formula: str) -> Floats:
        """Return the response from each of the drawn states. Its quantiles make bands.

        Each row is the response with no further shocks, and all rows are shifted so that their
        mean is the generalized response. For a variable under TP, up to order 3, the shift is
        exactly what future shocks add, since that does not depend on the state.

        Parameters
        ----------
        formula : str
            A variable's name, or an expression as for `evaluate`.

        Returns
        -------
        (states, periods) array
        """
        assert self._context and self._context.history is not None
        each_once = replace(self._context, history=self._context.history[::2])
        gaps = Formula(formula, self.variables, each_once).gaps(self._from_states)
        return gaps - gaps.mean(axis=0) + self.evaluate(formula)


def simulate_responses(
    model: Model,
    stepper: Stepper,
    start: Floats,
    impulse: Floats,
    periods: int,
    draws: int,
    seed: int,
    known: tuple[Floats, Floats] | None,
) -> ErgodicResponse:
    """Simulate pairs of paths, with and without the impulse, from states along a long simulation.

    Parameters
    ----------
    model : Model
    stepper : Stepper
        The law of motion.
    start : (n_s,) array
        The state at which the long simulation starts.
    impulse : (n_u,) array
        What is added to period 0's standardized shocks.
    periods, draws, seed : int
        The length of the response, the number of states, and the seed of all shocks.
    known : (periods, n_y) array and (n_y,) array, or None
        The response and the ergodic mean in closed form. The simulated pairs are shifted to have
        this mean difference, which removes most of the sampling error from derived series too.
    """
    count, factor = len(model.variables), cholesky(model.covariance)
    length = BURN_IN + SPACING * whole_number(draws, "`draws`", 2)
    require_periods(periods, 10 * draws * count)
    require_periods(length, len(model.system.names) + 2 * len(start))
    shocks = independent_draws(model.shapes, (length + 2 * draws * periods, len(factor)), seed)
    shocks = shocks @ factor.T
    values, states = stepper.run(start, shocks[:length])
    if (exploded := mask_explosion(values)) is not None:
        raise ModelError(
            f"The simulation that draws the states exploded at t = {exploded}, so this scheme "
            "has no ergodic distribution. Choose a scheme with pruning, or smaller shocks."
        )
    history = values[BURN_IN:, :count].reshape(draws, SPACING, count)
    states, impulse = states[BURN_IN + SPACING - 1 :: SPACING], factor @ impulse

    # Each state has two draws of the future. Opposite ones cancel the error that is linear in them.
    future = shocks[length:].reshape(periods, 2 * draws, len(factor))
    if not model.shapes:
        future[:, 1::2] = -future[:, ::2]
    with np.errstate(all="ignore"):
        shocked, baseline = _pairs(stepper, np.repeat(states, 2, axis=0), impulse, future, count)
        alone = _pairs(stepper, states, impulse, np.zeros_like(future[:, ::2]), count)
        by_state = (shocked - baseline).reshape(draws, 2, periods, count).mean(axis=1)
    kept = np.isfinite(by_state + alone[0] + alone[1]).all(axis=(1, 2))
    if kept.sum() < 2:
        raise ModelError("Almost all paths exploded. Choose a scheme with pruning.")
    twice = np.repeat(kept, 2)
    shocked, baseline, by_state = shocked[twice], baseline[twice], by_state[kept]
    mean, error = by_state.mean(axis=0), by_state.std(axis=0, ddof=1) / np.sqrt(kept.sum())
    level = baseline.mean(axis=(0, 1))
    if known:
        exact, level = (closed_form[..., :count] for closed_form in known)
        shocked, mean, error = shocked + (exact - mean), exact, np.zeros_like(error)
        level = np.where(np.isnan(level), model.steady_vector[:count], level)  # A unit root.
    context = replace(
        Context.of(model, np.repeat(history[kept], 2, axis=0)),
        is_response=True,
        pairs=(shocked, baseline),
        baseline=np.tile(level, (periods, 1)),
    )
    return ErgodicResponse(
        model.variables,
        mean,
        errors=columns(model.variables, error),
        exploded_share=float(1 - kept.mean()),
        _context=context,
        _from_states=(alone[0][kept], alone[1][kept]),
    )


def _pairs(
    stepper: Stepper, states: Floats, impulse: Floats, shocks: Floats, count: int
) -> tuple[Floats, Floats]:
    """Return the paths with and without the impulse: two (states, periods, `count`) arrays."""
    paths, current = [], np.vstack([states, states])
    for period, drawn in enumerate(shocks):
        both = np.vstack([drawn + impulse if period == 0 else drawn, drawn])
        values, current = stepper.step(current, both)
        paths.append(values[:, :count])
    shocked, baseline = np.split(np.stack(paths, axis=1), 2)
    return shocked, baseline

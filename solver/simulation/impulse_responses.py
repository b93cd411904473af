"""Experiments on a stepper: impulse responses, the resting point, and explosions."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from solver.algebra.scaling import inverse
from solver.arrays import Floats
from solver.errors import SteadyStateError
from solver.simulation.path import Path
from solver.simulation.stepper import Stepper


@dataclass(frozen=True, eq=False, kw_only=True)
class Response(Path):
    """A generalized impulse response: the expected path with an impulse, less that without.

    `errors` are the simulation's standard errors, zero for a closed form. Pairs of paths in
    which either exploded are left out of the mean; `exploded_share` counts them.
    """

    errors: Mapping[str, Floats] = field(repr=False)
    exploded_share: float = 0.0


@dataclass(frozen=True, eq=False)
class Explosions:
    """For each seed from 0 up, the first bad period, or None."""

    times: tuple[int | None, ...]

    @property
    def share(self) -> float:
        return sum(time is not None for time in self.times) / len(self.times)

    @property
    def median_time(self) -> float | None:
        """The median first bad period, among the seeds that explode."""
        found = [time for time in self.times if time is not None]
        return float(np.median(found)) if found else None


def difference(stepper: Stepper, memory: Floats, kick: Floats, periods: int) -> Floats:
    """The path after `kick` in period 0 and no later shock, less the path with no shock."""
    shocks = np.zeros((periods, len(kick)))
    calm = stepper.run(memory, shocks)[0]
    shocks[0] = kick
    with np.errstate(all="ignore"):
        return stepper.run(memory, shocks)[0] - calm


def mean_difference(
    stepper: Stepper, memory: Floats, kick: Floats, shocks: Floats, at_once: int
) -> tuple[Floats, Floats, float]:
    """The mean response over `shocks` (periods, draws, shocks), its error, and the share lost.

    Both paths of a pair meet the same shocks, and one has `kick` added in period 0. The pairs
    are taken `at_once` at a time, and their means and sums of squares are pooled.
    """
    draws, alive = shocks.shape[1], 0
    mean = squares = np.zeros(())
    with np.errstate(all="ignore"):
        for first in range(0, draws, at_once):
            gaps = _gaps(stepper, memory, kick, shocks[:, first : first + at_once])
            count = gaps.shape[1]
            own = gaps.sum(axis=1) / max(count, 1)
            gaps -= own[:, None]
            weight = count / max(alive + count, 1)
            between = (own - mean) ** 2 * (alive * weight) if alive else 0.0
            squares = squares + np.einsum("tdi,tdi->ti", gaps, gaps) + between
            mean, alive = mean + (own - mean) * weight, alive + count
        if alive < 2:
            return mean * np.nan, mean * np.nan, 1 - alive / draws
        return mean, np.sqrt(squares / (alive - 1) / alive), 1 - alive / draws


def _gaps(stepper: Stepper, memory: Floats, kick: Floats, shocks: Floats) -> Floats:
    """(periods, pairs in which neither path exploded, variables)."""
    draws = shocks.shape[1]
    memories = np.tile(memory, (2 * draws, 1))
    alive = np.ones(draws, dtype=bool)
    gaps = []
    for period, drawn in enumerate(shocks):
        values, memories = stepper.step(memories, np.vstack([drawn + kick * (period == 0), drawn]))
        gaps.append(values[:draws] - values[draws:])
        alive &= np.isfinite(gaps[-1]).all(axis=1)
        memories[np.tile(~alive, 2)] = memory
    return np.stack([gap[alive] for gap in gaps])


def resting_memory(
    stepper: Stepper, memory: Floats, frame: Floats, sizes: Floats, shocks: int
) -> Floats:
    """Where the memory settles when shocks are expected and none comes.

    The path is followed for a while, then Newton's method finishes the slow directions. It works
    in multiples of the columns of `frame`, which are usual moves of the memory. `sizes` are those
    of the memory's entries, for judging round-off.
    """
    memory = stepper.run(memory, np.zeros((200, shocks)))[1][-1]
    size, back = len(memory), inverse(frame) if len(frame) else frame
    for attempt in range(50):
        if not np.isfinite(memory).all():
            break
        scale = abs(back) @ (abs(memory) + sizes)
        gap = back @ (stepper.step(memory[None], np.zeros((1, shocks)))[1][0] - memory)
        if (abs(gap) <= scale * (2e-16 if attempt < 4 else 1e-12)).all():
            return memory
        steps = np.maximum(1e-5, 1e-8 * scale)
        around = memory + np.vstack([(frame * steps).T, -(frame * steps).T])
        moved = stepper.step(around, np.zeros((2 * size, shocks)))[1]
        slope = back @ (moved[:size] - moved[size:]).T / (2 * steps)
        memory = memory + frame @ _accumulated(slope, gap, 1e-14 * scale)
    raise SteadyStateError(
        "There is no stochastic steady state: with no shocks the path keeps drifting or explodes, "
        "as under a unit root or an unpruned rule with much risk. Start from the deterministic "
        "steady state, or lower the size of the shocks."
    )


def _accumulated(slope: Floats, gap: Floats, noise: Floats) -> Floats:
    """gap + slope gap + slope^2 gap + ..., or NaN if the terms do not die out."""
    total = gap
    with np.errstate(all="ignore"):
        for _ in range(26):
            if np.abs(slope @ gap).max() <= 1e-6 * np.abs(gap).max():
                return total
            total, slope = total + slope @ total, slope @ slope
    return gap if (abs(gap) <= noise).all() else gap * np.nan

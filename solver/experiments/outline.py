"""What moves in a model, to first order: the ground for choosing what to show, and in what unit."""

from collections.abc import Mapping, Sequence

import numpy as np

from solver.algebra.dense import cholesky
from solver.algebra.program import Op
from solver.arrays import Floats
from solver.model import Model
from solver.simulation.named_results import numbers, position
from solver.solution.perturbation import Solution

PERIODS = 100
NOTABLE = 0.1
"""A shock or a state with this share of the strongest one's effect is as good a choice."""


def outline(solution: Solution) -> "Outline":
    """Which variables move, by which shocks and states, in the first 100 periods at order 1."""
    return Outline(solution.truncated(1))


class Outline:
    """`spread` is each variable's standard deviation after 100 periods, or 0 if it does not move.

    `logs` are the variables that stand for logarithms, and `processes` those that follow nothing
    but shocks, their own past and each other.
    """

    def __init__(self, solution: Solution) -> None:
        model, rule = solution.model, solution.rule
        # It holds no model, so that a cache of outlines by model lets go of both.
        self._variables, self._shocks, self._states = model.variables, model.shocks, model.states
        self._rule, self.is_linear = rule, solution.is_linear
        names, least = model.variables, np.array(list(solution.resolution.values()))
        sizes = self._sizes(rule.jacobian[1] @ cholesky(model.covariance))
        self._by_shock = np.where(sizes > least[:, None], sizes, 0.0)
        self._spread = np.linalg.norm(self._by_shock, axis=1)
        self.spread: Mapping[str, float] = numbers(names, self._spread)
        self.logs = frozenset(model.logs) | _written_as_logs(model)
        self.processes = _processes(model)

    def _sizes(self, impact: Floats) -> Floats:
        """The root sum of squares of the path that follows each column of period 0's values."""
        rule, total = self._rule, np.zeros_like(impact)
        slopes = rule.jacobian[0]
        with np.errstate(all="ignore"):
            for _ in range(PERIODS):
                total = np.hypot(total, impact)
                impact = slopes @ (rule.basis.from_states @ impact[rule.states])
        return np.nan_to_num(total[: len(self._variables)])

    def _shares(self, sizes: Floats, variables: Sequence[str]) -> Floats:
        """The rows of those of the variables that move, each over its spread."""
        rows = [position(name, self._variables) for name in variables]
        rows = [row for row in rows if self._spread[row]]
        return sizes[rows] / self._spread[rows, None]

    def shocks(self, variables: Sequence[str]) -> tuple[str, ...]:
        """The shocks that move any of these variables. Those that move all of them well lead."""
        shares = self._shares(self._by_shock, variables)
        if not shares.size:
            return ()
        weakest, total = shares.min(axis=0), shares.sum(axis=0)
        good = (weakest > 0) & (weakest >= 2 * NOTABLE * weakest.max())
        ranks = sorted(
            np.flatnonzero(total),
            key=lambda j: (0, 0, j) if good[j] else (1, -weakest[j], -total[j]),
        )
        return tuple(self._shocks[j] for j in ranks)

    def states(self, variables: Sequence[str]) -> tuple[str, ...]:
        """The variables whose usual move last period matters to these. Endogenous ones lead."""
        lagged = [name for name in self._variables if f"{name}(-1)" in self._states]
        columns = [self._states.index(f"{name}(-1)") for name in lagged]
        impact = self._rule.first_order[0][:, columns] * [self.spread[name] for name in lagged]
        effects = self._shares(self._sizes(impact), variables).sum(axis=0)
        good = effects >= NOTABLE * effects.max(initial=0.0)
        ranks = sorted(
            np.flatnonzero(effects > 1e-8),
            key=lambda j: (not good[j], lagged[j] in self.processes, -effects[j]),
        )
        return tuple(lagged[j] for j in ranks)


def _inputs(model: Model) -> list[int]:
    """The variable that each of the program's first inputs dates."""
    system = model.system
    return [*system.states.tolist(), *range(len(system.names)), *system.forwards.tolist()]


def _written_as_logs(model: Model) -> frozenset[str]:
    """Those that the file writes as exp(x), or defines by x = log(…)."""
    program, dated = model.system.program, _inputs(model)
    steps = program.steps.tolist()
    found = [left for op, left, _ in steps if op == Op.EXP]
    for op, left, right in (steps[output] for output in program.outputs):
        if op == Op.SUB:
            found += [a for a, b in ((left, right), (right, left)) if steps[b][0] == Op.LOG]
    places = {steps[step][1] for step in found if steps[step][0] == Op.INPUT}
    names = {model.system.names[dated[place]] for place in places if place < len(dated)}
    return frozenset(names & set(model.variables))


def _processes(model: Model) -> frozenset[str]:
    """Those with an equation that holds no other declared variable but such processes."""
    program, dated, count = model.system.program, _inputs(model), len(model.variables)
    held: list[frozenset[int]] = []
    for op, left, right in program.steps.tolist():
        if op == Op.INPUT:
            held.append(frozenset(v for v in dated[left : left + 1] if v < count))
        elif op == Op.CONSTANT:
            held.append(frozenset())
        else:
            held.append(held[left] | held[right] if right >= 0 else held[left])
    equations = [held[output] for output in program.outputs[:count]]
    found: set[int] = set()
    while more := {min(rest) for one in equations if len(rest := one - found) == 1}:
        found |= more
    return frozenset(model.variables[place] for place in found)

"""A first-order summary of a model, used to choose default variables, shocks and units."""

from collections.abc import Mapping, Sequence

import numpy as np

from solver.algebra.dense import cholesky
from solver.algebra.program import Op
from solver.arrays import Floats
from solver.equations.inspection import incidence
from solver.model import Model
from solver.simulation.named_results import numbers, position
from solver.solution.perturbation import Solution

PERIODS = 100
NOTABLE = 0.1
"""A shock or a state with this share of the strongest one's effect is as good a choice."""
_NO_EFFECT = 1e-8
"""An effect below this many standard deviations is rounding error."""


def outline(solution: Solution) -> "Outline":
    """Summarize which variables move, and which shocks and states move them.

    The summary uses the first-order impulse responses over 100 periods, so it also exists for a
    model with a unit root.

    Parameters
    ----------
    solution : Solution
        Of any order.

    Returns
    -------
    Outline

    Examples
    --------
    >>> import solver
    >>> summary = solver.outline(solver.solve(solver.load("growth"), 1))
    >>> summary.shocks(["c"]), summary.states(["c"]), sorted(summary.processes)
    (('e',), ('k',), ['z'])
    """
    return Outline(solution.truncated(1))


class Outline:
    """A first-order summary of a model. Make it with `outline`.

    Attributes
    ----------
    spread : mapping of str to float
        The standard deviation of each variable 100 periods ahead, or 0 if it does not move.
    logs : frozenset of str
        The variables that are logarithms.
    processes : frozenset of str
        The exogenous processes: variables that depend only on shocks, their lags and each other.
    is_linear : bool
        Whether the model is linear.
    """

    def __init__(self, solution: Solution) -> None:
        model, rule = solution.model, solution.rule
        # Keep no reference to the model, so that a weak cache keyed by model can free both.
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
        """Return the root sum of squares of the response that starts at each column of `impact`."""
        rule, total = self._rule, np.zeros_like(impact)
        transition = rule.jacobian[0]
        with np.errstate(all="ignore"):
            for _ in range(PERIODS):
                total = np.hypot(total, impact)
                impact = transition @ (rule.basis.from_states @ impact[rule.states])
        return np.nan_to_num(total[: len(self._variables)])

    def _shares(self, sizes: Floats, variables: Sequence[str]) -> Floats:
        """Return the rows of the `variables` that move, each over its standard deviation."""
        rows = [position(name, self._variables) for name in variables]
        rows = [row for row in rows if self._spread[row]]
        return sizes[rows] / self._spread[rows, None]

    def shocks(self, variables: Sequence[str]) -> tuple[str, ...]:
        """Return the shocks that move any of `variables`, those that move all of them first.

        Parameters
        ----------
        variables : sequence of str
            The variables of interest.
        """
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
        """Return the states whose lags affect `variables`, strong and endogenous ones first.

        Parameters
        ----------
        variables : sequence of str
            The variables of interest.
        """
        lagged = [name for name in self._variables if f"{name}(-1)" in self._states]
        columns = [self._states.index(f"{name}(-1)") for name in lagged]
        impact = self._rule.first_order[0][:, columns] * [self.spread[name] for name in lagged]
        effects = self._shares(self._sizes(impact), variables).sum(axis=0)
        good = effects >= NOTABLE * effects.max(initial=0.0)
        ranks = sorted(
            np.flatnonzero(effects > _NO_EFFECT),
            key=lambda j: (not good[j], lagged[j] in self.processes, -effects[j]),
        )
        return tuple(lagged[j] for j in ranks)


def _inputs(model: Model) -> list[int]:
    """Return the index of the variable in each lag, current and lead argument of the equations."""
    system = model.system
    return [*system.states.tolist(), *range(len(system.names)), *system.forwards.tolist()]


def _written_as_logs(model: Model) -> frozenset[str]:
    """Return the variables that appear as exp(x), or are defined by x = log(…)."""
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
    """Return the variables with an equation that has no others, except earlier such variables."""
    dated, count = np.array(_inputs(model)), len(model.variables)
    appears = incidence(model.system)[:count, : len(dated)]
    equations = [{v for v in dated[row].tolist() if v < count} for row in appears]
    found: set[int] = set()
    while True:
        unknown = [variables - found for variables in equations]
        more = {min(variables) for variables in unknown if len(variables) == 1}
        if not more:
            return frozenset(model.variables[place] for place in found)
        found |= more

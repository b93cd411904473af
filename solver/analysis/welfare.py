"""Expected discounted utility along the TP solution (Kim et al., 2003, eqs. 41-42)."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver.algebra.program import Op, Program
from solver.analysis.state_space.pruned_state_space import PrunedSystem
from solver.analysis.state_space.stationary import StationarySystem
from solver.arrays import Floats
from solver.errors import ModelError
from solver.lazy import lazy
from solver.model import Model
from solver.perturbation import PolicyFunction, expand
from solver.perturbation.conditioning import for_products
from solver.simulation.named_results import position
from solver.simulation.path import State

Start = str | Mapping[str, float] | State | None
Valuation = Callable[[Floats], float]
_MOST_SUMMANDS = 256
_SEARCH_STEPS = 1e-3 * 3.0 ** np.arange(9)
"""Changes in log consumption at which to look for a sign change: 0.1% to a factor of 700."""
_TINY_GAIN, _TANGENT_STEP = 1e-9, 1e-6
"""Consumption has too few digits to resolve a tiny gain, which is read off a tangent instead."""


class _Utility(NamedTuple):
    """The summands of steady-state utility, and the Taylor terms of the deviation from it."""

    level: list[float]
    terms: Floats


class Welfare:
    """Expected discounted utility W = Σ_t β^t E[U_t], as `Solution.welfare` returns it.

    Attributes
    ----------
    discount : float
        β.

    Examples
    --------
    The cost of risk is the gain over the same economy without shocks, as a share of consumption:

    >>> import solver
    >>> model = solver.load("growth").with_parameters(gamma=2, sigma=0.1)
    >>> risky, riskless = (
    ...     solver.solve(economy, order=2).welfare("-1/c", "beta")
    ...     for economy in (model, model.with_shock_scale(0))
    ... )
    >>> round(risky.gain_over(riskless, "c"), 5)
    -0.00445
    """

    def __init__(
        self,
        model: Model,
        rule: PolicyFunction,
        utility: str,
        discount: float | str,
        state_at: Callable[[Start], Floats],
    ) -> None:
        self._model, self._rule, self._state_at = model, for_products(rule), state_at
        self._program = _without_leads(model, utility)
        self.discount = _discount(model, discount)
        self._level, self._terms = self._utility(0, 0.0, 1.0)
        if not np.isfinite(np.append(self._terms, self._level)).all():
            raise ModelError(
                f"The utility {utility!r} or its derivatives are not finite at the steady state. "
                "Look for a division by zero: at a risk aversion of 1, write log(c)."
            )

    def conditional(
        self, start: Start = None, *, variance: ArrayLike | None = None, draw_first: bool = False
    ) -> float:
        """Return welfare conditional on the state before period 0 (Kim et al., 2003, eq. 41).

        Parameters
        ----------
        start : str, mapping or State, optional
            The state, as `Solution.simulate` takes it. The default is the steady state.
        variance : (n_x, n_x) array, optional
            Makes the state normal around `start`, in the order of the solution's `states`.
        draw_first : bool
            Whether period 0's shock is still to be drawn. By default it is known to be zero, so
            that the result is the value function at `start`.
        """
        return self._steady_welfare + self._conditional(start, variance, draw_first)(self._terms)

    def unconditional(self) -> float:
        """Return E[U] / (1 - β) over the ergodic distribution (Kim et al., 2003, eq. 42)."""
        return self._steady_welfare + self._unconditional()(self._terms)

    def gain_over(
        self,
        baseline: "Welfare",
        consumption: str,
        *,
        conditional: bool = True,
        start: Start = None,
        baseline_start: Start = None,
    ) -> float:
        """Return the consumption-equivalent gain over a baseline.

        It is the share λ such that the baseline, with consumption multiplied by 1 + λ in every
        period, has the same welfare as this economy.

        Parameters
        ----------
        baseline : Welfare
            The economy to compare with.
        consumption : str
            The variable's name, or "exp(name)" if the file writes it in logs.
        conditional : bool
            Whether to compare conditional or unconditional welfare.
        start : str, mapping or State, optional
            The initial state of both economies. By default each starts at its own steady state.
        baseline_start : str, mapping or State, optional
            The baseline's initial state, if it has other states, such as a planner's multipliers.
        """
        mine, theirs = (
            w._conditional(begin, None, False) if conditional else w._unconditional()
            for w, begin in (
                (self, start),
                (baseline, start if baseline_start is None else baseline_start),
            )
        )
        target = [-term / (1 - self.discount) for term in self._level] + [-mine(self._terms)]
        in_exp = re.fullmatch(r"\s*exp\(\s*(\w+)\s*\)\s*", consumption)
        name = in_exp[1] if in_exp else consumption.strip()
        place = position(name, baseline._model.variables)
        logged = name in baseline._model.logs
        if in_exp and logged:
            raise ModelError(f"{name} is already a logarithm. Turn its logs switch off.")

        def summands(growth: float) -> list[float]:
            shift, factor = (growth, 1.0) if in_exp or logged else (0.0, np.exp(growth))
            level, terms = baseline._utility(place, shift, factor)
            return [term / (1 - baseline.discount) for term in level] + [theirs(terms)]

        def gap(growth: float) -> float:
            both = summands(growth) + target
            return math.fsum(both) if np.isfinite(np.abs(both).sum()) else np.nan

        with np.errstate(all="ignore"):
            if summands(0.1) == summands(0.0):
                raise ModelError(f"The utility does not depend on {name}. Name its consumption.")
            return float(np.expm1(_root(gap)))

    @property
    def _steady_welfare(self) -> float:
        return math.fsum(self._level) / (1 - self.discount)

    def _utility(self, place: int, shift: float, factor: float) -> _Utility:
        """Utility, with one variable scaled and moved at every date."""
        model, scale = self._model, np.zeros((2, len(self._rule.steady)))
        scale[0] = 1.0
        stem = f"{model.system.names[place]}(-"
        older = [
            i
            for i, label in zip(model.system.states, model.system.state_labels, strict=True)
            if label.startswith(stem)
        ]
        scale[:, [place, *older]] = [[factor], [shift]]
        with np.errstate(all="ignore"):
            point = model.system.steady_state_point(self._rule.steady * scale[0] + scale[1])
            terms = expand(self._program, model.system, self._rule, model.fixed, scale)
            return _Utility(_summands(self._program, point, model.fixed), terms)

    @lazy
    def _space(self) -> PrunedSystem:
        return PrunedSystem(self._rule)

    def _conditional(self, start: Start, variance: ArrayLike | None, draw_first: bool) -> Valuation:
        rule, space = self._rule, self._space
        growth = float(abs(rule.stable_eigenvalues).max(initial=0.0))
        if self.discount * max(growth, 1.0) ** rule.order >= 1:
            raise ModelError(
                f"Welfare has no finite expansion of order {rule.order}: an eigenvalue of "
                f"{growth:.6g} outgrows the discount factor. Lower the order, or discount more."
            )
        known = self._state_at(start)
        state = np.append(known, np.zeros(rule.order * len(rule.states) - len(known)))
        z = space.start(state, None if variance is None else _variance(variance, len(rule.states)))
        first = (
            space.bases.shifted(np.zeros(len(rule.covariance)))
            if draw_first
            else space.bases.at_zero
        )
        later = space.discounted(space.transition.given(z, first), self.discount)

        def value(terms: Floats) -> float:
            loadings = space.bases.loadings(space.along_series(terms))
            today = loadings.given(z, first)
            return float(today[0] + self.discount * (later @ loadings.mean)[0])

        return value

    def _unconditional(self) -> Valuation:
        space = StationarySystem(self._rule)
        if space.is_nonstationary(space.along_series(self._terms))[0]:
            raise ModelError(
                "Utility depends on a unit root, so it has no unconditional mean. "
                "Use conditional welfare."
            )
        z = space.discounted(np.zeros(space.bases.products.size), 1.0)

        def value(terms: Floats) -> float:
            mean = space.bases.loadings(space.along_series(terms)).mean
            return float((z @ mean)[0] / (1 - self.discount))

        return value


def _summands(program: Program, point: Floats, fixed: Floats) -> list[float]:
    """Numbers that add up to the program's one output, with its sums and products multiplied out.

    Kept apart, a term that two utilities share cancels exactly, however large it is.
    """
    every = replace(program, outputs=np.arange(len(program.steps)))
    values = every.values(point[None], fixed)[0]
    found: list[Floats] = []
    for step, (op, left, right) in enumerate(program.steps.tolist()):
        if op in (Op.ADD, Op.SUB):
            terms = np.append(found[left], found[right] if op == Op.ADD else -found[right])
        elif op == Op.MUL:
            terms = np.outer(found[left], found[right]).ravel()
        elif op in (Op.DIV, Op.NEG):
            terms = found[left] / (values[right] if op == Op.DIV else -1.0)
        else:
            terms = values[step : step + 1]
        found.append(terms if len(terms) <= _MOST_SUMMANDS else values[step : step + 1])
    return found[program.outputs[0]].tolist()


def _reads(program: Program) -> Floats:
    return program.steps[program.steps[:, 0] == Op.INPUT, 1].astype(float)


def _without_leads(model: Model, utility: str) -> Program:
    program, system = model.compile(utility), model.system
    first = len(system.states) + len(system.names)
    reads = _reads(program)
    if ((first <= reads) & (reads < first + len(system.forwards))).any():
        raise ModelError(f"Period utility cannot contain a lead. Date {utility!r} at t or before.")
    return program


def _discount(model: Model, discount: float | str) -> float:
    if isinstance(discount, str):
        program, point = (
            model.compile(discount),
            model.system.steady_state_point(model.steady_vector),
        )
        if (_reads(program) < len(point)).any():
            raise ModelError(f"The discount factor {discount!r} may contain parameters only.")
        discount = float(program.values(point[None], model.fixed)[0, 0])
    if not 0 <= discount < 1:
        raise ModelError(f"The discount factor must be at least 0 and below 1, not {discount:g}.")
    return float(discount)


def _variance(given: ArrayLike, count: int) -> Floats:
    matrix = np.array(given, dtype=float, ndmin=2)
    if matrix.shape == (count, count) and np.isfinite(matrix).all():
        std = np.sqrt(abs(matrix.diagonal()))
        with np.errstate(all="ignore"):
            ratios = np.where(matrix == 0, 0.0, matrix / std / std[:, None])
        symmetric = np.isfinite(ratios).all() and np.allclose(ratios, ratios.T)
        if symmetric and np.linalg.eigvalsh(ratios).min(initial=0.0) >= -1e-12 * count:
            return matrix
    raise ModelError(
        f"The variance must be a {count} by {count} covariance matrix, in the order of `states`."
    )


def _root(gap: Callable[[float], float]) -> float:
    """The zero nearest the origin, searched in steps that widen on both sides."""
    from scipy.optimize import brentq  # slow to import

    here = gap(0.0)
    if here == 0:
        return 0.0
    for step in _SEARCH_STEPS:
        for end in (step, -step):
            if np.sign(gap(end)) == -np.sign(here):
                root = float(brentq(gap, 0.0, end, xtol=1e-16, rtol=1e-13))
                if abs(root) > _TINY_GAIN:
                    return root
                return -here * (2 * _TANGENT_STEP) / (gap(_TANGENT_STEP) - gap(-_TANGENT_STEP))
    raise ModelError(
        "No rise or fall in consumption makes the two settings equally good at this order. "
        "Compare settings that are closer, with the same preferences."
    )

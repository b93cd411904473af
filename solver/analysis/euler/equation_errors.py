"""Euler errors, and the unit-free residuals of a model's other equations."""

import numpy as np

from solver.algebra.program import Op
from solver.analysis.euler.definitions import Definition, Definitions, Step, equations_of
from solver.analysis.euler.two_periods import MOST_ITERATIONS, TOLERANCE, Economy, TwoPeriods
from solver.analysis.quadrature import checking_rule
from solver.arrays import Flags, Floats
from solver.equations.inspection import point_width, positive_variables, reads, with_largest_terms
from solver.errors import ModelError
from solver.model import Model
from solver.perturbation import PolicyFunction
from solver.simulation.stepper import Stepper
from solver.watching import checkpoint

_BATCH = 500_000
"""The most numbers to hold at once, over all points and quadrature nodes."""
_STEP = 1e-7
"""The relative change in consumption from which a derivative is computed."""
_NO_EFFECT = 1e-5
"""Consumption cancels from an equation whose elasticity with respect to it is smaller."""


class EquationErrors:
    """Measures each equation's residual against the largest of the terms that it adds up.

    Auxiliary variables are first computed from their definitions. An equation that then has
    consumption both today and tomorrow counts as an Euler equation. Its error is instead the
    relative change in today's consumption that would make it hold. The error of a definition is
    that of its variable's own approximation.

    Attributes
    ----------
    has_lead, in_consumption : (equations,) arrays of bool
    """

    def __init__(self, model: Model, rule: PolicyFunction, consumption: str | None) -> None:
        system = self.system = model.system
        self._fixed, self._nodes = model.fixed, checking_rule(model, rule)
        self._program, self._steady = with_largest_terms(system.program), model.steady_vector
        self._equations = equations_of(system, model.sides)
        self.has_lead = self._equations.has_lead
        self.steady_sizes = self.evaluate(system.steady_state_point(self._steady)[None])[1][0]
        positive = positive_variables(system, self._steady)
        typical = rule.scales.variables
        self._economy = Economy(self._equations, self._fixed, self._steady, typical, positive)
        self._consumption = self._find_consumption(model, consumption)
        with np.errstate(all="ignore"):
            self._choose_definitions()

    def _find_consumption(self, model: Model, given: str | None) -> int | None:
        """Return the one variable of which consumption is a function, if it is known."""
        if not (text := given or _named_consumption(model)):
            return None
        self._level = model.compile(text)
        used = reads(self._level, point_width(self.system))[self._level.outputs[0]]
        found = np.flatnonzero(self.system.split(used.astype(float))[1])
        if len(found) != 1 and given:
            raise ModelError(
                f"Consumption must depend on one current variable, and {given!r} "
                "does not. Give its name, or an expression such as exp(c)."
            )
        return int(found[0]) if len(found) == 1 else None

    def _choose_definitions(self) -> None:
        """Find the definitions and the Euler equations, each of which depends on the other.

        An Euler equation such as 1 = m(+1) R looks like a definition of R. It stays one only if its
        variable is alone on one side and another Euler equation needs it, as with marginal utility
        under habits.
        """
        equations, constraints = self._equations, self.system.constraints
        point = self.system.steady_state_point(self._steady)
        jacobian = self.system.split(self.system.program.jacobians(point[None], self._fixed)[1][0])
        candidates = [
            each
            for row in range(len(self.has_lead))
            for each in equations.candidates(row, self._consumption)
            if jacobian[1][row, each.variable] != 0
            and not any(each.variable == c.variable or row == c.equation for c in constraints)
        ]
        self._priced = {each.equation for each in candidates if each.is_expectation}
        self._explicit = {each.equation for each in candidates if each.explicit}
        first_pass = equations.choose(candidates, set())
        euler = np.flatnonzero(self._euler_equations(first_pass)).tolist()
        needed = {
            each.equation for each, _ in equations.schedule(euler, first_pass) if each.is_alone
        }
        self._definitions = equations.choose(candidates, set(euler) - needed)
        self.in_consumption = self._euler_equations(self._definitions)
        self._defined_by = {each.equation: each for each in self._definitions.values()}
        self._schedule = equations.schedule(list(range(len(self.has_lead))), self._definitions)

    def _euler_equations(self, definitions: Definitions) -> Flags:
        """Flag the equations that depend on consumption tomorrow, and change with it today."""
        found, place = np.zeros(len(self.has_lead), bool), self._consumption
        if place is None:
            return found
        equations, steady = self._equations, self._steady[None]
        for row in np.flatnonzero(self.has_lead).tolist():
            steps = self._steps_with_consumption(row, definitions)
            reading = [(row, 0), *((each.equation, period) for each, period in steps)]
            if any((equations.current if t else equations.led)[i, place] for i, t in reading):
                no_shocks, certain = np.zeros((1, len(self.system.shocks))), np.ones(1)
                arrays = (
                    steady[:, self.system.states],
                    no_shocks,
                    steady.copy(),
                    steady[None].copy(),
                )
                periods = TwoPeriods(
                    self._economy, *arrays, no_shocks, certain, np.ones((1, 1), bool)
                )
                derivative = self._derivative(row, steps, periods)[1][0]
                found[row] = abs(derivative) > _NO_EFFECT * self.steady_sizes[row]
        return found

    def forward_looking(self) -> Flags:
        """Flag the equations with an expectation or a constraint, but not auxiliary definitions."""
        equations, found = self._equations, self.has_lead.copy()
        expected = [v for v in self._definitions if equations.is_expected(v, self._definitions)]
        found |= equations.current[:, expected].any(axis=1)
        found[list(self._defined_by)] = False
        found[[constraint.equation for constraint in self.system.constraints]] = True
        return found if found.any() else self.has_lead

    def consumption_euler(self) -> int | None:
        """Return the equation that is most likely meant by "the Euler equation", if there is one.

        That is one named so. Otherwise it prices an asset that the rest of the model determines,
        such as capital, rather than defining a price or a recursive sum.
        """
        equations, names = self._equations, self.system.equation_names
        named = self.has_lead & ["euler" in name.lower() for name in names]
        recursive = equations.current & equations.led
        recursive[:, list(self._definitions)] = False
        if self._consumption is not None:
            recursive[:, self._consumption] = False

        def preference(row: int) -> tuple[bool, ...]:
            is_definition = row in self._defined_by or row in self._explicit
            in_other_units, is_recursion = not self.in_consumption[row], bool(recursive[row].any())
            return in_other_units, not named[row], is_definition, is_recursion, row in self._priced

        rows = np.flatnonzero(self.in_consumption | named).tolist()
        return min(rows, key=preference, default=None)

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        """Return each equation's residual and its largest term: two (points, equations) arrays."""
        values = self._program.values(points, self._fixed)
        return values[:, : len(self.has_lead)], values[:, len(self.has_lead) :]

    def errors(
        self, stepper: Stepper, lags: Floats, shocks: Floats, now: Floats, state: Floats
    ) -> tuple[Floats, Floats]:
        """Return the errors E_t f(x_{t-1}, y_t, y_{t+1}, u_t), with the expectation by quadrature.

        Parameters
        ----------
        stepper : Stepper
            The solution's law of motion, which gives y_{t+1} at each node.
        lags, shocks, now : (points, n_x), (points, n_u) and (points, n_y) arrays
            x_{t-1}, u_t and y_t.
        state : (points, n_s) array
            The stepper's state after period t.

        Returns
        -------
        errors : (points, equations) array
            An equation with an `mcp` bound has its complementarity residual.
        ignored : (points, equations) array
            The probability of the nodes that were omitted because the equation is undefined there.
        """
        width = len(self._nodes[1]) * (len(self._program.outputs) + state.shape[1])
        pieces = np.array_split(np.arange(len(now)), 1 + len(now) * width // _BATCH)
        with np.errstate(all="ignore"):
            found = [self._batch(stepper, lags[i], shocks[i], now[i], state[i]) for i in pieces]
            residual, size, change, ignored = (
                np.concatenate(part) for part in zip(*found, strict=True)
            )
            errors = np.where(self.in_consumption, change, residual / self.denominators(size))
            steady_leads = np.tile(self._steady[self.system.forwards], (len(now), 1))
            points = np.hstack([lags, now, steady_leads, shocks])
            for each in self.system.constraints:
                distance = now[:, each.variable] - each.bound.values(points, self._fixed)[:, 0]
                distance /= abs(self._steady[each.variable]) or 1.0
                slack = np.copysign(errors[:, each.equation], residual[:, each.equation])
                if not self.steady_sizes[each.equation]:
                    slack = residual[:, each.equation]  # a bare multiplier has no size
                errors[:, each.equation] = (np.minimum if each.lower else np.maximum)(
                    distance, slack
                )
        return errors, ignored

    def denominators(self, sizes: Floats) -> Floats:
        """Return the sizes to divide by. Terms that vanish at the steady state get their mean."""
        average = np.where(np.isfinite(sizes), sizes, 0.0).mean(axis=0)
        sizes = np.where(self.steady_sizes < 0.5 * average, np.maximum(sizes, average), sizes)
        return np.where(sizes == 0, 1.0, sizes)

    def _batch(
        self, stepper: Stepper, lags: Floats, shocks: Floats, now: Floats, state: Floats
    ) -> tuple[Floats, Floats, Floats, Floats]:
        checkpoint()
        nodes, probabilities = self._nodes
        ahead = stepper.step(np.repeat(state, len(nodes), axis=0), np.tile(nodes, (len(now), 1)))[0]
        ahead = ahead.reshape(len(now), len(nodes), now.shape[1])
        # Far enough out, a polynomial makes consumption negative, and marginal utility undefined.
        chosen = [v for v in self.system.forwards if v not in self._definitions]
        possible = (ahead[:, :, [v for v in chosen if self._economy.positive[v]]] > 0).all(axis=2)
        periods = TwoPeriods(
            self._economy, lags, shocks, now.copy(), ahead, nodes, probabilities, possible
        )
        periods.define(self._schedule)
        residual, size, change, ignored = np.zeros((4, len(now), len(self.has_lead)))
        for row in range(len(self.has_lead)):
            own = [self._defined_by[row].variable] if row in self._defined_by else []
            defined, periods.today[:, own] = periods.today[:, own], now[:, own]
            measured, ignored[:, row] = periods.measure(row)
            residual[:, row], size[:, row] = measured.T
            if self.in_consumption[row]:
                change[:, row] = self._consumption_change(row, periods)
            periods.today[:, own] = defined
        return residual, size, change, ignored

    def _steps_with_consumption(self, row: int, definitions: Definitions) -> list[Step]:
        """Return the definitions to apply again when today's consumption changes.

        Marginal utility is among them, since the equation has it in both periods. An interest
        rate that a policy rule sets today is not: the household takes it as given.
        """
        steps = self._equations.schedule([row], definitions)
        tomorrow = {each.variable for each, period in steps if period}

        def follows(each: Definition) -> bool:
            return each.variable in tomorrow or self._equations.is_expected(
                each.variable, definitions
            )

        return [(each, period) for each, period in steps if follows(each)]

    def _derivative(
        self, row: int, steps: list[Step], periods: TwoPeriods
    ) -> tuple[Floats, Floats, Floats]:
        """Return a residual, its derivative in log c, and that of the variable behind c."""
        level, slope = self._consumption_level(periods.today)
        found, unit = [], level / slope
        for step in (0.0, _STEP):
            periods.today[:, self._consumption] += step * unit
            periods.define(steps)
            found.append(periods.measure(row)[0][:, 0])
        return found[0], (found[1] - found[0]) / _STEP, unit

    def _consumption_level(self, today: Floats) -> tuple[Floats, Floats]:
        """Return consumption, and its derivative in the variable that stands for it."""
        points = np.tile(self.system.steady_state_point(self._steady), (len(today), 1))
        self.system.split(points)[1][:] = today
        level, jacobian = self._level.jacobians(points, self._fixed)
        return level[:, 0], self.system.split(jacobian[:, 0])[1][:, self._consumption]

    def _consumption_change(self, row: int, periods: TwoPeriods) -> Floats:
        """Solve one Euler equation for today's consumption, and return the relative change.

        Newton's method runs at all points at once. A step changes consumption by half at most.
        """
        steps, place = self._steps_with_consumption(row, self._definitions), self._consumption
        today, unsolved = periods.today.copy(), np.arange(len(periods.today))
        for _ in range(MOST_ITERATIONS):
            if not len(unsolved):
                break
            checkpoint()
            trial = periods.copy(unsolved)
            trial.today[:, place] = today[unsolved, place]
            residual, derivative, unit = self._derivative(row, steps, trial)
            relative = residual / derivative
            today[unsolved, place] -= unit * np.clip(relative, -0.5, 0.5)
            unsolved = unsolved[abs(relative) > TOLERANCE]
        today[unsolved, place] = np.nan
        start, end = (self._consumption_level(each)[0] for each in (periods.today, today))
        return np.where(start > 0, end / start - 1, np.nan)


def _named_consumption(model: Model) -> str | None:
    """Return the variable whose long name is "Consumption", or else `c`, as an expression.

    It is a level if it is positive and inside a power, a ratio or a logarithm, as in marginal
    utility. It is a logarithm if the equations have exp(c). In a linear model it is neither.
    """
    system, steps = model.system, model.system.program.steps
    depends = system.by_variable(reads(system.program, point_width(system)).astype(float)) > 0
    exponents = steps[steps[:, 0] == Op.EXP, 1]
    bare_exponents = exponents[steps[exponents, 0] == Op.INPUT]
    curved = np.isin(steps[:, 0], (Op.POW, Op.DIV, Op.LOG, Op.SQRT))
    positive = positive_variables(system, model.steady_vector)
    for i, name in enumerate(model.variables):
        if model.long_names[name].lower() != "consumption" and name not in ("c", "C"):
            continue
        if positive[i] or name in model.logs:
            return name
        if depends[bare_exponents, i].any():
            return f"exp({name})"
        in_levels = depends[curved, i].any() and not depends[exponents, i].any()
        if in_levels and model.steady_vector[i] > 0:
            return name
    return None

"""The auxiliary variables of a model: those that one equation defines in terms of others.

Examples are s = V(+1)^(1-gamma) and a stochastic discount factor. Nobody chooses them, and another
author would have substituted them out, so the error of their own Taylor polynomial should not
count against the equations that read them.
"""

from collections.abc import Iterator, Mapping, Set
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.algebra.program import Op, Program
from solver.arrays import Flags, Ints
from solver.equations.inspection import (
    incidence,
    point_width,
    reads,
    restricted,
    with_largest_terms,
)
from solver.equations.system import System

_INVERSES: dict[int, np.ufunc] = {Op.INPUT: np.positive, Op.EXP: np.log, Op.LOG: np.exp}


class Formula(NamedTuple):
    """A program whose point is only the entries `columns` of the system's point."""

    program: Program
    columns: Ints


class Definition(NamedTuple):
    """An equation that gives a variable.

    `is_alone` says that one side has no other variable. If that side is x, exp(x) or log(x),
    the variable is `inverse` of the other side, which is `explicit`. Otherwise that is None.
    """

    equation: int
    variable: int
    is_expectation: bool
    is_alone: bool
    explicit: Formula | None
    inverse: np.ufunc = np.positive


Definitions = Mapping[int, Definition]
"""By variable."""
Step = tuple[Definition, int]
"""A definition, and the period in which to apply it: 0 for today and 1 for tomorrow."""


class Equations:
    """Each equation as a formula of its own, and the variables that it contains at each date.

    Attributes
    ----------
    formulas : list of Formula
        Each has two outputs: the residual, and the size of its largest term.
    lagged, current, led : (equations, variables) arrays of bool
    """

    def __init__(self, system: System, sides: Program) -> None:
        self.system, self._sides, self._width = system, sides, point_width(system)
        self.formulas = [
            self._narrowed(with_largest_terms(restricted(system.program, [step])))
            for step in system.program.outputs.tolist()
        ]
        lags, now, leads, _ = system.split(incidence(system).astype(float))
        self.lagged, self.current, self.led = np.zeros((3, *now.shape), bool)
        self.lagged[:, system.states], self.led[:, system.forwards] = lags, leads
        self.current[:] = now
        self.has_lead: Flags = np.asarray(self.led.any(axis=1))
        self._side_reads = reads(sides, self._width)

    def _narrowed(self, program: Program) -> Formula:
        steps = program.steps.copy()
        is_input = steps[:, 0] == Op.INPUT
        inputs = steps[is_input, 1]
        columns = np.unique(inputs[inputs < self._width])
        fixed = inputs - self._width + len(columns)
        steps[is_input, 1] = np.where(inputs < self._width, np.searchsorted(columns, inputs), fixed)
        return Formula(Program(steps, program.numbers, program.outputs), columns)

    def candidates(self, equation: int, consumption: int | None) -> Iterator[Definition]:
        """Yield the ways to read an equation as a definition, the most natural first.

        The variable is alone on one side, or is the only current variable besides consumption. It
        has no lag or lead in the equation, which would make that a law of motion.
        """
        first, has_lead = len(self.system.states), bool(self.has_lead[equation])
        others = set(np.flatnonzero(self.current[equation]).tolist()) - {consumption}
        eligible = {v for v in others if not (self.lagged[equation, v] or self.led[equation, v])}
        left, right = self._sides.outputs.reshape(2, -1)[:, equation].tolist()
        inverted = []
        for own, other in ((left, right), (right, left)):
            columns = np.flatnonzero(self._side_reads[own]).tolist()
            if len(columns) != 1 or self._side_reads[other, columns[0]]:
                continue
            if (variable := columns[0] - first) not in eligible:
                continue
            op, argument, _ = self._sides.steps[own].tolist()
            if op == Op.INPUT or (op in _INVERSES and self._sides.steps[argument, 0] == Op.INPUT):
                formula = self._narrowed(restricted(self._sides, [other]))
                yield Definition(equation, variable, has_lead, True, formula, _INVERSES[op])
            else:
                inverted.append(variable)
        for variable in [*inverted, *(eligible if len(others) == 1 else ())]:
            yield Definition(equation, variable, has_lead, variable in inverted, None)

    def is_expected(self, variable: int, definitions: Definitions) -> bool:
        """Return whether a defined variable is, or is a function of, an expectation of today."""
        if (own := definitions.get(variable)) is None:
            return False
        others = set(np.flatnonzero(self.current[own.equation]).tolist()) - {variable}
        return own.is_expectation or any(self.is_expected(v, definitions) for v in others)

    def schedule(self, equations: list[int], definitions: Definitions) -> list[Step]:
        """Return the definitions that some equations need, each after those that it needs.

        Tomorrow's expectations would need a third period, so they keep their approximations. So do
        functions of them, unless they also read today's variables, as a discount factor does.
        """
        found: dict[tuple[int, int], Step] = {}

        def is_known(each: Definition) -> bool:
            links_periods = not each.is_expectation and self.lagged[each.equation].any()
            return bool(links_periods) or not self.is_expected(each.variable, definitions)

        def visit(equation: int, period: int) -> None:
            for shift, table in ((-1, self.lagged), (0, self.current), (1, self.led)):
                for variable in np.flatnonzero(table[equation]).tolist():
                    date, definition = period + shift, definitions.get(variable)
                    if definition is None or definition.equation == equation or date < 0:
                        continue
                    if (variable, date) not in found and (date == 0 or is_known(definition)):
                        visit(definition.equation, date)
                        found[variable, date] = definition, date

        for equation in equations:
            visit(equation, 0)
        return list(found.values())

    def choose(self, candidates: list[Definition], excluded: Set[int]) -> Definitions:
        """Give each variable at most one definition, none of which depends on itself.

        Value functions depend on their own future, so they keep their approximation. So do the true
        states, from which the solution computes the next period. The `excluded` equations are not
        used.
        """
        states, forwards = set(self.system.states.tolist()), set(self.system.forwards.tolist())
        read_today = (self.lagged | self.current).sum(axis=0)
        contains = self.lagged | self.current | self.led

        def preference(each: Definition) -> tuple[bool | int, ...]:
            kind = not each.is_expectation, each.variable in forwards, each.variable in states
            row = each.equation  # A production function comes before a resource constraint.
            return *kind, int(self.current[row].sum()), not self.lagged[row].any()

        chosen: dict[int, Definition] = {}
        sources = np.zeros((contains.shape[1],) * 2, bool)  # What each variable is computed from.
        used = set(excluded)
        for each in sorted(candidates, key=preference):
            variable, inputs = each.variable, contains[each.equation].copy()
            inputs[variable] = False
            inputs |= sources[inputs].any(axis=0)
            if variable in chosen or each.equation in used or inputs[variable]:
                continue
            if each.is_expectation and read_today[variable] == 1:
                continue
            if variable in states and not self.is_expected(variable, chosen | {variable: each}):
                continue
            chosen[variable], sources[variable] = each, inputs
            sources[sources[:, variable]] |= inputs
            used.add(each.equation)
        return chosen


equations_of = lru_cache(maxsize=16)(Equations)

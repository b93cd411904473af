"""The symbolic work on a model and its planner, shared by all parameter values."""

import copy
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from solver.algebra.graph import Graph, Leaf
from solver.algebra.program import Builder, Op, Program
from solver.arrays import Floats
from solver.equations import planner as planning
from solver.equations.auxiliaries import OneLeadForm
from solver.equations.gradient import gradient
from solver.equations.model_block import translate_text
from solver.equations.planner import Planner
from solver.equations.symbolic_equations import SymbolicEquations
from solver.equations.system import Constraint, System
from solver.equations.timing import Timing
from solver.errors import ModelError, SteadyStateError
from solver.lazy import lazy
from solver.model.equations import reader, static_with_shocks
from solver.model.file_contents import FileContents
from solver.model.regime_system import RegimeSystem, regime_system
from solver.modfile.declarations import check_count
from solver.modfile.source import PLAIN
from solver.steady.at_parameters import SteadyStates
from solver.steady.discretion import Discretion
from solver.steady.ramsey import RamseySolver, RamseySteadyStates
from solver.steady.second_order_conditions import SecondOrderConditions
from solver.steady.solve import DYNARE_TOLERANCE, Guess, StaticSolver
from solver.steady.static import StaticModel
from solver.steady.undetermined_levels import Roles

_NO_BOUNDS = "The planner ignores the model's inequality constraints, in a global solution too."
_SADDLE = (
    "The Ramsey solution is a saddle point, not an optimum: the second-order conditions fail at "
    "this steady state, so another policy may do better. Check the objective and the guesses, or "
    "make the steady state less distorted."
)
_LINEARIZED = (
    "The policy under discretion is computed for the linearized model, so orders above 1 add "
    "nothing."
)


class Structure:
    """The file's own model, or the model `base` with optimal policy chosen by `planner`.

    `variables` are those that results show. `layout.names` lists them first, and then the hidden
    multipliers and auxiliary variables.
    """

    steady_states: SteadyStates | Discretion

    def __init__(
        self,
        contents: FileContents,
        planner: Planner | None = None,
        base: "Structure | None" = None,
    ) -> None:
        self.contents, self.planner, self._base = contents, planner or contents.planner, base
        self.variables, self.shocks = contents.variables, contents.shocks
        self.calibration, self.warnings = contents.calibration, contents.warnings
        self.multipliers: tuple[str, ...] = ()
        self._second_order_conditions: SecondOrderConditions | None = None
        self._timing = _own_copy(contents.timing)
        self._graph = self._timing.graph
        self._constants = [
            Leaf("constant", name) for name in (*contents.parameters, *contents.exogenous)
        ]
        if self.planner is None:
            needed = self._prepare_equations(contents.economy)
            self.steady_states = SteadyStates(self._solver, self.calibration, needed)
        else:
            objective = self._translate(planner.objective) if planner else contents.objective
            try:
                self._plan(self.planner, objective)
            except ModelError as error:
                raise error if planner else contents.at_planner(error) from None
        self.equations = tuple(e for e in contents.equations if e.name in self._economy.dynamic)
        listed = [name for name in contents.settings.variables or () if name in self.variables]
        self.settings = replace(contents.settings, variables=tuple(listed) or None)
        self.system = lru_cache(16)(self._system)
        self.sides = lru_cache(16)(self._sides)
        self.regimes = lru_cache(4)(self._regimes)
        self.compile = lru_cache(64)(self._compile)
        self.permanent_solver = lru_cache(2)(self._permanent_solver)

    def _translate(self, text: str) -> int:
        return translate_text(text.translate(PLAIN), self._timing)

    def _permanent_solver(self, constrained: bool) -> StaticSolver:
        """Return a steady-state solver whose inputs are the constants and permanent shocks."""
        if constrained and not self._economy.bounds:
            return self.permanent_solver(False)
        inputs = [*self._constants, *(Leaf("shock", name) for name in self.shocks)]
        graph = self._scratch()
        static = static_with_shocks(graph, self.layout, self._economy, inputs, constrained)
        return replace(self._solver, static=static)

    @lazy
    def leaves_as_written(self) -> list[Leaf]:
        """The dated variables and shocks of the equations, and the constants."""
        sides = [side for pair in self._economy.dynamic.values() for side in pair]
        return self._scratch().leaves([*sides, *self._economy.definitions.values()])

    @lazy
    def longest_lags(self) -> dict[str, int]:
        """The longest lag of each name in the equations as written, without auxiliaries."""
        found: dict[str, int] = {}
        for _, name, date in self.leaves_as_written:
            found[name] = min(date, found.get(name, 0))
        return found

    def _prepare_equations(self, economy: SymbolicEquations, *others: int) -> dict[str, int]:
        """Build the one-lead form and the static model.

        Returns the index of each constant that the equations, or the expressions `others`, use.
        """
        graph, self._economy = self._graph, economy
        check_count(len(economy.variables))
        self.layout = layout = OneLeadForm(
            graph, economy.variables, self.shocks, [*economy.dynamic.values()], economy.definitions
        )
        self._names = (
            *economy.dynamic,
            *(f"definition of {name}" for name in layout.auxiliary_steady_states),
        )
        residuals = [graph.apply(Op.SUB, *pair) for pair in layout.sides]
        static = layout.static_form(
            [graph.apply(Op.SUB, *pair) for pair in economy.static.values()]
        )
        roots = [*residuals, *static, *economy.constraint_roots(), *others]
        steady = [Leaf("steady", name) for name in economy.variables]
        inputs = {leaf: i for i, leaf in enumerate([*steady, *self._constants])}
        added = list(layout.auxiliary_steady_states.values())
        self.static = StaticModel(graph, static, added, inputs, list(economy.static))
        roles, tolerance = Roles.of(graph, layout, economy.variables), self.calibration.tolerance
        self._solver = StaticSolver(
            self.static, economy.variables, roles, tolerance or DYNARE_TOLERANCE
        )
        self._fixed = [*self._constants, *steady]
        self._inputs = [*layout.position, *self._fixed]
        declared = (self.variables, self.shocks, sorted(self.contents.parameters))
        bounds = [(bound.equation, bound.variable, bound.lower) for bound in economy.bounds]
        self.fingerprint = graph.digest(roots, repr((declared, bounds)))
        used = {leaf.name for leaf in graph.leaves(roots) if leaf.kind == "constant"}
        return {leaf.name: i for i, leaf in enumerate(self._constants) if leaf.name in used}

    def _plan(self, planner: Planner, objective: int) -> None:
        discount = self._translate(planner.discount)
        economy = self.contents.economy.without(planner.dropped)
        if economy.bounds or economy.switches:
            self.warnings += (_NO_BOUNDS,)
        definitions = dict(self._timing.expectations)
        economy = replace(economy, definitions=definitions, bounds=(), switches=(), versions=())
        planning.check_problem(self._graph, economy, objective, discount)
        self._check_values(objective, discount)
        if planner.policy == "ramsey":
            self._use_commitment(economy, objective, discount)
        else:
            self._use_discretion(economy, objective, discount)

    def _check_values(self, objective: int, discount: int) -> None:
        constants = self.calibration.evaluate(self.calibration.defaults)[0].tolist()
        values = dict(zip(self._constants, constants, strict=True))
        for leaf in self._graph.leaves([objective, discount]):
            if self._base and np.isnan(values.get(leaf, 0.0)):
                raise ModelError(
                    f"The parameter `{leaf.name}` has no value. Assign it in the file."
                )
        (number,) = self._graph.rewrite([discount], lambda leaf: self._graph.number(values[leaf]))
        factor = self._graph.constant(number)
        if factor is None or not 0 < factor <= 1:
            raise ModelError(
                f"The planner's discount factor must be above 0 and at most 1, not {factor:g}."
            )

    def _guess(self, free: Floats, constants: Floats, start: Floats) -> Guess:
        """Return the guess for the planner's steady state: that of the policy it replaces."""
        if self._base is not None:
            with suppress(SteadyStateError):
                found = self._base.steady_states.find(free, constants, start)
                return Guess.of(found.levels[: len(start)])
        given = np.isin(np.arange(len(start)), self.calibration.guessed)
        return Guess.of(start, given)

    def _use_commitment(self, economy: SymbolicEquations, objective: int, discount: int) -> None:
        """Add the Ramsey planner's multipliers and first-order conditions to the model."""
        self.multipliers = planning.multipliers(economy)
        for name in set(self.multipliers) & set(self._timing.declarations.kinds):
            raise ModelError(
                f"`{name}` is the name of one of the planner's multipliers. Rename it."
            )
        listed = self.contents.settings.variables or ()
        self.variables += tuple(name for name in self.multipliers if name in listed)
        hidden = (name for name in self.multipliers if name not in listed)
        derivatives = planning.first_order_conditions(self._graph, economy, objective, discount)
        whole = planning.commitment(self._graph, economy, derivatives)
        whole = replace(whole, variables=(*self.variables, *hidden))
        self._timing.locals |= {
            name: self._graph.leaf("variable", name) for name in self.multipliers
        }
        needed = self._prepare_equations(whole)
        # If the steady state is not unique, prefer to pin a declared variable, which users can set.
        roles, own = self._solver.roles, np.isin(whole.variables, economy.variables)
        self._solver = RamseySolver(
            self.static,
            whole.variables,
            roles._replace(lagged=roles.lagged & own, led=roles.led | ~own),
            self._solver.tolerance,
            multipliers=len(self.multipliers),
            constraints=len(economy.static),
        )
        self.steady_states = RamseySteadyStates(self._solver, self.calibration, needed, self._guess)
        self._second_order_conditions = SecondOrderConditions(
            self._graph,
            derivatives,
            len(self.multipliers),
            discount,
            self.layout.names,
            self._fixed,
        )

    def second_order_warnings(self, levels: Floats, constants: Floats) -> tuple[str, ...]:
        """Return a warning if the Ramsey planner's second-order conditions fail here."""
        if self._second_order_conditions is None:
            return ()
        every = np.append(levels, self.static.auxiliaries.values(levels[None], constants)[0])
        return (
            (_SADDLE,)
            if self._second_order_conditions.is_saddle(every, np.append(constants, levels))
            else ()
        )

    def _use_discretion(self, economy: SymbolicEquations, objective: int, discount: int) -> None:
        """Replace the equations by the planner's linear policy function under discretion.

        Its coefficients are inputs of the program, at the end of `Model.fixed`.
        """
        graph = self._graph
        economy, objective = planning.in_current_terms(graph, economy, objective)
        self._prepare_equations(economy, objective, discount)
        layout, derivatives = self.layout, gradient(graph, objective, ("variable",))
        objective_gradient = [
            derivatives.get(Leaf("variable", name), graph.zero) for name in layout.names
        ]
        quadratic = planning.is_linear(
            graph, [*objective_gradient, *(s for pair in layout.sides for s in pair)]
        )
        self.steady_states = Discretion(
            self._system(frozenset()),
            graph.program([*objective_gradient, discount], self._reader(frozenset())),
            self.static.auxiliaries,
            quadratic,
            self._guess,
        )
        if not quadratic:
            self.warnings += (_LINEARIZED,)
            free = self.calibration.defaults
            try:
                self.steady_states.expand(free, *self.calibration.evaluate(free)[:2])
            except SteadyStateError as error:
                raise ModelError(str(error)) from None
        numbers = layout.use_linear_policy()
        self._names = tuple(f"the planner's rule for {name}" for name in layout.names)
        self._inputs = [*layout.position, *self._fixed, *numbers]

    def _reader(self, logs: frozenset[str]) -> Callable[[Builder, Leaf], int]:
        return reader(self.layout, self._inputs, logs)

    def _regimes(self, logs: frozenset[str]) -> RegimeSystem:
        return regime_system(self._scratch(), self._economy, self.shocks, self._fixed, logs)

    @property
    def constraint_names(self) -> tuple[str, ...]:
        names = [switch.name for switch in self._economy.switches]
        return tuple(dict.fromkeys([*names, *(bound.name for bound in self._economy.bounds)]))

    def _scratch(self) -> Graph:
        """Return a copy of the graph, so that threads never change a shared one."""
        return self._graph.copy()

    def _system(self, logs: frozenset[str]) -> System:
        layout, graph, read = self.layout, self._scratch(), self._reader(logs)
        constraints = []
        for bound in self._economy.bounds:
            level = bound.level
            if bound.variable in logs:
                level = graph.apply(Op.LOG, graph.apply(Op.MAX, level, graph.zero))
            variable, program = self.variables.index(bound.variable), graph.program([level], read)
            constraints.append(Constraint(bound.equation, variable, bound.lower, program))
        return System(
            names=tuple(layout.names),
            shocks=self.shocks,
            equation_names=self._names,
            states=np.array(layout.states, dtype=np.int64),
            state_labels=layout.state_labels,
            forwards=np.array(layout.forwards, dtype=np.int64),
            program=graph.program([graph.apply(Op.SUB, *pair) for pair in layout.sides], read),
            constraints=tuple(constraints),
        )

    def _sides(self, logs: frozenset[str]) -> Program:
        left, right = zip(*self.layout.sides, strict=True)
        return self._scratch().program([*left, *right], self._reader(logs))

    def _compile(self, texts: tuple[str, ...], logs: frozenset[str]) -> Program:
        timing = _own_copy(self._timing)
        roots = [translate_text(text.translate(PLAIN), timing) for text in texts]
        return timing.graph.program(roots, self._reader(logs))


def _own_copy(timing: Timing) -> Timing:
    duplicate = copy.copy(timing)
    duplicate.graph = timing.graph.copy()
    duplicate.expectations, duplicate.locals = dict(timing.expectations), dict(timing.locals)
    return duplicate

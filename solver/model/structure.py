"""All that follows from a model's text alone. It is built once and shared by every setting."""

import copy
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from solver.algebra.graph import Graph, Leaf
from solver.algebra.program import Builder, Op, Program
from solver.equations.auxiliaries import OneLeadForm
from solver.equations.block import ModelBlock, translate_text
from solver.equations.dating import Dating
from solver.equations.system import Constraint, System
from solver.errors import ModelError
from solver.modfile import commands, latex
from solver.modfile.calibration import calibrate
from solver.modfile.declarations import Declarations, check_count
from solver.modfile.expressions import FUNCTIONS
from solver.modfile.macros.expansion import ExpandedText
from solver.modfile.rewriting import Rewriter
from solver.modfile.script import Script
from solver.modfile.settings import split_options
from solver.modfile.source import PLAIN, Place
from solver.modfile.statements import Scanner, Statement
from solver.steady.states import SteadyStates
from solver.steady.static import Static


def _scan(expansion: ExpandedText, declarations: Declarations) -> list[Statement]:
    """The statements up to the first stoch_simul, with the declarations taken out and read."""
    source = expansion.source
    rewriter = Rewriter(declarations, source)
    scanner = Scanner(source, declarations.kinds)
    try:
        for statement in scanner:
            if statement.kind in commands.DECLARATIONS:
                declarations.read(statement, source)
            elif statement.kind in commands.ESTIMATORS and not scanner.simulates_later():
                return [*rewriter.statements, statement]
            elif statement.kind in commands.REFUSED and not _names_a_formula(statement):
                reason = f"`{statement.kind}` is not supported: it "
                raise source.error(statement.at, reason + commands.REFUSED[statement.kind])
            else:
                rewriter.add(statement)
    except ModelError:
        if expansion.failure is None or not scanner.exhausted:
            raise
    if expansion.failure and scanner.exhausted:
        raise expansion.failure from None
    return rewriter.statements


def _names_a_formula(statement: Statement) -> bool:
    """Whether this declares as external a function that is built in, such as `logncdf`."""
    name = split_options(statement)[0].get("name", statement)
    return statement.kind == "external_function" and name.text.strip(" '\t\n") in FUNCTIONS


class Structure:
    def __init__(self, expansion: ExpandedText) -> None:
        source, declarations = expansion.source, Declarations()
        statements = _scan(expansion, declarations)
        declarations.declare_logs(source)
        self.variables, self.shocks = declarations.named("var"), declarations.named("varexo")
        self.parameters = declarations.named("parameters")
        check_count(max(len(self.variables), len(self.shocks)))
        names = declarations.named("var", "varexo", "varexo_det", "parameters")
        self.long_names = {name: declarations.long_names.get(name) or name for name in names}
        tex = {n: latex.safe_name(n, declarations.tex_names.get(n)) for n in declarations.kinds}
        self.tex_names = {name: tex[name] for name in names}

        script = Script(statements, declarations, source)
        blocks = [statement for statement in statements if statement.kind == "model"]
        if not blocks:
            at = statements[-1].at if statements else 0
            raise source.error(at, "There is no model block. Add `model; ... end;` before here.")
        self._graph = graph = Graph()
        exogenous = declarations.named("varexo", "varexo_det")
        levels, zero = script.values.levels, script.values.graph.zero
        shifted = {name for name in exogenous if levels.get(name, zero) != zero}
        self._dating = dating = Dating(graph, source, declarations, shifted)
        dating.helpers = set(script.values.helpers) - declarations.removed
        self._equations = equations = ModelBlock(blocks, dating, tex)
        self.equations, self.definitions = tuple(equations.written), tuple(equations.definitions)
        self.layout = layout = OneLeadForm(
            graph, self.variables, self.shocks, equations.sides, dating.expectations
        )
        self._residuals = [graph.apply(Op.SUB, *pair) for pair in layout.sides]
        resting = layout.at_rest([graph.apply(Op.SUB, *pair) for pair in equations.static_sides])
        roots = [*self._residuals, *resting, *(bound.level for bound in equations.bounds)]
        used = {leaf.name for leaf in graph.leaves(roots) if leaf.kind == "constant"}
        self.calibration = calibrate(script, used)
        try:
            self.calibration.covariance(self.calibration.evaluate(self.calibration.defaults)[2])
        except ModelError as error:
            if not script.has_closed_form or "undefined" not in str(error):
                raise source.error(script.shocks.at, str(error)) from None

        constants = [Leaf("constant", name) for name in (*self.parameters, *exogenous)]
        steady = [Leaf("steady", name) for name in self.variables]
        inputs = {leaf: i for i, leaf in enumerate([*steady, *constants])}
        added = list(layout.resting.values())
        self.static = Static(graph, resting, added, inputs, equations.static_names)
        needed = {leaf.name: i for i, leaf in enumerate(constants) if leaf.name in used}
        self.steady_states = SteadyStates(self.static, self.calibration, self.variables, needed)
        self._inputs = {leaf: i for i, leaf in enumerate([*layout.position, *constants, *steady])}
        declared = (self.variables, self.shocks, sorted(self.parameters))
        bounds = [(bound.equation, bound.variable, bound.lower) for bound in equations.bounds]
        self.fingerprint = graph.digest(roots, repr((declared, bounds)))
        self._report(expansion, statements, script, declarations)

        self.system = lru_cache(16)(self._system)
        self.sides = lru_cache(16)(self._sides)
        self.compile = lru_cache(64)(self._compile)

    def _report(
        self,
        expansion: ExpandedText,
        statements: Sequence[Statement],
        script: Script,
        declarations: Declarations,
    ) -> None:
        source = expansion.source
        main = source.place(0).file

        def located(place: Place, text: str) -> str:
            return f"{'' if place.file == main else place.file + ', '}line {place.line}: {text}"

        passed = [(statement.at, statement.summary()) for statement in script.passed_over]
        last = statements[-1]
        self.settings, self.options = script.requests.finish(
            last if last.kind in commands.SIMULATORS else None
        )
        warnings = [*script.warnings, *script.requests.warnings, *script.shocks.warnings]
        warnings += self._equations.warnings
        if last.kind in commands.ESTIMATORS:
            doubt = f"`{last.kind}` is not run, so the parameters keep the values written above it."
            warnings.append((last.at, doubt))
        self.passed_over = (
            *(located(place, f"@#echo {text}") for place, text in expansion.echoes),
            *(located(source.place(at), text) for at, text in passed),
        )
        self.warnings = tuple(
            dict.fromkeys(located(source.place(at), text) for at, text in sorted(warnings))
        )

    def _reader(self, logs: frozenset[str]) -> Callable[[Builder, Leaf], int]:
        def read(builder: Builder, leaf: Leaf) -> int:
            if leaf not in self._inputs:
                date = f"({leaf.date:+d})" if leaf.date else ""
                raise ModelError(
                    f"`{leaf.name}{date}` is not among the model's states and leads. Use only "
                    "dates that the equations use, or add a variable for it to the model."
                )
            step = builder.input(self._inputs[leaf])
            logged = (
                leaf.kind == "variable" and self.layout.copies.get(leaf.name, leaf.name) in logs
            )
            return builder.apply(Op.EXP, step) if logged else step

        return read

    def _scratch(self) -> Graph:
        """A copy to work on, so that threads share nothing that changes."""
        return self._graph.copy()

    def _system(self, logs: frozenset[str]) -> System:
        layout, graph, read = self.layout, self._scratch(), self._reader(logs)
        constraints = []
        for bound in self._equations.bounds:
            level = bound.level
            if bound.variable in logs:
                level = graph.apply(Op.LOG, graph.apply(Op.MAX, level, graph.zero))
            variable, program = self.variables.index(bound.variable), graph.program([level], read)
            constraints.append(Constraint(bound.equation, variable, bound.lower, program))
        added = (f"definition of {name}" for name in layout.resting)
        return System(
            names=tuple(layout.names),
            shocks=self.shocks,
            equation_names=(*(equation.name for equation in self.equations), *added),
            states=np.array(layout.states, dtype=np.int64),
            state_labels=layout.state_labels,
            forwards=np.array(layout.forwards, dtype=np.int64),
            program=graph.program(self._residuals, read),
            constraints=tuple(constraints),
        )

    def _sides(self, logs: frozenset[str]) -> Program:
        left, right = zip(*self.layout.sides, strict=True)
        return self._scratch().program([*left, *right], self._reader(logs))

    def _compile(self, texts: tuple[str, ...], logs: frozenset[str]) -> Program:
        dating = copy.copy(self._dating)
        dating.graph, dating.expectations = self._scratch(), dict(dating.expectations)
        roots = [translate_text(text.translate(PLAIN), dating) for text in texts]
        return dating.graph.program(roots, self._reader(logs))

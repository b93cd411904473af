"""A file's equations, and their steady state part of the way through it."""

from collections.abc import Mapping, Set
from contextlib import suppress

import numpy as np

from solver.algebra.graph import Graph, Leaf
from solver.algebra.program import Op
from solver.equations.auxiliaries import OneLeadForm
from solver.equations.block import ModelBlock
from solver.equations.dating import Dating
from solver.equations.economy import Economy
from solver.matlab.faults import Unsupported
from solver.modfile import commands, latex
from solver.modfile.native.external import Externals
from solver.modfile.native.plan import Plan
from solver.modfile.settings import split_options
from solver.modfile.values import WRITE_IT
from solver.steady.search import search
from solver.steady.static import Budget, Exhausted, Problem, Static

_EVALUATIONS = 10_000


def tex_names(plan: Plan) -> dict[str, str]:
    declarations = plan.declarations
    return {n: latex.safe_name(n, declarations.tex_names.get(n)) for n in declarations.kinds}


def has_planner(plan: Plan) -> bool:
    return any(statement.kind in commands.PLANNERS for statement in plan.statements)


def read_equations(
    plan: Plan, shifted: Set[str], helpers: Set[str]
) -> tuple[Dating, ModelBlock, Economy]:
    statements, declarations = plan.statements, plan.declarations
    blocks = [statement for statement in statements if statement.kind == "model"]
    if not blocks:
        at = statements[-1].at if statements else 0
        raise plan.source.error(at, "There is no model block. Add `model; ... end;` before here.")
    dating = Dating(Graph(), plan.source, declarations, shifted)
    dating.helpers = helpers - declarations.removed
    external = (split_options(s)[0] for s in statements if s.kind == "external_function")
    named = {options["name"].text.strip(" '\t\n") for options in external if "name" in options}
    dating.inline = Externals(plan.project, named, declarations.named("parameters"))
    block = ModelBlock(blocks, dating, tex_names(plan), complete=not has_planner(plan))
    economy = Economy(
        declarations.named("var"),
        dict(zip((equation.name for equation in block.written), block.sides, strict=True)),
        dict(zip(block.static_names, block.static_sides, strict=True)),
        dating.expectations,
        tuple(block.bounds),
    )
    return dating, block, economy


class Midway:
    """Finds the steady state that `steady` leaves behind, for the lines after it to use.

    Most such lines only print it. So it is `asked` for in vain, unless it has been turned `on`.
    """

    def __init__(self) -> None:
        self.on = self.asked = False
        self._statics: dict[Plan, Static] = {}

    def __call__(self, plan: Plan, given: Mapping[str, float]) -> list[float]:
        """The variables' levels, from the parameters, the shocks' means and the guesses."""
        self.asked = True
        if not self.on or has_planner(plan):
            raise Unsupported(f"It uses a steady state that is found by a search. {WRITE_IT}")
        named = plan.declarations.named
        constants = [given.get(name, np.nan) for name in named("parameters")]
        constants += [given.get(name, 0.0) for name in named("varexo", "varexo_det")]
        start = np.array([given.get(name, np.nan) for name in named("var")])
        guessed, every = np.isfinite(start), slice(None)
        start[~guessed] = 0.0
        if plan not in self._statics:
            self._statics[plan] = _static(plan)
        problem = Problem(
            self._statics[plan], np.array(constants), Budget(_EVALUATIONS), start, every, every
        )
        with suppress(Exhausted, np.linalg.LinAlgError):
            if (found := search(problem, start, guessed)) is not None:
                return list(found.tolist())
        raise Unsupported("It uses a steady state, and none is found. Improve the initval block.")


def _static(plan: Plan) -> Static:
    named = plan.declarations.named
    exogenous = named("varexo", "varexo_det")
    dating, _, economy = read_equations(plan, set(exogenous), set())
    graph, dynamic = dating.graph, [*economy.dynamic.values()]
    layout = OneLeadForm(graph, economy.variables, named("varexo"), dynamic, economy.definitions)
    resting = layout.at_rest([graph.apply(Op.SUB, *pair) for pair in economy.static.values()])
    leaves = [Leaf("steady", name) for name in economy.variables]
    leaves += [Leaf("constant", name) for name in (*named("parameters"), *exogenous)]
    inputs = {leaf: i for i, leaf in enumerate(leaves)}
    return Static(graph, resting, list(layout.resting.values()), inputs, list(economy.static))

"""Read a file's equations, and solve the static model for a `steady` in mid-file."""

from collections.abc import Callable, Mapping, Sequence, Set

import numpy as np

from solver.algebra.graph import Graph, Leaf
from solver.algebra.program import Builder, Op
from solver.equations.auxiliaries import OneLeadForm
from solver.equations.model_block import ModelBlock
from solver.equations.symbolic_equations import SymbolicEquations
from solver.equations.timing import Timing
from solver.errors import ModelError
from solver.matlab.errors import Unsupported
from solver.modfile import latex
from solver.modfile.native.external import Externals
from solver.modfile.native.plan import FilePlan
from solver.modfile.settings import split_options
from solver.modfile.support import commands
from solver.modfile.values import WRITE_THE_VALUE
from solver.steady.messages import limit_note
from solver.steady.solve import Guess, NotFound, StaticSolver
from solver.steady.static import StaticModel
from solver.steady.undetermined_levels import Roles


def tex_names(plan: FilePlan) -> dict[str, str]:
    """Return the LaTeX name of every declared name."""
    declarations = plan.declarations
    return {n: latex.safe_name(n, declarations.tex_names.get(n)) for n in declarations.kinds}


def has_planner(plan: FilePlan) -> bool:
    return any(statement.kind in commands.PLANNERS for statement in plan.statements)


def read_equations(
    plan: FilePlan, shifted: Set[str], helpers: Set[str]
) -> tuple[Timing, ModelBlock, SymbolicEquations]:
    """Translate the model blocks into expressions on a graph.

    `shifted` names the shocks with a non-zero mean, and `helpers` the file's MATLAB variables.
    """
    statements, declarations = plan.statements, plan.declarations
    blocks = [statement for statement in statements if statement.kind == "model"]
    if not blocks:
        at = statements[-1].at if statements else 0
        raise plan.source.error(at, "There is no model block. Add `model; ... end;` before here.")
    timing = Timing(Graph(), plan.source, declarations, shifted)
    timing.helpers = helpers - declarations.removed
    external = (split_options(s)[0] for s in statements if s.kind == "external_function")
    named = {options["name"].text.strip(" '\t\n") for options in external if "name" in options}
    timing.inline = Externals(plan.project, named, declarations.named("parameters"))
    constraints = next((s for s in plan.looked_ahead if s.kind == "occbin_constraints"), None)
    block = ModelBlock(blocks, constraints, timing, tex_names(plan), complete=not has_planner(plan))
    economy = SymbolicEquations(
        declarations.named("var"),
        dict(zip((equation.name for equation in block.written), block.sides, strict=True)),
        dict(zip(block.static_names, block.static_sides, strict=True)),
        timing.expectations,
        tuple(block.bounds),
        tuple(block.switches),
        tuple(block.versions),
    )
    return timing, block, economy


def reader(
    layout: OneLeadForm, inputs: Sequence[Leaf], logs: frozenset[str]
) -> Callable[[Builder, Leaf], int]:
    """Return how a program reads a leaf from its `inputs`, in which `logs` are logarithms."""
    places = {leaf: i for i, leaf in enumerate(inputs)}

    def read(builder: Builder, leaf: Leaf) -> int:
        if leaf not in places:
            date = f"({leaf.date:+d})" if leaf.date else ""
            raise ModelError(
                f"`{leaf.name}{date}` is not among the model's states and leads. Use only "
                "dates that the equations use, or add a variable for it to the model."
            )
        step = builder.input(places[leaf])
        logged = leaf.kind == "variable" and layout.copies.get(leaf.name, leaf.name) in logs
        return builder.apply(Op.EXP, step) if logged else step

    return read


def static_with_shocks(
    graph: Graph,
    layout: OneLeadForm,
    economy: SymbolicEquations,
    inputs: Sequence[Leaf],
    constrained: bool,
) -> StaticModel:
    """Return the static model as a function of `inputs`: constants and permanent shocks.

    If `constrained`, an equation with a lower bound becomes min(variable - bound, residual) = 0,
    and one with an upper bound the same with max.
    """
    residuals = {name: graph.apply(Op.SUB, *sides) for name, sides in economy.static.items()}
    for bound in economy.bounds:
        name = list(economy.dynamic)[bound.equation]
        if constrained and name in residuals:
            slack = graph.apply(Op.SUB, graph.leaf("variable", bound.variable), bound.level)
            residuals[name] = graph.apply(Op.MIN if bound.lower else Op.MAX, slack, residuals[name])
    static, auxiliaries = layout.with_permanent_shocks(graph, list(residuals.values()))
    leaves = [*(Leaf("steady", name) for name in economy.variables), *inputs]
    places = {leaf: i for i, leaf in enumerate(leaves)}
    return StaticModel(graph, static, auxiliaries, places, list(residuals))


class InterimSteadyState:
    """Computes the steady state at a `steady` command, for later lines of the file to use.

    Most such lines only print it, so at first it is not computed and `asked` records the request.
    If the model turns out to need it, the file is read again with `on` set.
    """

    def __init__(self) -> None:
        self.on = self.asked = False
        self._solvers: dict[FilePlan, StaticSolver] = {}

    def __call__(self, plan: FilePlan, given: Mapping[str, float]) -> list[float]:
        """Return the steady state, given the parameters, the shocks' means and initial guesses."""
        self.asked = True
        if not self.on or has_planner(plan):
            raise Unsupported(
                f"It uses a steady state that has to be computed numerically. {WRITE_THE_VALUE}"
            )
        named = plan.declarations.named
        constants = [given.get(name, np.nan) for name in named("parameters")]
        constants += [given.get(name, 0.0) for name in named("varexo", "varexo_det")]
        constants += [0.0] * len(named("varexo"))
        guess = Guess.of(np.array([given.get(name, np.nan) for name in named("var")]))
        if plan not in self._solvers:
            self._solvers[plan] = _solver(plan)
        try:
            return list(self._solvers[plan].solve(np.array(constants), guess).levels.tolist())
        except NotFound as failure:
            raise Unsupported(
                f"It uses the steady state, but none was found.{limit_note(failure.limit)} Improve "
                "the guesses in the initval block."
            ) from None


def _solver(plan: FilePlan) -> StaticSolver:
    named = plan.declarations.named
    timing, _, economy = read_equations(plan, set(named("varexo")), set())
    graph, dynamic = timing.graph, [*economy.dynamic.values()]
    layout = OneLeadForm(graph, economy.variables, named("varexo"), dynamic, economy.definitions)
    inputs = [Leaf("constant", n) for n in (*named("parameters"), *named("varexo", "varexo_det"))]
    inputs += [Leaf("shock", name) for name in named("varexo")]
    static = static_with_shocks(graph, layout, economy, inputs, constrained=False)
    return StaticSolver(static, economy.variables, Roles.of(graph, layout, economy.variables))

"""The optimal-policy problem: a planner chooses the variables subject to the equations."""

from dataclasses import dataclass, replace

from solver.algebra.graph import Graph, Leaf
from solver.algebra.program import Op
from solver.equations.gradient import gradient
from solver.equations.symbolic_equations import SymbolicEquations
from solver.equations.timing import shift
from solver.errors import ModelError

POLICIES = ("ramsey", "discretion")
_TIME_VARYING = ("variable", "shock")


@dataclass(frozen=True)
class Planner:
    """An optimal-policy problem.

    Attributes
    ----------
    policy : {"ramsey", "discretion"}
        Optimal policy with or without commitment.
    objective, discount : str
        The period objective and the discount factor, as expressions that `welfare` accepts.
    dropped : tuple of str
        The names of the equations that the planner replaces.
    """

    policy: str
    objective: str
    discount: str
    dropped: tuple[str, ...] = ()


def check_problem(graph: Graph, economy: SymbolicEquations, objective: int, discount: int) -> None:
    """Raise a `ModelError` unless the planner's problem is well posed."""
    leaves = graph.leaves([objective])
    if not any(leaf.kind == "variable" for leaf in leaves):
        raise ModelError(
            "The planner's objective contains no variable. Write the utility of one period."
        )
    if any(leaf.kind in _TIME_VARYING and leaf.date > 0 for leaf in leaves):
        raise ModelError("The planner's objective cannot contain a lead. Date it at t or before.")
    if any(leaf.kind != "constant" for leaf in graph.leaves([discount])):
        raise ModelError("The planner's discount factor may contain only parameters.")
    if len(economy.dynamic) >= len(economy.variables):
        raise ModelError(
            f"With {len(economy.dynamic)} equations for {len(economy.variables)} variables, the "
            "planner has nothing to choose. Drop the policy rule."
        )
    roots = [*economy.roots(), objective]
    present = {leaf.name for leaf in graph.leaves(roots) if leaf.kind == "variable"}
    for name in economy.variables:
        if name not in present:
            raise ModelError(
                f"The variable `{name}` is in neither the planner's objective nor the equations "
                "that remain, so nothing determines it. Remove it, or keep an equation for it."
            )


def multipliers(economy: SymbolicEquations) -> tuple[str, ...]:
    """Return Dynare's names for the multipliers: one for each equation, then each definition."""
    return tuple(f"MULT_{i + 1}" for i in range(len(economy.dynamic) + len(economy.definitions)))


def first_order_conditions(
    graph: Graph, economy: SymbolicEquations, objective: int, discount: int
) -> dict[str, int]:
    """Return the Ramsey planner's first-order condition for each variable and multiplier.

    With L_t = objective_t + Σ_i MULT_i,t (left_i,t - right_i,t), the condition for a variable y is

        E_t Σ_d discount^-d ∂L_{t-d}/∂y_t = 0,

    where d runs over the leads and lags with which y appears. It holds in period 0 too, so the
    lagged multipliers are states: the promises that the planner has inherited.
    """
    apply, names = graph.apply, multipliers(economy)
    defined = [(graph.leaf("variable", name), node) for name, node in economy.definitions.items()]
    lagrangian = objective
    for name, sides in zip(names, [*economy.dynamic.values(), *defined], strict=True):
        term = apply(Op.MUL, graph.leaf("variable", name), apply(Op.SUB, *sides))
        lagrangian = apply(Op.ADD, lagrangian, term)
    sums = dict.fromkeys((*economy.variables, *economy.definitions, *names), graph.zero)
    for leaf, derivative in sorted(gradient(graph, lagrangian, ("variable",)).items()):
        weight = apply(Op.POW, discount, graph.number(-leaf.date))
        term = apply(Op.MUL, weight, shift(graph, derivative, -leaf.date))
        sums[leaf.name] = apply(Op.ADD, sums[leaf.name], term)
    return sums


def commitment(
    graph: Graph, economy: SymbolicEquations, derivatives: dict[str, int]
) -> SymbolicEquations:
    """Return the equations with the planner's multipliers and first-order conditions added."""
    conditions = {
        f"the planner's condition for {name}": (derivatives[name], graph.zero)
        for name in (*economy.variables, *economy.definitions)
    }
    return replace(
        economy,
        variables=(*economy.variables, *multipliers(economy)),
        dynamic=economy.dynamic | conditions,
        static=economy.static | conditions,
    )


def in_current_terms(
    graph: Graph, economy: SymbolicEquations, objective: int
) -> tuple[SymbolicEquations, int]:
    """Return the problem with an auxiliary variable for each lag and shock in the objective."""
    definitions = dict(economy.definitions)

    def current(leaf: Leaf) -> int | None:
        if leaf.kind not in _TIME_VARYING or (leaf.kind, leaf.date) == ("variable", 0):
            return None
        name = f"objective[{len(definitions) + 1}]"
        definitions[name] = graph.leaf(*leaf)
        return graph.leaf("variable", name)

    (objective,) = graph.rewrite([objective], current)
    return replace(economy, definitions=definitions), objective


def is_linear(graph: Graph, roots: list[int]) -> bool:
    """Return whether all expressions are linear in the variables and shocks, at any parameters."""
    derivatives = [
        derivative for root in roots for derivative in gradient(graph, root, _TIME_VARYING).values()
    ]
    steady = any(leaf.kind == "steady" for leaf in graph.leaves(roots))
    return not steady and all(leaf.kind == "constant" for leaf in graph.leaves(derivatives))

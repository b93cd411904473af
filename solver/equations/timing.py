"""The meaning of names in the model block: leads and lags, locals, expectations and trends."""

from collections.abc import Callable, Set

from solver.algebra.graph import Graph, Leaf
from solver.algebra.program import Op
from solver.matlab.errors import MatlabError
from solver.modfile.declarations import Declarations, check_count
from solver.modfile.expressions import FUNCTIONS, Translator
from solver.modfile.source import Source, suggestion
from solver.modfile.syntax import Node

DATED = ("variable", "shock", "trend")


def shift(graph: Graph, node: int, periods: int) -> int:
    """Return the expression with every date moved forward by `periods`."""

    def moved(leaf: Leaf) -> int | None:
        return graph.leaf(leaf.kind, leaf.name, leaf.date + periods) if leaf.kind in DATED else None

    return graph.rewrite([node], moved)[0] if periods else node


class Timing(Translator):
    """Translates the expressions of the model block into a graph.

    A leaf is a variable, a shock, a trend, a constant (a parameter or a shock's mean) or a
    steady-state value. Shock leaves are deviations from the mean, which is zero unless the shock is
    in `shifted`. `inline` returns the formula of an external function, or None if there is no such
    function.
    """

    def __init__(
        self, graph: Graph, source: Source, declarations: Declarations, shifted: Set[str]
    ) -> None:
        super().__init__(graph, source)
        self.declarations = declarations
        self.shifted = shifted
        self.locals: dict[str, int] = {}
        self.expectations: dict[str, int] = {}
        self.helpers: Set[str] = frozenset()
        self.inline: Callable[[Graph, str, list[int]], int | None] | None = None
        self.trends: dict[str, int] = {}

    def shadows(self, name: str) -> bool:
        return name in self.declarations.kinds or name in self.locals

    def name(self, node: Node) -> int:
        return self._dated(node, 0)

    def _dated(self, node: Node, date: int) -> int:
        name, graph = node.text, self.graph
        if name in self.locals:
            return shift(graph, self.locals[name], date)
        match self.declarations.kinds.get(name):
            case "var":
                if name in self.declarations.predetermined:
                    date -= 1
                return graph.leaf("variable", name, date)
            case "varexo":
                mean = graph.leaf("constant", name) if name in self.shifted else graph.zero
                return graph.apply(Op.ADD, graph.leaf("shock", name, date), mean)
            case "parameters" | "varexo_det":
                return graph.leaf("constant", name)
            case "trend_var" | "log_trend_var":
                return graph.leaf("trend", name, date)
            case "model_local_variable":
                raise self.error(node, f"`{name}` is not defined yet. Add `# {name} = ...;` above.")
        if name.lower() in ("inf", "nan"):
            return graph.number(float(name))
        if name in self.helpers:
            reason = f"`{name}` is assigned but not declared. Add it to `parameters`."
            raise self.error(node, reason)
        raise self.error(node, self.declarations.unknown(name, tuple(self.locals)))

    def call(self, node: Node, arguments: list[int]) -> int:
        name, graph = node.text, self.graph
        if node.kind == "expectation":
            return self._expectation(node, self._date(node, arguments[:1]), arguments[1])
        if self.shadows(name):
            return self._dated(node, self._date(node, arguments))
        if name.lower() == "steady_state" and len(arguments) == 1:
            return self._steady(arguments[0])
        if name.lower() == "diff" and len(arguments) == 1:
            return graph.apply(Op.SUB, arguments[0], shift(graph, arguments[0], -1))
        try:
            if self.inline and (formula := self.inline(graph, name, arguments)) is not None:
                return formula
        except MatlabError as fault:
            lead = f"`{name}` cannot be written into the equations: "
            raise fault.at(self.source.error, self.start + node.at).error(lead) from None
        known = [*self.declarations.kinds, *self.locals, *FUNCTIONS, "STEADY_STATE"]
        fix = suggestion(name, known, f"Declare it, add {name}.m, or write out its formula.")
        raise self.error(node, f"`{name}` is not a declared name or a known function. {fix}")

    def _date(self, node: Node, arguments: list[int]) -> int:
        date = self.graph.constant(arguments[0])
        if len(arguments) > 1 or date is None or not date.is_integer():
            raise self.error(
                node,
                f"The lead or lag of `{node.text}` must be a whole number, as in "
                f"`{node.text}(-1)`. For a product, add `*`.",
            )
        check_count(abs(int(date)))
        return int(date)

    def _steady(self, node: int) -> int:
        def to_steady_state(leaf: Leaf) -> int | None:
            if leaf.kind == "variable" and leaf.name in self.expectations:
                return steady[leaf.name]
            if leaf.kind == "variable":
                return self.graph.leaf("steady", leaf.name)
            return self.graph.zero if leaf.kind == "shock" else None

        steady: dict[str, int] = {}
        for name, definition in self.expectations.items():
            (steady[name],) = self.graph.rewrite([definition], to_steady_state)
        return self.graph.rewrite([node], to_steady_state)[0]

    def _expectation(self, node: Node, date: int, inner: int) -> int:
        """Write E_{t-k} x_t as the k-th lag of an auxiliary variable equal to E_t x_{t+k}."""
        if self.declarations.trends:
            raise self.error(node, "EXPECTATION with trends is not supported. Detrend by hand.")
        definition = shift(self.graph, inner, -date)
        names = (name for name, other in self.expectations.items() if other == definition)
        name = next(names, f"expectation[{len(self.expectations) + 1}]")
        self.expectations[name] = definition
        check_count(len(self.expectations))
        return self.graph.leaf("variable", name, date)

    def read_trends(self) -> None:
        for name, trend in self.declarations.trends.items():
            self.trends[name] = self.translate(trend.expression, trend.at)

    def detrend(self, node: int) -> int:
        """Write each trending variable as its stationary part times its deflator.

        The trends are normalized to 1 in the current period.
        """
        graph, declared = self.graph, self.declarations.trends
        for name in reversed(self.trends):
            if self.declarations.kinds[name] == "var":

                def inflate(leaf: Leaf, name: str = name) -> int | None:
                    if leaf[:2] != ("variable", name):
                        return None
                    deflator = shift(graph, self.trends[name], leaf.date)
                    op = Op.ADD if declared[name].additive else Op.MUL
                    return graph.apply(op, graph.leaf(*leaf), deflator)

                (node,) = graph.rewrite([node], inflate)
        return graph.rewrite([node], self._growth)[0] if self.trends else node

    def _growth(self, leaf: Leaf) -> int | None:
        if leaf.kind != "trend":
            return None
        graph, trend = self.graph, self.declarations.trends[leaf.name]
        if any(inner.kind == "trend" for inner in graph.leaves([self.trends[leaf.name]])):
            raise self.source.error(trend.at, "A growth factor cannot contain a trend. Remove it.")
        level = graph.zero if trend.additive else graph.one
        forward, back = (Op.ADD, Op.SUB) if trend.additive else (Op.MUL, Op.DIV)
        for date in range(min(leaf.date, 0) + 1, max(leaf.date, 0) + 1):
            factor = shift(graph, self.trends[leaf.name], date)
            level = graph.apply(forward if leaf.date > 0 else back, level, factor)
        return level

"""Add auxiliary variables until the model has one lead, one lag, and only current shocks.

A long lead cannot be replaced variable by variable: E_t f(x_{t+2}) is not E_t f(E_{t+1} x_{t+2}).
So an auxiliary variable replaces the smallest whole term in which the equation is linear, given
what is known at t+1. By the law of iterated expectations, the model is then unchanged.
"""

from collections.abc import Mapping, Sequence

from solver.algebra.graph import Graph, Leaf
from solver.algebra.program import Op
from solver.equations.timing import shift
from solver.modfile.declarations import check_count


class OneLeadForm:
    """The variables and equations of the model with one lead and one lag.

    Attributes
    ----------
    names : list of str
        The declared variables, then the auxiliary ones.
    sides : list of (int, int)
        The graph nodes of each equation's two sides. They may still refer to long lags.
    position : dict of Leaf to int
        The index of each dated variable or shock, long lags included, in the system's point.
    resting : dict of str to int
        The expression for the steady state of each auxiliary variable.
    copies : dict of str to str
        For each auxiliary variable that holds a lag, the variable or shock that it lags.
    """

    def __init__(
        self,
        graph: Graph,
        variables: Sequence[str],
        shocks: Sequence[str],
        sides: Sequence[tuple[int, int]],
        expectations: Mapping[str, int],
    ) -> None:
        self._graph = graph
        self.names = list(variables)
        self.sides = list(sides)
        self.auxiliary_steady_states: dict[str, int] = {}
        self.copies: dict[str, str] = {}
        self._leads: dict[int, str] = {}
        self._definitions: dict[str, int] = {}
        for name, definition in expectations.items():
            self._add(name, definition)
        for i, (left, right) in enumerate(self.sides):  # the list grows as terms are replaced
            self.sides[i] = (self._shorten_leads(left), self._shorten_leads(right))
        lag_of = self._chain_lags()
        leaves = self._leaves()
        ahead = {leaf.name for leaf in leaves if leaf.kind == "variable" and leaf.date == 1}
        self.states = [i for i, name in enumerate(self.names) if name in lag_of]
        self.forwards = [i for i, name in enumerate(self.names) if name in ahead]
        lagged = [lag_of[self.names[i]] for i in self.states]
        self.state_labels = tuple(f"{leaf.name}({leaf.date})" for leaf in lagged)
        point = [
            *lagged,
            *(Leaf("variable", name) for name in self.names),
            *(Leaf("variable", self.names[i], 1) for i in self.forwards),
            *(Leaf("shock", name) for name in shocks),
        ]
        self.position = {leaf: i for i, leaf in enumerate(point)}

    def static_form(self, roots: Sequence[int]) -> list[int]:
        """Return the expressions with y(-1) = y = y(+1), no shocks and no auxiliary variables."""

        def to_steady_state(leaf: Leaf) -> int | None:
            if leaf.kind == "variable" and leaf.name in self.auxiliary_steady_states:
                return self.auxiliary_steady_states[leaf.name]
            if leaf.kind in ("variable", "steady"):
                return self._graph.leaf("steady", leaf.name)
            return self._graph.zero if leaf.kind == "shock" else None

        return self._graph.rewrite(roots, to_steady_state)

    def with_permanent_shocks(
        self, graph: Graph, roots: Sequence[int]
    ) -> tuple[list[int], list[int]]:
        """Do as `static_form` does on a copy of the graph, but with constant non-zero shocks.

        Returns the static expressions, and the steady state of each auxiliary variable.
        """
        added: dict[str, int] = {}

        def static(leaf: Leaf) -> int | None:
            if leaf.kind == "variable":
                return added.get(leaf.name, graph.leaf("steady", leaf.name))
            return graph.leaf("shock", leaf.name) if leaf.kind == "shock" else None

        for name, definition in self._definitions.items():
            (added[name],) = graph.rewrite([definition], static)
        return graph.rewrite(roots, static), list(added.values())

    def use_linear_policy(self) -> list[Leaf]:
        """Replace the equations by a linear policy function, and return its coefficients.

        They are listed variable by variable: the steady state, then the coefficient on each state
        and on each shock.
        """
        graph, leaves = self._graph, list(self.position)
        lagged = leaves[: len(self.states)]
        gaps = [
            graph.apply(Op.SUB, graph.leaf(*leaf), graph.leaf("rule", self.names[i]))
            for leaf, i in zip(lagged, self.states, strict=True)
        ]
        now = len(lagged) + len(self.names)
        shocks = leaves[now + len(self.forwards) :]
        gaps += [graph.leaf(*leaf) for leaf in shocks]
        self.sides, self.forwards = [], []
        self.position = {leaf: i for i, leaf in enumerate([*leaves[:now], *shocks])}
        for name in self.names:
            total = graph.leaf("rule", name)
            for column, gap in enumerate(gaps, 1):
                term = graph.apply(Op.MUL, graph.leaf("rule", name, column), gap)
                total = graph.apply(Op.ADD, total, term)
            self.sides.append((graph.leaf("variable", name), total))
        return [Leaf("rule", name, i) for name in self.names for i in range(len(gaps) + 1)]

    def _leaves(self) -> list[Leaf]:
        return self._graph.leaves(side for pair in self.sides for side in pair)

    def _add(self, name: str, definition: int) -> None:
        check_count(len(self.names) + 1)
        (self.auxiliary_steady_states[name],) = self.static_form([definition])
        self._definitions[name] = definition
        self.names.append(name)
        self.sides.append((self._graph.leaf("variable", name), definition))

    def _shorten_leads(self, root: int) -> int:
        """Replace leads beyond t+1, and leads of shocks, by auxiliary variables."""
        graph = self._graph
        nodes = graph.below([root])
        late = set()
        for node in nodes:
            entry = graph.entries[node]
            if isinstance(entry, Leaf):
                latest_allowed = 1 if entry.kind == "variable" else 0
                if entry.date > latest_allowed:
                    late.add(node)
            elif not isinstance(entry, float) and (entry[1] in late or entry[2] in late):
                late.add(node)
        if root not in late:
            return root
        reached, linear = {root}, set()
        for node in reversed(nodes):
            if node in reached and (step := graph.step(node)):
                op, left, right = step
                if (
                    op in (Op.ADD, Op.SUB, Op.NEG)
                    or (op in (Op.MUL, Op.DIV) and right not in late)
                    or (op == Op.MUL and left not in late)
                ):
                    linear.add(node)
                    reached |= {left, right} & late
        new: dict[int, int] = {}
        for node in sorted(reached):
            if node in linear and (step := graph.step(node)):
                new[node] = graph.apply(step[0], *(new.get(part, part) for part in step[1:]))
                continue
            if node not in self._leads:
                self._leads[node] = f"lead[{len(self._leads) + 1}]"
                self._add(self._leads[node], shift(graph, node, -1))
            new[node] = graph.leaf("variable", self._leads[node], 1)
        return new.get(root, root)

    def _chain_lags(self) -> dict[str, Leaf]:
        """Add variables for long lags. Return, for each state, the leaf that its lag equals."""
        longest: dict[tuple[str, str], int] = {}
        for kind, name, date in self._leaves():
            longest[kind, name] = min(date, longest.get((kind, name), 0))
        lag_of = {}
        for (kind, name), last in sorted(longest.items()):
            for date in range(0, last, -1):
                holder = name if (kind, date) == ("variable", 0) else f"{name}({date})"
                if holder != name:
                    self._add(holder, self._graph.leaf(kind, name, date))
                    self.copies[holder] = name
                lag_of[holder] = Leaf(kind, name, date - 1)
        return lag_of

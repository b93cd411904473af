"""Bring equations to one lead and one lag, with shocks dated t, by adding variables.

A long lead cannot be replaced variable by variable: E_t f(x_{t+2}) is not E_t f(E_{t+1} x_{t+2}).
So the new variable stands for the whole of the smallest term that the equation is linear in,
given what is known at t+1, and the law of iterated expectations does the rest.
"""

from collections.abc import Mapping, Sequence

from solver.algebra.graph import Graph, Leaf
from solver.algebra.program import Op
from solver.equations.timing import shift
from solver.modfile.declarations import check_count


class OneLeadForm:
    """The variables and equations of the one-lead, one-lag form.

    `sides` still hold long lags. `position` finds them, as any dated leaf, in the system's point.
    `resting` gives each added variable's steady state, and `copies` the variable that it lags.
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
        self.resting: dict[str, int] = {}
        self.copies: dict[str, str] = {}
        self._leads: dict[int, str] = {}
        self._definitions: dict[str, int] = {}
        for name, definition in expectations.items():
            self._add(name, definition)
        for i, (left, right) in enumerate(self.sides):  # the list grows as terms are replaced
            self.sides[i] = (self._shorten_leads(left), self._shorten_leads(right))
        holders = self._chain_lags()
        leaves = self._leaves()
        ahead = {leaf.name for leaf in leaves if leaf.kind == "variable" and leaf.date == 1}
        self.states = [i for i, name in enumerate(self.names) if name in holders]
        self.forwards = [i for i, name in enumerate(self.names) if name in ahead]
        lagged = [holders[self.names[i]] for i in self.states]
        self.state_labels = tuple(f"{leaf.name}({leaf.date})" for leaf in lagged)
        point = [
            *lagged,
            *(Leaf("variable", name) for name in self.names),
            *(Leaf("variable", self.names[i], 1) for i in self.forwards),
            *(Leaf("shock", name) for name in shocks),
        ]
        self.position = {leaf: i for i, leaf in enumerate(point)}

    def at_rest(self, roots: Sequence[int]) -> list[int]:
        """Expressions in the steady state, in terms of the declared variables alone."""

        def rested(leaf: Leaf) -> int | None:
            if leaf.kind == "variable" and leaf.name in self.resting:
                return self.resting[leaf.name]
            if leaf.kind in ("variable", "steady"):
                return self._graph.leaf("steady", leaf.name)
            return self._graph.zero if leaf.kind == "shock" else None

        return self._graph.rewrite(roots, rested)

    def with_permanent_shocks(
        self, graph: Graph, roots: Sequence[int]
    ) -> tuple[list[int], list[int]]:
        """As `at_rest`, with each shock at one value in all periods, on a copy of the graph.

        Returns the roots, and the steady state of each added variable.
        """
        added: dict[str, int] = {}

        def static(leaf: Leaf) -> int | None:
            if leaf.kind == "variable":
                return added.get(leaf.name, graph.leaf("steady", leaf.name))
            return graph.leaf("shock", leaf.name) if leaf.kind == "shock" else None

        for name, definition in self._definitions.items():
            (added[name],) = graph.rewrite([definition], static)
        return graph.rewrite(roots, static), list(added.values())

    def follow_rule(self) -> list[Leaf]:
        """Put a linear rule in the equations' place, and return its numbers, row by row.

        A variable's row holds its steady state, then its slope in each state and each shock.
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
        (self.resting[name],) = self.at_rest([definition])
        self._definitions[name] = definition
        self.names.append(name)
        self.sides.append((self._graph.leaf("variable", name), definition))

    def _shorten_leads(self, root: int) -> int:
        graph = self._graph
        nodes = graph.below([root])
        late = set()
        for node in nodes:
            entry = graph.entries[node]
            if isinstance(entry, Leaf):
                if entry.date > (entry.kind == "variable"):
                    late.add(node)
            elif not isinstance(entry, float) and (entry[1] in late or entry[2] in late):
                late.add(node)
        reached, linear = {root} & late, set()
        for node in reversed(nodes) if reached else ():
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
        """For each state, what its own lag holds."""
        longest: dict[tuple[str, str], int] = {}
        for kind, name, date in self._leaves():
            longest[kind, name] = min(date, longest.get((kind, name), 0))
        holders = {}
        for (kind, name), last in sorted(longest.items()):
            for date in range(0, last, -1):
                holder = name if (kind, date) == ("variable", 0) else f"{name}({date})"
                if holder != name:
                    self._add(holder, self._graph.leaf(kind, name, date))
                    self.copies[holder] = name
                holders[holder] = Leaf(kind, name, date - 1)
        return holders

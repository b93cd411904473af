"""Compile a file's statements into one MATLAB program, with Dynare's statements embedded.

MATLAB's loops and branches therefore control Dynare's statements, as they do in Dynare. Each MATLAB
statement is also preceded by a "host_statement" token, so that the host knows when it starts.
"""

from collections.abc import Sequence
from contextlib import suppress

from solver.lazy import lazy
from solver.matlab import formulas
from solver.matlab.errors import MISUSE, Exhausted, MatlabError, over_limit
from solver.matlab.expressions import One
from solver.matlab.formulas import Formula
from solver.matlab.machine import Frame
from solver.matlab.statements import Run, Signal, Statements
from solver.matlab.syntax import MatlabNode, parse, walk
from solver.matlab.tokens import OPENERS, Token, tokenize
from solver.matlab.values import Value
from solver.modfile.source import Source
from solver.modfile.statements import Statement
from solver.modfile.values import Symbolic


class Lines(Statements):
    """A file's program. It is compiled once, and run by a machine hosted by an `Embedding`."""

    def __init__(self, statements: Sequence[Statement], source: Source) -> None:
        super().__init__(source.error)
        self.tokens: list[Token] = []
        for statement in statements:
            self.tokens += [
                Token("host_statement", statement, statement.at),
                Token("\n", "\n", statement.at),
            ]
            if statement.kind == "matlab":
                self.tokens += tokenize(statement.text, statement.at)
        self._over_budget: dict[int, MatlabError] = {}

    @lazy
    def _steps(self) -> list[tuple[MatlabNode, Run]]:
        nodes = parse(self.tokens).parts
        return [(node, self.block(MatlabNode("block", node.at, None, (node,)))) for node in nodes]

    def tokens_until(self, end: float) -> list[Token]:
        """Return the tokens up to the end of the loop or branch that contains this offset."""
        depth = 0
        for i, token in enumerate(self.tokens):
            if token.kind == "host_statement" and token.at > end and depth <= 0:
                return self.tokens[:i]
            depth += (token.kind in OPENERS) - (token.kind == "end")
        return self.tokens

    def run(self, frame: Frame, until: int | None = None) -> None:
        """Run the statements that start no later than `until`.

        The first loop or call that exceeds the budget is abandoned, and its results are unknown.
        """
        for node, step in self._steps:
            if until is not None and node.at > until:
                return
            try:
                if node.at not in self._over_budget:
                    step(frame)
                    continue
            except Exhausted as error:
                if self._over_budget or node.kind == "host_statement":
                    raise
                self._over_budget[node.at] = over_limit(str(error)).at(self.locate, node.at)
                frame.machine.budget.renew()
            frame.machine.abandon_calls(list(walk([node])), self._over_budget[node.at], frame)
            self._abandon(frame, node, self._over_budget[node.at])

    def _failed(self, frame: Frame, statement: MatlabNode, fault: MatlabError) -> Signal:
        try:
            return super()._failed(frame, statement, fault)
        except MatlabError as stop:
            if (
                frame.machine.trying
                and stop.catchable
                or not frame.machine.host.continues_after_errors
            ):
                raise
        return None

    def _run_return(self, node: MatlabNode) -> Run:
        """Ignore a `return`: the model is needed even if the file stops before solving it."""
        return lambda frame: None

    def source_of(self, node: MatlabNode) -> One:
        """Keep a formula in the parameters symbolic, so that changing one needs no new run."""
        plain, nodes = self.one(node), list(walk([node]))
        if any(
            part.kind not in ("constant", "name", "unary", "chain", "access", "(") for part in nodes
        ):
            return plain
        names = {part.value for part in nodes if part.kind == "name"}

        def value(frame: Frame) -> Value:
            held = {name: frame.peek(name) for name in names if name in frame.variables}
            symbolic = {name: x for name, x in held.items() if isinstance(x, Symbolic)}
            if symbolic and names - set(held) <= formulas.NAMES | {"pi"}:
                values = next(iter(symbolic.values())).values
                held |= {name: Formula(values.graph, x.node) for name, x in symbolic.items()}
                with suppress(MatlabError, *MISUSE):
                    found = plain(Frame(frame.machine, held))
                    if isinstance(found, Formula) and abs(values.number(found.node)) >= 0:
                        frame.machine.spend(len(nodes))
                        return Symbolic(values, found.node)
            return plain(frame)

        return value

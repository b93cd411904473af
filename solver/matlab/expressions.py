"""Compile MATLAB expressions to Python closures, once for all parameter values."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from solver.matlab import indexing, operators
from solver.matlab.errors import Deferred, Locator, MatlabError, Unknown, Unsupported, check_size
from solver.matlab.machine import Frame
from solver.matlab.syntax import MatlabNode, walk
from solver.matlab.values import Handle, Value, cell, first, is_cell, join, shape, text, truth

One = Callable[[Frame], Value]
Many = Callable[[Frame, int], list[Value]]
Arguments = Callable[[Frame, Value], list[Value]]


class Expressions:
    """The compiler of expressions. `locate` is None in an `eval`, whose errors are the call's."""

    def __init__(self, locate: Locator | None) -> None:
        self.locate = locate

    def placed(self, fault: MatlabError, node: MatlabNode, frame: Frame) -> MatlabError:
        return fault.at(self.locate, node.at).at(*frame.machine.where)

    def one(self, node: MatlabNode) -> One:
        """Compile an expression to a function that returns its value."""
        compiled: One = getattr(self, f"_{node.kind}")(node)
        return compiled

    def many(self, node: MatlabNode) -> Many:
        """Compile an expression with several values: a call's results, `c{:}` or `s.name`."""
        if node.kind in ("name", "access"):
            return self._reference(node)
        one = self.one(node)
        return lambda frame, wanted: [one(frame)]

    def _constant(self, node: MatlabNode) -> One:
        value = node.value
        return lambda frame: value

    def _colon(self, node: MatlabNode) -> One:
        return lambda frame: ":"

    def _invalid(self, node: MatlabNode) -> One:
        def fail(frame: Frame) -> Value:
            raise Unsupported(node.value).at(self.locate, node.at)

        return fail

    def _last(self, node: MatlabNode) -> One:
        def last(frame: Frame) -> Value:
            if not frame.ends:
                raise MatlabError(
                    "`end` stands for a last index only inside a variable's brackets."
                )
            value, position, count = frame.ends[-1]
            return float(indexing.folded(shape(value), count)[position])

        return last

    def _name(self, node: MatlabNode) -> One:
        name, general = node.value, self._reference(node)

        def read(frame: Frame) -> Value:
            value = frame.variables.get(name)
            return value if type(value) is float else first(general(frame, 1))

        return read

    def _access(self, node: MatlabNode) -> One:
        general = self._reference(node)
        return lambda frame: first(general(frame, 1))

    def _unary(self, node: MatlabNode) -> One:
        sign, operand = node.value, self.one(node.parts[0])
        if sign == "()":
            return operand

        def apply(frame: Frame) -> Value:
            value = operand(frame)
            if type(value) is float and sign == "-":
                return -value
            return frame.machine.made(operators.unary(sign, value))

        return apply

    def _chain(self, node: MatlabNode) -> One:
        start, *others = map(self.one, node.parts)
        if node.value[0] in ("&&", "||"):
            settle = any if node.value[0] == "||" else all
            return lambda frame: settle(truth(part(frame)) for part in (start, *others))
        links = [(s, operators.SCALAR[s], o) for s, o in zip(node.value, others, strict=True)]

        def apply(frame: Frame) -> Value:
            a = start(frame)
            for sign, quick, operand in links:
                b = operand(frame)
                if type(a) is float and type(b) is float:
                    try:
                        a = quick(a, b)
                        continue
                    except (ArithmeticError, ValueError):
                        pass
                a = frame.machine.made(operators.binary(sign, a, b))
            return a

        return apply

    def condition(self, node: MatlabNode) -> Callable[[Frame], bool]:
        """Compile a condition, in which `|` and `&` also short-circuit on a scalar."""
        if node.kind == "unary" and node.value == "()":
            return self.condition(node.parts[0])
        if node.kind != "chain" or node.value[0] not in ("|", "&"):
            whole = self.one(node)
            return lambda frame: truth(whole(frame))
        sign, (start, *others) = node.value[0], map(self.one, node.parts)

        def decide(frame: Frame) -> bool:
            a = start(frame)
            for operand in others:
                if shape(a) == (1, 1) and truth(a) == (sign == "|"):
                    break
                a = frame.machine.made(operators.binary(sign, a, operand(frame)))
            return truth(a)

        return decide

    def _range(self, node: MatlabNode) -> One:
        parts = [self.one(part) for part in node.parts]
        return lambda frame: frame.machine.made(operators.span(*[part(frame) for part in parts]))

    def _matrix(self, node: MatlabNode) -> One:
        rows = [self.arguments(row.parts) for row in node.parts]

        def build(frame: Frame) -> Value:
            made = frame.machine.made
            return made(join([made(join(row(frame, None), 1)) for row in rows], 0))

        return build

    def _cell(self, node: MatlabNode) -> One:
        rows = [self.arguments(row.parts) for row in node.parts]

        def build(frame: Frame) -> Value:
            built = [cell(row(frame, None)) for row in rows]
            return frame.machine.made(join(built, 0)) if built else cell([], (0, 0))

        return build

    def _handle(self, node: MatlabNode) -> One:
        return lambda frame: frame.machine.handle(node.value, frame)

    def _lambda(self, node: MatlabNode) -> One:
        names, body, nodes = node.value, self.many(node.parts[0]), list(walk(node.parts))
        used = {part.value for part in nodes if part.kind == "name"} - set(names)
        weight, gathers = 2 + len(nodes) // 8, names[-1:] == ("varargin",)

        def make(frame: Frame) -> Value:
            machine = frame.machine
            held = {name: frame.peek(name) for name in used if name in frame.variables}

            def call(arguments: list[Value], wanted: int) -> list[Value]:
                if gathers and len(arguments) >= len(names) - 1:
                    arguments = [*arguments[: len(names) - 1], cell(arguments[len(names) - 1 :])]
                elif len(arguments) > len(names):
                    raise MatlabError("The function is given too many arguments.")
                variables = held | dict(zip(names, arguments, strict=False))
                inner = Frame(machine, variables, frame.routine, frame)
                inner.outer = frame
                machine.enter(weight)
                try:
                    return body(inner, wanted)
                except MatlabError as fault:
                    raise fault.at(self.locate, node.at) from None
                finally:
                    machine.depth -= 1

            return machine.made(Handle("@anonymous", call))

        return make

    def arguments(self, nodes: Sequence[MatlabNode]) -> Arguments:
        """Compile arguments to a function of the frame and of the array that `end` refers to."""
        return self._listed(nodes)[0]

    def _listed(
        self, nodes: Sequence[MatlabNode]
    ) -> tuple[Arguments, Callable[[Frame], list[Value]]]:
        """Compile arguments twice. The second version returns `Unknown` for any that fails."""
        lists = [n.kind == "access" and any(s.kind != "(" for s in n.parts[1:]) for n in nodes]
        parts: list[tuple[bool, Callable[..., Value]]] = [
            (listing, self.many(node) if listing else self.one(node))
            for node, listing in zip(nodes, lists, strict=True)
        ]
        ones = [part for _, part in parts]
        has_end = any(node.kind == "last" for node in walk(nodes))

        def plain(frame: Frame, indexed: Value) -> list[Value]:
            return [one(frame) for one in ones]

        def general(frame: Frame, indexed: Value) -> list[Value]:
            values: list[Value] = []
            marks = has_end and indexed is not None
            for position, (listing, part) in enumerate(parts):
                if marks:
                    frame.ends.append((indexed, position, len(parts)))
                try:
                    values += part(frame, 1) if listing else [part(frame)]
                finally:
                    if marks:
                        frame.ends.pop()
                check_size(len(values))
            return values

        def lenient(frame: Frame) -> list[Value]:
            values: list[Value] = []
            for (listing, part), node in zip(parts, nodes, strict=True):
                try:
                    values += part(frame, 1) if listing else [part(frame)]
                except MatlabError as fault:
                    if not frame.machine.absorbs(fault, frame):
                        raise
                    values.append(Unknown(self.placed(fault, node, frame)))
                check_size(len(values))
            return values

        return general if has_end or any(lists) else plain, lenient

    def _reference(self, node: MatlabNode) -> Many:
        base, *rest = node.parts if node.kind == "access" else (node,)
        listed = [self._listed(step.parts) for step in rest]
        steps = [(step.kind, pair[0]) for step, pair in zip(rest, listed, strict=True)]
        if base.kind != "name":
            start = self.one(base)
            return lambda frame, wanted: _follow(frame, [start(frame)], steps, wanted)
        name, locate = base.value, self.locate
        called = bool(rest) and rest[0].kind == "("
        with_arguments, after = called and bool(rest[0].parts), steps[1:] if called else steps

        def read(frame: Frame, wanted: int) -> list[Value]:
            value = frame.variables.get(name)
            try:
                if value is not None:
                    if isinstance(value, Deferred):
                        value = value.force()
                    return _follow(frame, [value], steps, wanted) if steps else [value]
                function = frame.machine.function(name, frame, with_arguments)
                if not called or function.takes == "nothing":
                    arguments = []
                elif function.takes == "unknowns":
                    arguments = listed[0][1](frame)
                else:
                    arguments = steps[0][1](frame, None)
                if locate:
                    frame.machine.where = locate, base.at
                results = function.call(frame, arguments, 1 if after else wanted)
                return _follow(frame, results[:1], after, wanted) if after else results
            except MatlabError as fault:
                raise fault.at(locate, base.at) from None

        return read


def _follow(
    frame: Frame, values: list[Value], steps: Sequence[tuple[str, Arguments]], wanted: int
) -> list[Value]:
    for position, (kind, arguments) in enumerate(steps, 1):
        if len(values) > 1:
            raise MatlabError("A list of several values cannot be indexed.")
        value = first(values)
        if kind == ".":
            values = indexing.field(value, text(first(arguments(frame, None))))
        elif kind == "{":
            values = indexing.contents(value, arguments(frame, value))
        elif isinstance(value, Handle):
            values = value.call(arguments(frame, None), wanted if position == len(steps) else 1)
        else:
            values = [frame.machine.made(indexing.select(value, arguments(frame, value)))]
        if len(values) > 8:
            frame.machine.spend(len(values) // 8)
    return values


def columns(value: Value) -> Iterable[Value]:
    """Return the successive values of the counter in `for counter = value`."""
    if not isinstance(value, np.ndarray | str):
        return [value]
    rows, *others = shape(value)
    if rows == 1 and not is_cell(value) and not isinstance(value, str):
        return value.ravel("F").tolist()  # type: ignore[no-any-return]
    count = math.prod(others) if rows else 0
    return (indexing.select(value, [":", float(i + 1)]) for i in range(count))

"""Compile MATLAB statements to Python closures.

A statement that cannot be computed does not stop the code. The variables that it would set become
unknown, as do those set in a branch or loop whose condition is unknown. Reading an unknown variable
raises the original error.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from solver.matlab import indexing
from solver.matlab.errors import MISUSE, MatlabError, Unknown, Unsupported, forced
from solver.matlab.expressions import Expressions, One, columns
from solver.matlab.machine import Frame, Link
from solver.matlab.syntax import MatlabNode, walk
from solver.matlab.values import EMPTY, Value, equal, is_cell, is_empty, items, shape

# A statement returns None, "break", "continue", "return", or an error if it might have left a loop.
Signal = str | MatlabError | None
Run = Callable[[Frame], Signal]
Store = Callable[[Frame, Value], None]


def misuse_error(error: Exception) -> MatlabError:
    return Unsupported(f"This statement cannot be run with these values ({str(error)[:80]}).")


class Statements(Expressions):
    def block(self, node: MatlabNode) -> Run:
        steps = [
            (getattr(self, f"_run_{part.kind}")(part), _weight(part), part)
            for part in node.parts
            if part.kind != "function"
        ]

        def run(frame: Frame) -> Signal:
            machine = frame.machine
            for step, weight, part in steps:
                machine.credit -= weight
                if machine.credit < 0:
                    machine.spend(0)
                try:
                    signal = step(frame)
                except MatlabError as fault:
                    signal = self._failed(frame, part, fault)
                except MISUSE as error:
                    if part.kind == "host_statement":
                        raise
                    signal = self._failed(frame, part, misuse_error(error))
                if signal is not None:
                    return signal  # type: ignore[no-any-return]
            return None

        return run

    def _failed(self, frame: Frame, statement: MatlabNode, fault: MatlabError) -> Signal:
        machine = frame.machine
        if not machine.absorbs(self.placed(fault, statement, frame), frame):
            raise fault from None
        if statement.kind == "show":
            machine.handle_failed_call(statement.parts[0], fault, frame)
            return None
        return self._abandon(frame, statement, fault)

    def _abandon(self, frame: Frame, statement: MatlabNode, fault: MatlabError) -> Signal:
        """Mark as unknown everything that the statement could set."""
        machine, unknown = frame.machine, Unknown(fault)
        signal: Signal = None
        nodes = list(walk([statement]))
        machine.spend(len(nodes) // 4)
        for node in nodes:
            if node.kind == "assign":
                for target in node.parts[:-1]:
                    self._assign_unknown(frame, target, unknown, certain=node is statement)
            elif node.kind == "for":
                frame.set(node.value, unknown)
            elif node.kind == "host_statement":
                machine.host.visit(node.value, fault)
            elif node.kind in ("break", "continue") and statement.kind not in ("for", "while"):
                signal = fault
            elif node.kind == "return" and frame.routine not in (None, machine.checked):
                raise fault.unknown(fatal=True)
        if statement.kind != "assign":
            machine.abandon_calls(nodes, fault, frame)
        return signal

    def _assign_unknown(
        self, frame: Frame, target: MatlabNode, unknown: Unknown, certain: bool
    ) -> None:
        if target.kind == "skip":
            return
        base, *steps = target.parts or (target,)
        path: list[indexing.Step] = []
        for step in steps:
            if step.kind != "." or step.parts[0].kind != "constant":
                break
            path.append((".", [step.parts[0].value]))
        old = frame.peek(base.value)
        try:
            if certain and len(path) < len(steps):
                return self._store(target)(frame, unknown)
        except (MatlabError, *MISUSE):
            pass
        try:
            frame.set(base.value, indexing.assign(EMPTY if old is None else old, path, unknown))
        except MatlabError:
            frame.set(base.value, unknown)

    def _store(self, target: MatlabNode, removing: bool = False) -> Store:
        if target.kind == "skip":
            return lambda frame, value: None
        if target.kind == "name":
            return lambda frame, value: frame.set(target.value, value)
        name = target.parts[0].value
        steps = [(step.kind, self.arguments(step.parts)) for step in target.parts[1:]]
        has_end = any(node.kind == "last" for node in walk([target]))

        def store(frame: Frame, value: Value) -> None:
            old = frame.peek(name)
            if old is None:
                old = Unknown(frame.may_lack_variables) if frame.may_lack_variables else EMPTY
            path: list[indexing.Step] = []
            for kind, arguments in steps:
                path.append((kind, arguments(frame, _reach(old, path) if has_end else None)))
            new = indexing.assign(old, path, value, removing)
            for depth in range(1, len(path)):  # each part on the way has been copied
                frame.machine.made(_reach(new, path[:depth]))
            frame.set(name, frame.machine.made(new))

        return store

    def source_of(self, node: MatlabNode) -> One:
        """Compile the right-hand side of an assignment to a whole variable."""
        return self.one(node)

    def _run_assign(self, node: MatlabNode) -> Run:
        *targets, source = node.parts
        if len(targets) > 1:
            return self._assign_several(targets, source)
        if targets[0].kind != "name":
            value = self.one(source)
            store = self._store(targets[0], source.kind == "matrix" and not source.parts)
            return lambda frame: store(frame, self._watched(value(frame), node, frame))
        value, name = self.source_of(source), targets[0].value

        def assign(frame: Frame) -> None:
            result, variables = value(frame), frame.variables
            if type(result) is not float:
                self._watched(result, node, frame)
            old = variables.get(name)
            (old.store if type(old) is Link else variables)[name] = result

        return assign

    def _watched(self, value: Value, statement: MatlabNode, frame: Frame) -> Value:
        """Return the value, and record where a steady-state file first gets a complex number."""
        machine = frame.machine
        watching = machine.checked and frame.routine is machine.checked
        if watching and isinstance(value, complex | np.ndarray) and np.iscomplexobj(value):
            machine.first_complex = machine.first_complex or self.placed(
                MatlabError(""), statement, frame
            )
        return value

    def _assign_several(self, targets: Sequence[MatlabNode], source: MatlabNode) -> Run:
        stores, values = [self._store(target) for target in targets], self.many(source)

        def assign(frame: Frame) -> None:
            results = values(frame, len(stores))
            if len(results) < len(stores):
                raise Unsupported(f"{len(stores)} results are asked for, and {len(results)} given.")
            for store, result in zip(stores, results, strict=False):
                store(frame, self._watched(result, source, frame))

        return assign

    def _run_show(self, node: MatlabNode) -> Run:
        expression = node.parts[0]
        values, base = self.many(expression), (expression.parts or (expression,))[0]
        only_shows = (
            expression.kind == "name"
            or expression.parts[-1:]
            and (expression.parts[-1].value == "words")
        )

        def show(frame: Frame) -> None:
            if only_shows and base.value in frame.variables:
                return
            if results := values(frame, 0):
                frame.variables["ans"] = results[0]

        return show

    def _run_host_statement(self, node: MatlabNode) -> Run:
        return lambda frame: frame.machine.host.visit(node.value, None)

    def _run_stray(self, node: MatlabNode) -> Run:
        def fail(frame: Frame) -> None:
            raise MatlabError(node.value).unknown(fatal=True)

        return fail

    def _run_break(self, node: MatlabNode) -> Run:
        return lambda frame: node.kind

    _run_continue = _run_return = _run_break

    def _run_global(self, node: MatlabNode) -> Run:
        def declare(frame: Frame) -> None:
            machine = frame.machine
            store, blank = machine.globals, machine.new_global
            if node.kind == "persistent":
                store, blank = machine.persistent.setdefault(frame.routine, {}), EMPTY
            for name in node.value:
                old = frame.peek(name)
                store.setdefault(name, blank if old is None else old)
                frame.variables[name] = Link(store, name)

        return declare

    _run_persistent = _run_global

    def _run_if(self, node: MatlabNode) -> Run:
        tests = map(self.condition, node.parts[::2])
        branches = list(zip(tests, map(self.block, node.parts[1::2]), strict=True))

        def run(frame: Frame) -> Signal:
            for test, body in branches:
                if test(frame):
                    return body(frame)
            return None

        return run

    def _run_switch(self, node: MatlabNode) -> Run:
        subject = self.one(node.parts[0])
        labels = [None if case.kind == "skip" else self.one(case) for case in node.parts[1::2]]
        cases = list(zip(labels, map(self.block, node.parts[2::2]), strict=True))

        def matches(value: Value, label: Value) -> bool:
            if isinstance(value, str) != isinstance(label, str):
                return is_empty(value) and is_empty(label)
            return equal(value, label)

        def run(frame: Frame) -> Signal:
            value = subject(frame)
            for label, body in cases:
                found = value if label is None else label(frame)
                choices = items(found) if is_cell(found) else [found]
                if label is None or any(matches(value, choice) for choice in choices):
                    return body(frame)
            return None

        return run

    def _loop(self, node: MatlabNode, turns: Callable[[Frame], Any]) -> Run:
        body, weight = self.block(node.parts[1]), _weight(node)

        def run(frame: Frame) -> Signal:
            for _ in turns(frame):
                frame.machine.spend(weight)
                signal = body(frame)
                if isinstance(signal, MatlabError):
                    return self._abandon(frame, node, signal)
                if signal in ("break", "return"):
                    return signal if signal == "return" else None
            return None

        return run

    def _run_for(self, node: MatlabNode) -> Run:
        values, name = self.one(node.parts[0]), node.value

        def turns(frame: Frame) -> Any:
            listed = values(frame)
            frame.machine.spend(shape(listed)[1] // 4)
            return map(partial(frame.set, name), columns(listed))

        return self._loop(node, turns)

    def _run_while(self, node: MatlabNode) -> Run:
        test = self.condition(node.parts[0])
        return self._loop(node, lambda frame: iter(lambda: test(frame), False))

    def _run_try(self, node: MatlabNode) -> Run:
        body, handler = map(self.block, node.parts)

        def run(frame: Frame) -> Signal:
            machine = frame.machine
            machine.trying += 1
            try:
                return body(frame)
            except MatlabError as fault:
                if not fault.catchable:
                    raise
                machine.caught(fault)
                if node.value:
                    frame.set(node.value, {"message": fault.reason, "identifier": fault.identifier})
            finally:
                machine.trying -= 1
            return handler(frame)

        return run


def _weight(statement: MatlabNode) -> int:
    """Return a statement's cost in steps, without the blocks inside it."""
    return 1 + sum(1 for _ in walk(p for p in statement.parts if p.kind != "block")) // 8


def _reach(value: Value, path: Sequence[indexing.Step]) -> Value:
    """Return the part at `path`, or an empty array if it does not exist yet."""
    try:
        for kind, subscripts in path:
            if kind == "(":
                value = indexing.select(forced(value), subscripts)
            elif kind == "{":
                value = indexing.contents(forced(value), subscripts)[0]
            else:
                value = indexing.field(forced(value), subscripts[0])[0]
        return forced(value)
    except (MatlabError, IndexError):
        return EMPTY

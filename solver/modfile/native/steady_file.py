"""NAME_steadystate.m, in the conventions of Dynare 4, 5 and 6.

Up to 4.5 it is `[ys, check] = f(ys, exo)`, and sets parameters through the global `M_`. Later it
is `[ys, params, check] = f(ys, exo, M_, options_)`.
"""

import math
import re
from itertools import zip_longest

import numpy as np

from solver.lazy import lazy
from solver.matlab.errors import MISUSE, MatlabError, Unknown, Unsupported, forced
from solver.matlab.statements import misuse_error
from solver.matlab.values import IMAGINARY_TOLERANCE, Value, flat, tidy
from solver.modfile.native.embedding import Embedding
from solver.modfile.source import closest

_UNCHANGED = 1e-13
"""A parameter that the file returns with a smaller relative change has only been rounded."""


class SteadyFile:
    """A steady-state file. `failure` holds the error of its last run, if the file itself failed.

    `is_idempotent` is true if running it on the parameters that it has just set changes nothing.
    """

    def __init__(self, path: str, embedding: Embedding) -> None:
        self.path = path
        self.failure: MatlabError | None = None
        self.variables: tuple[str, ...] = embedding.workspace.variables
        self.parameters: set[str] = set()
        self._embedding, self._values = embedding, embedding.values
        self._routine = embedding.machine.routine(path)
        self._last: tuple[bytes, dict[str, int]] | None = None
        self._left = b""
        self._unset: set[str] = set()
        self.is_idempotent = self._running = False

    def hint(self, name: str) -> str:
        """Return advice for a parameter that neither the .mod file nor this file sets."""
        known = self._values.declarations.kinds
        if likely := closest(name, sorted(self._routine.assigned - set(known))):
            return f"{self.path} sets `{likely}`: did you mean `{name}`?"
        return f"Add `{name} = ...;`, or set it in {self.path} and return it among the parameters."

    def computes(self, name: str) -> bool:
        """Return whether the file's own code assigns to this name."""
        return name in self._routine.assigned

    @lazy
    def _text(self) -> str:
        return self._values.machine.files.text(self.path)

    def _named_parameters(self) -> set[str]:
        return set(self._embedding.workspace.parameters) & set(re.findall(r"\w+", self._text))

    def lacking_inputs(self) -> set[str]:
        """Return the parameters without a value that the file names, if it has no steady state."""
        values, levels = self._values, self._last[1] if self._last else {}
        if not any(math.isnan(values.number(node)) for node in levels.values()):
            return set()
        named = {name for name in self._named_parameters() if not self.computes(name)}
        return (self._unset & named) | values.lacking(named - self.parameters, ())

    def _inputs(self) -> list[int]:
        values, workspace = self._values, self._embedding.workspace
        nan, zero = values.graph.number(math.nan), values.graph.zero
        exogenous = values.declarations.named("varexo", "varexo_det")
        return [
            *(values.parameters.get(name, nan) for name in workspace.parameters),
            *(values.levels.get(name, zero) for name in (*exogenous, *values.instruments)),
        ]

    def _state(self) -> bytes:
        return np.array([self._values.number(node) for node in self._inputs()]).tobytes()

    def run(self) -> None:
        """Run the file to set the levels and parameters, unless its inputs are unchanged."""
        values, state = self._values, self._state()
        if self._running:
            return
        if self._last and (self._last[0] == state or self.is_idempotent and self._left == state):
            values.levels |= self._last[1]
            return
        count, before, self._running = len(values.versions), dict(values.parameters), True
        self.failure = None
        try:
            levels = self._call()
        except MatlabError as fault:
            levels = self._record_failure(fault.at(self._routine.locate, self._routine.at))
        finally:
            self._running = False
        changed = {name for name, _, _ in values.versions[count:]}
        self.parameters |= changed
        values.levels |= levels
        self._unset = {n for n in self._unset if math.isnan(values.number(values.parameters[n]))}
        self.is_idempotent |= state == self._left and not changed
        self._left = self._state()
        # Parameters that had no value were not read, so their new values change nothing.
        self._last = state if changed & set(before) else self._left, levels

    def _unknown_input(self) -> MatlabError | None:
        """Return the error behind an unknown value that the file may use, if there is one."""
        values, parameters = self._values, self._embedding.workspace.parameters
        by_position = re.search(r"params\s*\(\s*\d", self._text)
        unused = set() if by_position else set(parameters) - self._named_parameters()
        inputs = zip_longest(parameters, self._inputs())
        return next(filter(None, (values.fault(x) for n, x in inputs if n not in unused)), None)

    def _report_complex(self, parameters: Value, levels: Value) -> None:
        """Record a failure if a result is complex, as Dynare does.

        A complex parameter that has no other value becomes unknown.
        """
        values, workspace = self._values, self._embedding.workspace
        names = [
            name
            for group, result in ((workspace.parameters, parameters), (workspace.variables, levels))
            if isinstance(result, complex | np.ndarray) and np.iscomplexobj(result)
            for name, number in zip(group, flat(result), strict=False)
            if abs(number.imag) > IMAGINARY_TOLERANCE
        ]
        if not names:
            return
        self.failure = fault = MatlabError(
            f"The file gives a complex value for `{names[0]}`. Look here for the root, log or "
            "power of a negative number."
        )
        fault.where = values.machine.first_complex.where if values.machine.first_complex else None
        fault.at(self._routine.locate, self._routine.at)
        for name in set(names) & set(workspace.parameters) - set(values.parameters):
            values.set_parameter(name, values.failed(fault), self._embedding.at)

    def _record_failure(self, fault: MatlabError) -> dict[str, int]:
        values = self._values
        # An unknown input is NaN in the file. That can cause an error, but not a missing name.
        if cause := fault if isinstance(fault, Unsupported) else self._unknown_input():
            node = values.failed(cause)
        else:
            node, self.failure = values.graph.number(math.nan), fault
        for name in self._embedding.workspace.parameters:
            if name not in values.parameters:
                self._unset.add(name)
                values.set_parameter(name, node, self._embedding.at)
        return dict.fromkeys(self.variables, node)

    def _call(self) -> dict[str, int]:
        embedding, values, routine = self._embedding, self._values, self._routine
        machine, workspace, zero = embedding.machine, embedding.workspace, values.graph.zero
        if routine.is_script or not routine.outputs:
            raise Unsupported("It must start with `function [ys, params, check] = ...`.")

        def levels(names: tuple[str, ...]) -> Value:
            numbers = [values.number(values.levels.get(name, zero)) for name in names]
            return tidy(np.nan_to_num(np.array(numbers))[:, None])

        values.needs_replay = True
        workspace.changed()
        workspace.publish()
        arguments = [
            levels(workspace.variables),
            levels(values.declarations.named("varexo", "varexo_det")),
            *(machine.globals[name] for name in ("M_", "options_")),
        ]
        old = self._inputs()[: len(workspace.parameters)]
        machine.checked, machine.random = routine, np.random.default_rng(0)
        machine.first_complex = None
        try:
            given = arguments[: 4 if "varargin" in routine.inputs else len(routine.inputs)]
            ys, *others = routine.call(machine.base, given, min(len(routine.outputs), 3))
        except MISUSE as error:
            raise misuse_error(error) from None
        finally:
            machine.checked = machine.random = None
            workspace.collect(embedding.at, tolerance=_UNCHANGED)
        if others and not isinstance(others[-1], Unknown) and flat(others[-1]).any():
            raise MatlabError(
                f"The file reports a failure: its output `{routine.outputs[len(others)]}` is not 0."
            )
        if len(others) == 2 and not _never_set(others[0]):
            changes = workspace.differences(others[0], old, "params", embedding.at, _UNCHANGED)
            for i, node in changes:
                values.set_parameter(workspace.parameters[i], node, embedding.at)
        numbers = flat(forced(ys))
        model = machine.globals["M_"]
        in_global = model.get("params") if isinstance(model, dict) else None
        self._report_complex(others[0] if len(others) == 2 else in_global, numbers)
        numbers = np.where(np.abs(numbers.imag) > IMAGINARY_TOLERANCE, np.nan, numbers.real)
        if np.isnan(numbers).any() and (fault := self._unknown_input()) and not self.failure:
            raise fault
        self.variables = workspace.variables[: len(numbers)]
        return dict(zip(self.variables, map(values.graph.number, numbers.tolist()), strict=False))


def _never_set(value: Value) -> bool:
    return isinstance(value, np.ndarray) and not value.size

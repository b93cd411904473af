"""Dynare's structures `M_`, `options_` and `oo_`, as MATLAB code reads and changes them."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from solver.algebra.program import Op
from solver.lazy import lazy
from solver.matlab.errors import Deferred, MatlabError, Undefined, Unknown, Unsupported, forced
from solver.matlab.library.dynare_helpers import DYNARE_VERSION
from solver.matlab.machine import Link
from solver.matlab.values import (
    EMPTY,
    IMAGINARY_TOLERANCE,
    Names,
    OpenStruct,
    Value,
    column,
    flat,
    is_cell,
    is_text,
    texts,
    tidy,
)
from solver.modfile import settings
from solver.modfile.settings import Requests
from solver.modfile.shocks import Shocks
from solver.modfile.support.options import FIELDS
from solver.modfile.values import WRITE_THE_VALUE, Values

GLOBALS = ("M_", "options_", "oo_")
_EXPERIMENT_FIELDS = (
    *("oo_.initial_steady_state", "oo_.initial_exo_steady_state", "oo_.initval_series"),
    *("M_.exo_histval", "M_.exo_det_histval", "M_.det_shocks"),
    *("M_.learnt_shocks", "M_.learnt_endval", "ys0_", "ex0_"),
)
"""Where Dynare keeps those parts of an experiment that MATLAB code cannot change here."""
_DEFAULTS = {
    **{"order": 2.0, "irf": 40.0, "periods": 0.0, "ar": 5.0, "drop": 100.0, "hp_filter": 0.0},
    **dict.fromkeys(("linear", "loglinear", "pruning", "block", "bytecode", "debug"), 0.0),
    **dict.fromkeys(("noprint", "nograph", "TeX", "logged_steady_state"), 0.0),
    **dict.fromkeys(("homotopy_mode", "stack_solve_algo", "no_homotopy"), 0.0),
    **{"solve_tolf": 2 ** (-52 / 3), "solve_tolx": 2 ** (-104 / 3), "solve_algo": 4.0},
    **{"slowc": 1.0, "markowitz": 0.5, "jacobian_flag": 1.0, "verbosity": 1.0},
    **{"gstep": np.array([[1e-2], [1.0]]), "homotopy_steps": 1.0, "qz_criterium": EMPTY},
    **{"dynatol": {"f": 1e-5, "x": 1e-5}, "steady": {"maxit": 50.0}, "simul": {"maxit": 50.0}},
    **{"ramsey": {"maxit": 500.0}, "trust_region_initial_step_bound_factor": 1.0},
    "dynare_version": DYNARE_VERSION,
}


class _Given(Deferred):
    """A field as it was published. Any other object in its place was assigned by the code."""

    def __init__(self, value: Value) -> None:
        self.value = value

    def force(self) -> Value:
        return forced(self.value)


class _Nodes(Deferred):
    """An array of expressions, column by column. An unknown one is NaN."""

    def __init__(self, values: Values, nodes: Sequence[int], columns: int = 1) -> None:
        self._values, self.nodes, self._columns = values, nodes, columns

    def force(self) -> Value:
        self._values.needs_replay = True
        numbers = np.array([self._values.number(node) for node in self.nodes])
        return tidy(numbers.reshape(-1, self._columns or 1))


def _absent(owner: str) -> Callable[[str], MatlabError]:
    """Return the error for a missing field. `isfield` is false for an option Dynare lacks."""

    def absent(name: str) -> MatlabError:
        if owner == "options_" and name and name not in FIELDS:
            return Undefined(f"`options_.{name}` is not set. Assign it above this line.")
        return Unsupported(f"`{owner}.{name}` is computed by Dynare. {WRITE_THE_VALUE}")

    return absent


def _names(names: Sequence[str]) -> Value:
    return column(names).view(Names)


class Workspace:
    """The structures of one execution. Call `publish` before MATLAB code, and `collect` after.

    `unread_writes` holds, for each part of a perfect-foresight experiment that MATLAB code has
    changed in an unsupported way, the offset of the first such statement.
    """

    def __init__(self, values: Values, shocks: Shocks, requests: Requests) -> None:
        self.values, self._shocks, self._requests = values, shocks, requests
        named = values.declarations.named
        self.parameters, self.shocks = named("parameters"), named("varexo")
        logs = set(values.declarations.logged.values())
        self.variables = tuple(name for name in named("var") if name not in logs)
        self.options: dict[str, Value] = dict(_DEFAULTS)
        start, none = np.zeros((len(self.variables), 1)), np.zeros((1, len(self.shocks)))
        self.options["occbin"] = {"simul": {"endo_init": tidy(start), "SHOCKS": tidy(none)}}
        self._globals = values.machine.globals
        self._shown: dict[str, dict[str, Value]] = {}
        self._stale = True
        self.unread_writes: dict[str, int] = {}
        self._watched: dict[str, Value] = {}
        self._nan = values.graph.number(math.nan)
        for name in GLOBALS:
            values.machine.base.variables[name] = Link(self._globals, name)

    @lazy
    def description(self) -> dict[str, Value]:
        """The fields of `M_` that do not change."""
        declarations = self.values.declarations
        fields: dict[str, Value] = {"aux_vars": EMPTY, "dynare_version": DYNARE_VERSION}
        groups = {"param": self.parameters, "endo": self.variables, "exo": self.shocks}
        for group, names in (groups | {"exo_det": declarations.named("varexo_det")}).items():
            fields[f"{group}_nbr"], fields[f"{group}_names"] = float(len(names)), _names(names)
            for suffix, given in (
                ("long", declarations.long_names),
                ("tex", declarations.tex_names),
            ):
                fields[f"{group}_names_{suffix}"] = _names([given.get(n, n) for n in names])
        fields["orig_endo_nbr"] = fields["endo_nbr"]
        fields["fname"] = fields["dname"] = self.values.source.stem
        return fields

    def changed(self) -> None:
        """Record that a Dynare statement has run, so the structures are out of date."""
        self._stale = True

    def publish(self) -> None:
        """Write the model's current values into the structures, if they are out of date."""
        if not self._stale:
            return
        values, zero, self._stale = self.values, self.values.graph.zero, False
        values.machine.spend((len(self.parameters) + len(self.variables)) // 16)

        def levels(names: Sequence[str]) -> _Nodes:
            return _Nodes(values, [values.levels.get(name, zero) for name in names])

        steady: Deferred = levels(self.variables)
        if values.solved_numerically:
            steady = _Searched(values, self.variables)
        entries = dict(self._shocks.entries)
        given = self.options | self._requests.numbers()
        self._shown = {
            "M_": {
                "params": _Nodes(
                    values, [values.parameters.get(n, self._nan) for n in self.parameters]
                ),
                "Sigma_e": _Covariance(values, entries, self.shocks),
            },
            "options_": {name: _Given(x) for name, x in given.items() if "." not in name},
            "oo_": {
                "steady_state": steady,
                "dr": OpenStruct({"ys": steady}, _absent("oo_.dr")),
                "exo_steady_state": levels(self.shocks),
                "exo_det_steady_state": levels(values.declarations.named("varexo_det")),
            },
        }
        for name, fields in self._shown.items():
            old = self._globals.get(name)
            kept = old if isinstance(old, dict) else {}
            own = self.description if name == "M_" else {}
            self._globals[name] = OpenStruct(own | kept | fields, _absent(name))
        self._shown["options_"] = dict(self._globals["options_"])
        self._watched = {name: self.stored(name) for name in _EXPERIMENT_FIELDS}

    def stored(self, name: str) -> Value:
        """Return a variable or a field, or None. If its structure is unknown, return that."""
        owner, _, field = name.partition(".")
        if not field:
            return self._globals.get(name, self.values.machine.base.peek(name))
        struct = self._globals[owner]
        return struct.get(field) if isinstance(struct, dict) else struct

    def store(self, name: str, value: Value) -> None:
        """Set a field such as "oo_.endo_simul". The code may hold a copy of the old structure."""
        owner, _, field = name.partition(".")
        old = self._globals[owner]
        kept = old if isinstance(old, dict) else {}
        self._globals[owner] = OpenStruct(kept | {field: value}, _absent(owner))

    def forget_writes(self, names: Sequence[str]) -> None:
        """Record that Dynare overwrites these fields, so earlier changes do not matter."""
        for name in names:
            self.unread_writes.pop(name, None)

    def _notice_writes(self, at: int) -> None:
        for name, before in self._watched.items():
            if (now := self.stored(name)) is not before and now is not EMPTY:
                self.unread_writes.setdefault(name, at)
            self._watched[name] = now

    def collect(self, at: int, tolerance: float = 0.0) -> bool:
        """Copy what the statement at `at` has assigned to the model, and return whether any was."""
        values, count = self.values, len(self.values.versions)
        if self._stale:
            return False
        self._notice_writes(at)
        for name, node in self._assigned("M_", "params", self.parameters, at, tolerance):
            values.set_parameter(name, node, at)
        applied = self._collect_options(at) | (len(values.versions) > count)
        covariance = self._field("M_", "Sigma_e")
        if covariance is not self._shown["M_"]["Sigma_e"]:
            self.set_covariance(covariance, at)
            applied = True
        named = values.declarations.named
        for field, kind in (("exo_steady_state", "varexo"), ("exo_det_steady_state", "varexo_det")):
            if isinstance(self._globals["oo_"], dict) and field in self._globals["oo_"]:
                values.levels |= self._assigned("oo_", field, named(kind), at)
        guesses = self._assigned("oo_", "steady_state", self.variables, at)
        values.levels |= {name: node for name, node in guesses if not values.fault(node)}
        if any(values.fault(node) for _, node in guesses):
            self.unread_writes.setdefault("oo_.steady_state", at)
        return applied

    def _field(self, owner: str, name: str) -> Value:
        struct = self._globals[owner]
        if isinstance(struct, dict) and name in struct:
            return struct[name]
        self._stale = True
        if isinstance(struct, OpenStruct):
            return Unknown(struct.absent(name))
        return (
            struct
            if isinstance(struct, Unknown)
            else Unknown(MatlabError(f"`{owner}` is replaced."))
        )

    def _assigned(
        self, owner: str, field: str, names: Sequence[str], at: int, tolerance: float = 0.0
    ) -> list[tuple[str, int]]:
        new, old = self._field(owner, field), self._shown[owner][field]
        if new is old:
            return []
        self._stale = True
        before = old.nodes if isinstance(old, _Nodes) else [self._nan] * len(names)
        changes = self.differences(new, before, f"{owner}.{field}", at, tolerance)
        return [(names[i], node) for i, node in changes]

    def differences(
        self, new: Value, old: Sequence[int], name: str, at: int, tolerance: float = 0.0
    ) -> list[tuple[int, int]]:
        """Return the index and the new expression of each entry that differs from `old`."""
        values = self.values
        if isinstance(new, _Nodes) and len(new.nodes) == len(old):
            return [(i, node) for i, node in enumerate(new.nodes) if node != old[i]]
        try:
            numbers = flat(new)
            if len(numbers) != len(old):
                raise MatlabError(f"`{name}` is given {len(numbers)} entries, and has {len(old)}.")
        except MatlabError as fault:
            unknown = values.failed(fault.at(values.source.error, at))
            return [(i, unknown) for i in range(len(old))]
        values.needs_replay = (
            True  # an entry that looks the same may differ at other parameter values
        )
        numbers = np.where(np.abs(numbers.imag) > IMAGINARY_TOLERANCE, np.nan, numbers.real)
        before = np.array([values.number(node) for node in old])
        same = np.isclose(numbers, before, tolerance, 0.0, equal_nan=True)
        return [(i, values.graph.number(numbers[i])) for i in np.flatnonzero(~same).tolist()]

    def set_covariance(self, matrix: Value, at: int) -> None:
        """Set the covariance matrix of the shocks. As in Dynare, the upper triangle is used."""
        names, self._stale, self._shocks.at = self.shocks, True, at
        old = _Covariance(self.values, self._shocks.entries, names).nodes
        changes = [
            (*divmod(i, len(names)), x) for i, x in self.differences(matrix, old, "Sigma_e", at)
        ]
        for across, down, node in sorted(changes, key=lambda change: change[1] < change[0]):
            first, second = sorted((names[down], names[across]))
            self._shocks.entries[first, second] = node

    def standard_error(self, name: str) -> int:
        graph = self.values.graph
        return graph.apply(Op.SQRT, self._shocks.entries.get((name, name), graph.zero))

    def _collect_options(self, at: int) -> bool:
        new, applied = self._globals["options_"], False
        if not isinstance(new, dict):
            self._stale = True
            return self._requests.assign("options_", None, at)
        pending = [("", new, self._shown["options_"])]
        for prefix, fields, before in pending:
            for name, value in fields.items():
                if value is before.get(name):
                    continue
                self._stale = True
                if isinstance(value, dict) and len(pending) < 100:
                    inner = before.get(name)
                    inner = inner.value if isinstance(inner, _Given) else inner
                    pending.append(
                        (f"{prefix}{name}.", value, inner if isinstance(inner, dict) else {})
                    )
                elif not (isinstance(value, _Given) and value.value is _DEFAULTS.get(name)) or (
                    name in self._requests.numbers()
                ):
                    applied |= self._requests.assign(prefix + name, _option(value), at)
                if not prefix:
                    self.options[name] = value
        return applied


class _Searched(Deferred):
    def __init__(self, values: Values, names: Sequence[str]) -> None:
        self._values, self._searched, self._names = values, values.searched, names

    def force(self) -> Value:
        levels = self._searched()
        return _Nodes(self._values, [levels[name] for name in self._names]).force()


class _Covariance(_Nodes):
    """The covariance matrix. It can be large, so it is built only if the code reads it."""

    def __init__(
        self, values: Values, entries: dict[tuple[str, str], int], names: Sequence[str]
    ) -> None:
        self._values, self._entries, self._names, self._columns = values, entries, names, len(names)

    @lazy
    def nodes(self) -> Any:  # type: ignore[override]
        zero, names = self._values.graph.zero, self._names
        self._values.machine.spend(len(names) ** 2 // 4)
        return [self._entries.get((min(a, b), max(a, b)), zero) for a in names for b in names]


def _option(value: Value) -> settings.Value:
    try:
        value = forced(value)
        if is_text(value) or is_cell(value):
            return tuple(word for row in texts(value) for word in re.findall(r"\w+", row))
        numbers = flat(value).real.tolist()
    except MatlabError:
        return None
    return numbers[0] if len(numbers) == 1 else tuple(numbers)

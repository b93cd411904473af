"""One program from the free parameters to every other number that a file assigns."""

import math
from collections.abc import Set
from dataclasses import dataclass

import numpy as np

from solver.algebra.graph import Leaf
from solver.algebra.program import Builder, Program
from solver.arrays import Floats, Ints
from solver.errors import ModelError, SteadyStateError
from solver.lazy import lazy
from solver.modfile.replay import Replay
from solver.modfile.script import Script

_NOTHING = np.zeros(0)


@dataclass(frozen=True, eq=False)
class Calibration:
    """The program's outputs are the constants, the starting point, then the covariances.

    The constants are the parameters and the steady values of the shocks. The starting point is
    the closed form of a variable where there is one (`closed`), or else its initval.

    Under a Ramsey planner, the closed form may be a function of the `instruments`, given by their
    places among the variables. The program reads their levels after the free parameters, and
    `guessing` gives the levels in initval.

    `tolerance` is the file's `tolf`, if it sets one. Where MATLAB code computes with the
    parameters, a `replay` stands in for the program.
    """

    free: tuple[str, ...]
    defaults: Floats
    program: Program
    constants: int
    closed: Ints
    guessed: Ints
    has_closed_form: bool
    variables: int
    shocks: tuple[str, ...]
    rows: Ints
    columns: Ints
    shifted: frozenset[str]
    origins: dict[str, str]
    nocheck: bool = False
    tolerance: float | None = None
    instruments: tuple[int, ...] = ()
    guessing: Program | None = None
    replay: Replay | None = None
    standard_errors: tuple[tuple[str, ...], Program] | None = None

    def negative_standard_errors(self, free: Floats) -> tuple[str, ...]:
        """A warning for each shock whose `stderr` is below zero at this setting."""
        if self.standard_errors is None:
            return ()
        names, program = self.standard_errors
        values = program.values(free[None], self.instrument_guesses(free))[0]
        return tuple(
            f"The standard deviation of `{name}` is negative, {value:.6g}. As in Dynare, its "
            "absolute value is used."
            for name, value in zip(names, values.tolist(), strict=True)
            if value < 0
        )

    def instrument_guesses(self, free: Floats) -> Floats:
        if self.guessing is None:
            return _NOTHING
        unknown = np.full(len(self.instruments), math.nan)
        return np.nan_to_num(self.guessing.values(free[None], unknown)[0])

    def evaluate(
        self, free: Floats, instruments: Floats | None = None
    ) -> tuple[Floats, Floats, Floats]:
        levels = self.instrument_guesses(free) if instruments is None else instruments
        out = (
            self.replay(free, levels)[0]
            if self.replay
            else self.program.values(free[None], levels)[0]
        )
        end = self.constants + self.variables
        return out[: self.constants], out[self.constants : end], out[end:]

    def failure(self, free: Floats) -> str:
        """Why the file's MATLAB code gives no steady state at this setting, if it gives none."""
        return self.replay(free, self.instrument_guesses(free))[1] if self.replay else ""

    def explained(self, error: SteadyStateError, free: Floats) -> SteadyStateError:
        """The error of a steady state, with what the MATLAB code has to say about it."""
        if self.replay is None:
            return error
        message = self.failure(free) or str(error)
        if file := self.replay.plan.steady_file:
            message = message.replace("steady_state_model block", f"file {file}")
        return SteadyStateError(message, error.residuals)

    @lazy
    def _independent(self) -> bool:
        return bool((self.rows == self.columns).all())

    def covariance(self, entries: Floats) -> Floats:
        """The matrix with these entries, checked. A shock with no variance has no covariance."""
        matrix = np.zeros((len(self.shocks),) * 2)
        matrix[self.rows, self.columns] = entries
        if self._independent and all(0 <= entry < math.inf for entry in entries.tolist()):
            return matrix
        matrix[self.columns, self.rows] = entries
        variances = matrix.diagonal()
        if not (np.isfinite(entries).all() and (variances >= 0).all()):
            faults = [variances < 0, ~np.isfinite(variances), ~np.isfinite(matrix).all(axis=0)]
            name = self.shocks[next(fault for fault in faults if fault.any()).argmax()]
            raise ModelError(
                f"The variance or a covariance of the shock `{name}` is negative or undefined. "
                "Check the shocks block and the parameters that it uses."
            )
        matrix[variances == 0] = matrix[:, variances == 0] = 0.0
        if not self._independent:
            std = np.sqrt(variances)
            with np.errstate(all="ignore"):
                correlation = np.where(matrix == 0, 0.0, matrix / std / std[:, None])
            if np.abs(correlation).max() > 1 + 1e-9 or np.linalg.eigvalsh(correlation)[0] < -1e-9:
                raise ModelError(
                    "The shocks' covariance matrix is not positive semi-definite. Make the "
                    "correlations and covariances in the shocks block smaller."
                )
        return matrix


def calibrate(script: Script, used: Set[str]) -> Calibration:
    """`used` holds the parameters and shocks that the equations need."""
    values, graph = script.values, script.values.graph
    declarations, source = values.declarations, values.source
    parameters, variables = declarations.named("parameters"), declarations.named("var")
    shocks, exogenous = declarations.named("varexo"), declarations.named("varexo", "varexo_det")

    # A parameter is free if its last assignment depends on no other parameter's last assignment.
    last = {name: index for index, (name, _, _) in enumerate(values.versions)}
    resolved: list[int] = []
    defaults: dict[str, float] = {}
    replay = Replay(script) if values.opaque else None
    derived = script.closed_names | (replay.derived() if replay else set())

    def resolve(leaf: Leaf) -> int | None:
        return resolved[leaf.date] if leaf.kind == "version" else None

    for index, (name, value, at) in enumerate(values.versions):
        (value,) = graph.rewrite([value], resolve)
        number = graph.constant(value)
        if number is not None and last[name] == index and name not in derived:
            if math.isfinite(number):
                defaults[name], value = number, graph.leaf("free", name)
            elif name in used and math.isnan(number):
                reason = f"`{name}` is not a real number. Look for the log or root of a negative."
                raise source.error(at, reason)
        resolved.append(value)

    outputs, origins = [], {}
    for name in parameters:
        if name not in last and name in used:
            raise values.unset(name, script.file.hint(name) if script.file else "")
        value = resolved[last[name]] if name in last else graph.number(math.nan)
        if name in last and name not in defaults:
            origins[name] = f"on line {source.place(values.versions[last[name]][2]).line}"
            if script.file and name in script.file.parameters | (
                replay.overwritten if replay else set()
            ):
                origins[name] = f"in {script.file.path}"
        outputs.append(value)
    # A fault in a steady-state file spoils all that it returns, so no one parameter is to blame.
    from_file = script.file.parameters if script.file else set()
    labels = ["The steady state" if n in from_file else f"The parameter `{n}`" for n in parameters]
    labels = [label if n in used else "" for n, label in zip(parameters, labels, strict=True)]

    position = {name: i for i, name in enumerate(shocks)}
    pairs = replay.pairs if replay else list(script.shocks.entries)
    others = [values.levels.get(name, graph.zero) for name in (*exogenous, *variables)]
    sizes = [script.shocks.entries.get(pair, graph.zero) for pair in pairs]
    outputs += graph.rewrite([*others, *sizes], resolve)
    labels += [f"The steady state of `{name}`" for name in (*exogenous, *variables)]
    labels += [f"The size of the shock `{first}`" for first, _ in pairs]
    if not values.known(node for node, label in zip(outputs, labels, strict=True) if label):
        for node, label in zip(outputs, labels, strict=True):
            if label and (failure := values.failure([node], label)):
                raise failure

    free = {name: i for i, name in enumerate(name for name in parameters if name in defaults)}

    def read(builder: Builder, leaf: Leaf) -> int:
        if leaf.kind == "instrument":
            return builder.input(len(free) + list(script.guesses).index(leaf.name))
        return builder.input(free[leaf.name]) if leaf.kind == "free" else builder.constant(math.nan)

    if replay:
        replay.set_free({name: defaults[name] for name in free})
    guesses = graph.rewrite(list(script.guesses.values()), resolve)
    written = script.shocks.standard_errors
    signed = graph.rewrite(list(written.values()), resolve)
    means = zip(exogenous, outputs[len(parameters) :], strict=False)
    return Calibration(
        free=tuple(free),
        defaults=np.array([defaults[name] for name in free], dtype=float),
        program=graph.program(outputs, read),
        constants=len(parameters) + len(exogenous),
        closed=np.flatnonzero([name in script.closed_names for name in variables]),
        guessed=np.flatnonzero([name in values.levels for name in variables]),
        has_closed_form=script.has_closed_form,
        variables=len(variables),
        shocks=shocks,
        rows=np.array([position[first] for first, _ in pairs], dtype=np.int64),
        columns=np.array([position[second] for _, second in pairs], dtype=np.int64),
        shifted=frozenset(name for name, node in means if node != graph.zero),
        origins=origins,
        nocheck=script.nocheck,
        tolerance=script.requests.numbers().get("solve_tolf"),
        instruments=tuple(variables.index(name) for name in script.guesses),
        guessing=graph.program(guesses, read) if guesses else None,
        replay=replay,
        standard_errors=(tuple(written), graph.program(signed, read)) if written else None,
    )

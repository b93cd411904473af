"""Compile a file's assignments into one program, from the free parameters to all other values."""

import math
from collections.abc import Sequence, Set
from dataclasses import dataclass
from functools import partial

import numpy as np

from solver.algebra.graph import Leaf
from solver.algebra.program import Builder, Program
from solver.arrays import Floats, Ints
from solver.errors import ModelError, SteadyStateError
from solver.lazy import lazy
from solver.modfile.replay import Replay
from solver.modfile.script import Script

AT_INITVAL = "The residuals are those at initval, or at zero."
_NOTHING = np.zeros(0)
_CORRELATION_TOLERANCE = 1e-9
"""A perfect correlation must pass the test of positive semi-definiteness despite rounding."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """The values that a file assigns, as a function of its free parameters.

    Attributes
    ----------
    free, defaults
        The names of the free parameters, and their values in the file.
    program : Program
        Returns the `constants` (parameters, then the means of the shocks), a starting value for
        each of the `variables`, the covariance entries at `rows` and `columns`, and the skewness
        of each shock in `skewed`.
    closed, guessed : array of int
        The variables with a closed-form steady state, and those with any starting value. The
        starting value is the closed form if there is one, and otherwise the initval.
    origins : dict of str to str
        Where the file computes each derived parameter, for messages.
    formulas : tuple of str
        The derived parameters that the .mod file itself computes, and not a steady-state file.
    tolerance : float or None
        The file's `tolf`.
    instruments : tuple of int
        The variables on which a Ramsey model's closed form is conditional. The program reads their
        levels after the free parameters, and `guessing` returns their initval.
    replay : Replay or None
        Replaces the program if MATLAB code computes with the parameters.
    initval : tuple of float
        Each variable's guess at the file's own parameters, or zero.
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
    origins: dict[str, str]
    formulas: tuple[str, ...] = ()
    nocheck: bool = False
    tolerance: float | None = None
    instruments: tuple[int, ...] = ()
    guessing: Program | None = None
    replay: Replay | None = None
    standard_errors: tuple[tuple[str, ...], Program] | None = None
    skewed: tuple[str, ...] = ()
    initval: tuple[float, ...] = ()

    def negative_standard_errors(self, free: Floats) -> tuple[str, ...]:
        """Return a warning for each shock whose `stderr` is negative at these parameters."""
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
        """Return the constants, the variables' starting values and the covariance entries."""
        out, end = self._outputs(free, instruments), self.constants + self.variables
        return out[: self.constants], out[self.constants : end], out[end : end + len(self.rows)]

    def skewness(self, free: Floats) -> dict[str, float]:
        """Return the skewness of each shock that has a `skew` statement."""
        if not self.skewed:
            return {}
        values = self._outputs(free, None)[-len(self.skewed) :]
        return dict(zip(self.skewed, values.tolist(), strict=True))

    def _outputs(self, free: Floats, instruments: Floats | None) -> Floats:
        levels = self.instrument_guesses(free) if instruments is None else instruments
        if self.replay:
            return self.replay(free, levels)[0]
        return self.program.values(free[None], levels)[0]

    def failure(self, free: Floats) -> str:
        """Return why the file's MATLAB code gives no steady state, or "" if it gives one."""
        return self.replay(free, self.instrument_guesses(free))[1] if self.replay else ""

    def explained(self, error: SteadyStateError, free: Floats) -> SteadyStateError:
        """Return the steady-state error, with the MATLAB code's own failure if there is one."""
        if self.replay is None:
            return error
        message = self.failure(free) or str(error)
        if message != str(error) and AT_INITVAL in str(error):
            message += f"\n{AT_INITVAL}"
        if file := self.replay.plan.steady_file:
            message = message.replace("steady_state_model block", f"file {file}")
        return SteadyStateError(message, error.residuals)

    @lazy
    def _independent(self) -> bool:
        return bool((self.rows == self.columns).all())

    def covariance(self, entries: Floats) -> Floats:
        """Return the covariance matrix with these entries, after checking that it is valid.

        As in Dynare, the covariances of a shock with zero variance are set to zero.
        """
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
            if (
                np.abs(correlation).max() > 1 + _CORRELATION_TOLERANCE
                or np.linalg.eigvalsh(correlation)[0] < -_CORRELATION_TOLERANCE
            ):
                raise ModelError(
                    "The shocks' covariance matrix is not positive semi-definite. Make the "
                    "correlations and covariances in the shocks block smaller."
                )
        return matrix


class _Parameters:
    """Each assignment to a parameter, as an expression in the free parameters.

    A parameter is free if its last assignment depends on no other parameter's last assignment, or
    if it is among those `freed`.
    `defaults` holds the values of the free parameters, in order of declaration.
    """

    def __init__(self, script: Script, derived: Set[str], used: Set[str], freed: Set[str]) -> None:
        values, self._graph = script.values, script.values.graph
        self.names = values.declarations.named("parameters")
        self.last = {name: index for index, (name, _, _) in enumerate(values.versions)}
        self._assigned: list[int] = []
        free = {}
        for index, (name, written, at) in enumerate(values.versions):
            (value,) = self.substitute([written])
            number = self._graph.constant(value)
            if name in freed:
                number = values.number(written)
            if number is not None and self.last[name] == index and name not in derived:
                if math.isfinite(number):
                    free[name], value = number, self._graph.leaf("free", name)
                elif name in used and math.isnan(number):
                    raise values.source.error(
                        at,
                        f"`{name}` is not a real number. Look for the log or square root of a "
                        "negative number.",
                    )
            self._assigned.append(value)
        self.defaults = {name: free[name] for name in self.names if name in free}

    def substitute(self, nodes: Sequence[int]) -> list[int]:
        """Return the expressions in terms of the free parameters."""
        return self._graph.rewrite(
            nodes, lambda leaf: self._assigned[leaf.date] if leaf.kind == "version" else None
        )

    def final(self, name: str) -> int:
        """Return the expression of a parameter's last assignment, or NaN if it has none."""
        if name not in self.last:
            return self._graph.number(math.nan)
        return self._assigned[self.last[name]]


def calibrate(
    script: Script, used: Set[str], freed: Set[str], needs_closed_form: bool = True
) -> Calibration:
    """Compile the values that a file assigns. `used` names the constants that the model needs.

    Without `needs_closed_form`, a steady state that the file's code cannot compute is no error yet.
    """
    values, named = script.values, script.values.declarations.named
    variables, shocks, exogenous = named("var"), named("varexo"), named("varexo", "varexo_det")
    replay = Replay(script) if values.needs_replay or not needs_closed_form else None
    derived = script.closed_names | (replay.derived() if replay else set())
    parameters = _Parameters(script, derived - freed, used, freed)
    if replay:
        replay.set_free(parameters.defaults, freed)

    pairs = replay.pairs if replay else list(script.shocks.entries)
    excused = set() if needs_closed_form else script.closed_names
    outputs = _outputs(script, parameters, pairs, used - excused, excused)
    guesses = parameters.substitute(list(script.guesses.values()))
    stderrs = script.shocks.standard_errors
    signed = parameters.substitute(list(stderrs.values()))
    program, origins = partial(_program, script, parameters), _origins(script, parameters, replay)
    return Calibration(
        free=tuple(parameters.defaults),
        defaults=np.array(list(parameters.defaults.values()), dtype=float),
        program=program(outputs),
        constants=len(parameters.names) + len(exogenous),
        closed=np.flatnonzero([name in script.closed_names for name in variables]),
        guessed=np.flatnonzero([name in values.levels for name in variables]),
        has_closed_form=script.has_closed_form,
        variables=len(variables),
        shocks=shocks,
        rows=np.array([shocks.index(first) for first, _ in pairs], dtype=np.int64),
        columns=np.array([shocks.index(second) for _, second in pairs], dtype=np.int64),
        origins=origins,
        formulas=tuple(
            name for name in parameters.names if origins.get(name, "").startswith("on line")
        ),
        nocheck=script.nocheck,
        tolerance=script.requests.numbers().get("solve_tolf"),
        instruments=tuple(variables.index(name) for name in script.guesses),
        guessing=program(guesses) if guesses else None,
        replay=replay,
        standard_errors=(tuple(stderrs), program(signed)) if stderrs else None,
        skewed=tuple(script.shocks.skewness),
        initval=tuple(values.number(script.initval.get(n, values.graph.zero)) for n in variables),
    )


def _outputs(
    script: Script,
    parameters: _Parameters,
    pairs: Sequence[tuple[str, str]],
    used: Set[str],
    excused: Set[str],
) -> list[int]:
    """Return the parameters, levels and covariances. Raise if a needed one has no value."""
    values, zero, named = script.values, script.values.graph.zero, script.values.declarations.named
    needed = []
    for name in parameters.names:
        if name not in used:
            continue
        if name not in parameters.last:
            raise values.unset(name, script.file.hint(name) if script.file else "")
        # An error in a steady-state file affects all of its results, not one parameter.
        from_file = script.file and name in script.file.parameters
        label = "The steady state" if from_file else f"The parameter `{name}`"
        needed.append((parameters.final(name), label))
    names = (*named("varexo", "varexo_det"), *named("var"))
    others = [values.levels.get(name, zero) for name in names]
    others += [script.shocks.entries.get(pair, zero) for pair in pairs]
    others = parameters.substitute([*others, *script.shocks.skewness.values()])
    labels = [f"The steady state of `{name}`" for name in names]
    labels += [f"The size of the shock `{first}`" for first, _ in pairs]
    labels += [f"The skewness of the shock `{name}`" for name in script.shocks.skewness]
    skipped = {f"The steady state of `{name}`" for name in excused}
    needed += [pair for pair in zip(others, labels, strict=True) if pair[1] not in skipped]
    if not values.known(node for node, _ in needed):
        for node, label in needed:
            if failure := values.failure([node], label):
                raise failure
    return [*map(parameters.final, parameters.names), *others]


def _origins(script: Script, parameters: _Parameters, replay: Replay | None) -> dict[str, str]:
    """Return where the file computes each derived parameter, such as "on line 12"."""
    values, file, origins = script.values, script.file, {}
    overwritten = replay.overwritten if replay else set()
    for name, index in parameters.last.items():
        if name in parameters.defaults:
            continue
        if file and (name in file.parameters or name in overwritten):
            origins[name] = f"in {file.path}"
        else:
            origins[name] = f"on line {values.source.place(values.versions[index][2]).line}"
    return origins


def _program(script: Script, parameters: _Parameters, nodes: Sequence[int]) -> Program:
    """Compile expressions whose inputs are the free parameters and then the instruments."""
    inputs = {name: i for i, name in enumerate([*parameters.defaults, *script.guesses])}

    def read(builder: Builder, leaf: Leaf) -> int:
        if leaf.kind in ("free", "instrument"):
            return builder.input(inputs[leaf.name])
        return builder.constant(math.nan)

    return script.values.graph.program(nodes, read)

"""A model: a file's equations at one setting of its parameters."""

import math
import numbers
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from solver import limits
from solver.algebra.program import Program
from solver.arrays import Floats
from solver.equations.model_block import Equation
from solver.equations.planner import POLICIES, Planner
from solver.equations.system import System
from solver.errors import LimitError, ModelError, SteadyStateError
from solver.lazy import lazy
from solver.model.origin import Origin, structure_of
from solver.model.structure import Structure
from solver.modfile.latex import default_name
from solver.modfile.settings import Options, Settings
from solver.modfile.source import suggestion
from solver.steady.discretion import SteadyStateWithPolicy
from solver.steady.solve import SteadyState


def _frozen(array: Floats) -> Floats:
    array.flags.writeable = False
    return array


def build(
    origin: Origin, free: Floats | None = None, scale: float = 1.0, logs: tuple[str, ...] = ()
) -> "Model":
    structure = structure_of(origin)
    values = structure.calibration.defaults if free is None else free
    return Model(origin, structure, values, scale, logs)


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Equations, parameter values and shocks. Immutable: each `with_` method gives a new model.

    `shock_scale` multiplies every standard error in the file, and `logs` names the variables
    that stand for their logarithms.
    """

    _origin: Origin
    _structure: Structure
    _free: Floats
    shock_scale: float
    logs: tuple[str, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return build, (self._origin, self._free, self.shock_scale, self.logs)

    def __repr__(self) -> str:
        return (
            f"<Model {self.name!r}: variables {len(self.variables)}, shocks {len(self.shocks)}, "
            f"parameters {len(self._structure.reading.parameters)}>"
        )

    @property
    def name(self) -> str:
        return self._origin.name

    @property
    def text(self) -> str:
        """The .mod file's text. `load` writes any included files into it."""
        return self._origin.text

    @property
    def files(self) -> dict[str, str | bytes]:
        """The other files that the model needs, by their paths from the .mod file's folder."""
        return dict(self._origin.files)

    @property
    def run(self) -> int:
        """At which of the file's `runs` the model is taken, from 1."""
        return self._origin.run

    @property
    def runs(self) -> tuple[str, ...]:
        """A label for each solution that the file asks for, as "line 40: rho = 0.5"."""
        return self._structure.reading.runs.labels

    @property
    def variables(self) -> tuple[str, ...]:
        return self._structure.variables

    @property
    def shocks(self) -> tuple[str, ...]:
        return self._structure.shocks

    @property
    def states(self) -> tuple[str, ...]:
        """What the policy rule depends on besides today's shocks, such as "k(-1)" and "z(-2)"."""
        return self._structure.layout.state_labels

    @property
    def parameters(self) -> dict[str, float]:
        """Every parameter's value. NaN for one that has none, which the equations do not use."""
        return dict(
            zip(self._structure.reading.parameters, self._numbers[0].tolist(), strict=False)
        )

    @property
    def free_parameters(self) -> tuple[str, ...]:
        """The parameters that the file does not compute from others."""
        return self._structure.calibration.free

    @property
    def long_names(self) -> dict[str, str]:
        return {name: name for name in self.variables} | self._structure.reading.long_names

    @property
    def tex_names(self) -> dict[str, str]:
        return {n: default_name(n) for n in self.variables} | self._structure.reading.tex_names

    @property
    def equations(self) -> tuple[Equation, ...]:
        return self._structure.equations

    @property
    def definitions(self) -> tuple[Equation, ...]:
        """The model block's `#` local variables."""
        return self._structure.reading.definitions

    @property
    def settings(self) -> Settings:
        """What the run's stoch_simul asks for. None of it is applied to the model."""
        return self._structure.settings

    @property
    def options(self) -> Options:
        """The options beyond `settings`."""
        return self._structure.reading.options

    @property
    def planner(self) -> Planner | None:
        """Who sets policy, if the file or `with_planner` asks for an optimal one."""
        return self._structure.planner

    @property
    def passed_over(self) -> tuple[str, ...]:
        """The commands that were not run, each as "line 12: steady"."""
        return self._structure.reading.passed_over

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the reader has to say, and the search for the steady state."""
        own = self._structure.warnings
        own += self._structure.calibration.negative_standard_errors(self._free)
        with suppress(SteadyStateError):
            return own + self.rest.warnings + self._doubts
        return own

    @lazy
    def _doubts(self) -> tuple[str, ...]:
        return self._structure.doubts(self.rest.levels, self._numbers[0])

    @property
    def fingerprint(self) -> str:
        """Equal for the same declarations and equations, whatever the values and the layout."""
        return self._structure.fingerprint

    def with_parameters(self, /, **values: float) -> "Model":
        """Change free parameters. Derived ones, the steady state and the covariance follow."""
        free, names = self._free.copy(), self.free_parameters
        for name, value in values.items():
            if name not in names:
                raise ModelError(self._not_free(name))
            free[names.index(name)] = _finite(value, f"The parameter `{name}`")
        return Model(self._origin, self._structure, free, self.shock_scale, self.logs)

    def _not_free(self, name: str) -> str:
        if origin := self._structure.calibration.origins.get(name):
            return (
                f"The parameter `{name}` is computed by the file, {origin}. Change the "
                "parameters that it is computed from, or give it a number there."
            )
        if name in self._structure.reading.parameters:
            return f"The parameter `{name}` has no value and is not used. Assign it in the file."
        names = self.free_parameters
        cure = suggestion(name, names, f"The free ones are: {', '.join(names[:40]) or 'none'}.")
        return f"`{name}` is not a parameter of this model. {cure}"

    def with_shock_scale(self, scale: float) -> "Model":
        """Make every standard error `scale` times the file's."""
        if not 0 <= _finite(scale, "The shock scale") < 1e100:
            raise ModelError(f"The shock scale must be zero or a positive number, not {scale}.")
        return self._same_steady_state(replace(self, shock_scale=float(scale)))

    def with_logs(self, *names: str) -> "Model":
        """Let these variables, and no others, stand for their logs in every result."""
        for name in names:
            if name not in self.variables:
                cure = suggestion(str(name), self.variables, "Choose among `model.variables`.")
                raise ModelError(f"`{name}` is not a variable of this model. {cure}")
        logs = tuple(name for name in self.variables if name in names)
        return self._same_steady_state(replace(self, logs=logs))

    def with_planner(
        self,
        objective: str,
        *,
        discount: float | str,
        drop: str | Sequence[str] = (),
        policy: str = "ramsey",
    ) -> "Model":
        """Let a planner choose what the equations named in `drop` determined.

        The planner optimizes E Σ discount^t objective_t, with commitment ("ramsey") or without
        ("discretion"). If the model has a planner already, this one takes its place.
        """
        if policy not in POLICIES:
            raise ModelError(f'The policy must be "ramsey" or "discretion", not {policy!r:.60}.')
        names = list(drop) if isinstance(drop, list | tuple | set | frozenset) else [drop]
        dropped = [name for name in names if isinstance(name, str)]
        if len(dropped) < len(names):
            raise ModelError('`drop` takes the names of equations, such as "equation 3".')
        if not isinstance(discount, str):
            discount = repr(_finite(discount, "The discount factor"))
        _check_texts((objective, discount))
        dropped += self.planner.dropped if self.planner else ()
        planner = Planner(policy, objective, discount, tuple(sorted(set(dropped))))
        origin = replace(self._origin, planner=planner)
        logs = tuple(name for name in self.logs if name in self._structure.reading.variables)
        return build(origin, self._free, self.shock_scale, logs)

    def planner_start(
        self, levels: Mapping[str, float] | None = None, *, timeless: bool = False
    ) -> dict[str, float]:
        """A `start` for paths and welfare, from which a planner takes over.

        Each variable has rested at its value in `levels`, such as another policy's steady state,
        or else at this model's steady state. The lagged multipliers are zero, for a planner who
        is bound by no promise, or at their steady state if `timeless`.
        """
        layout, start = self._structure.layout, {}
        given = {
            name: _finite(x, f"The level of `{name}`") for name, x in dict(levels or {}).items()
        }
        for name in given.keys() - {*layout.names}:
            cure = suggestion(str(name), self.variables, "Choose among `model.variables`.")
            raise ModelError(f"`{name}` is not a variable of this model. {cure}")
        for name in self._structure.multipliers:
            given.pop(name, None)
        given |= dict.fromkeys(() if timeless else self._structure.multipliers, 0.0)
        for label, i in zip(layout.state_labels, layout.states, strict=True):
            name = layout.copies.get(layout.names[i], layout.names[i])
            start[label] = given.get(name, float(self.steady_vector[i]))
        return start

    def _same_steady_state(self, other: "Model") -> "Model":
        if "rest" in self.__dict__:
            other.__dict__["rest"] = self.rest
        return other

    @lazy
    def _given(self) -> tuple[Floats, Floats, Floats]:
        return self._structure.calibration.evaluate(self._free)

    @lazy
    def _numbers(self) -> tuple[Floats, Floats, Floats]:
        """The calibration's numbers, which may follow a planner's choice of the instruments."""
        calibration = self._structure.calibration
        if calibration.instruments:
            with suppress(SteadyStateError):
                chosen = self.rest.levels[list(calibration.instruments)]
                return calibration.evaluate(self._free, chosen)
        return self._given

    @lazy
    def covariance(self) -> Floats:
        """The covariance matrix of the shocks."""
        calibration, entries = self._structure.calibration, self._numbers[2]
        if math.isnan(sum(entries.tolist())) and (failure := calibration.failure(self._free)):
            raise SteadyStateError(failure)
        matrix = calibration.covariance(entries)
        return _frozen(matrix * self.shock_scale**2)

    @lazy
    def rest(self) -> SteadyState:
        """The steady state in levels, as its search left it."""
        try:
            return self._structure.steady_states.find(self._free, *self._given[:2])
        except SteadyStateError as error:
            raise self._structure.calibration.explained(error, self._free) from None

    @property
    def steady_state(self) -> Mapping[str, float]:
        """The deterministic steady state. Raises `SteadyStateError` if none is found."""
        return dict(zip(self.variables, self.steady_vector.tolist(), strict=False))

    @lazy
    def steady_vector(self) -> Floats:
        """The steady state of all of `system.names`."""
        layout, vector = self._structure.layout, self.rest.levels.copy()
        if layout.resting:
            added = self._structure.static.auxiliaries.values(vector[None], self._numbers[0])[0]
            vector = np.concatenate([vector, added])
        for i, name in enumerate(layout.names) if self.logs else ():
            if layout.copies.get(name, name) in self.logs:
                if not vector[i] > 0:
                    raise ModelError(
                        f"`{name}` has no logarithm, because its steady state is "
                        f"{vector[i]:.6g}. Keep it in levels."
                    )
                vector[i] = math.log(vector[i])
        return _frozen(vector)

    @lazy
    def fixed(self) -> Floats:
        """The programs' fixed values: parameters, the shocks' means, and steady-state levels.

        Under discretion, the numbers of the planner's rule follow.
        """
        rule = self.rest.rule.ravel() if isinstance(self.rest, SteadyStateWithPolicy) else ()
        return _frozen(np.concatenate([self._numbers[0], self.rest.levels, rule]))

    @property
    def system(self) -> System:
        return self._structure.system(frozenset(self.logs))

    @property
    def sides(self) -> Program:
        """The left side of each of the system's equations, and then each right side."""
        return self._structure.sides(frozenset(self.logs))

    def compile(self, *texts: str) -> Program:
        """Expressions, written as in the model block, as a program on the system's inputs."""
        _check_texts(texts)
        return self._structure.compile(texts, frozenset(self.logs))


def _check_texts(texts: Sequence[str]) -> None:
    if not all(isinstance(text, str) for text in texts):
        raise ModelError('An expression must be text, such as "log(c)".')
    if sum(map(len, texts)) > limits.TOKENS:
        raise LimitError(f"An expression may have {limits.TOKENS:,} characters. Shorten it.")


def _finite(value: object, what: str) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, float | numbers.Real) or not abs(cast(float, value)) < 1e308:
        raise ModelError(f"{what} must be a finite number, not {value!r:.60}.")
    return float(value)

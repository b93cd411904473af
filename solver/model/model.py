"""The `Model` class: a file's equations at one set of parameter values."""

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
from solver.distributions import Shapes
from solver.distributions.chosen import (
    Chosen,
    apply_distributions,
    chosen_from,
    require_independence,
    set_standard_deviation,
)
from solver.distributions.priors import Prior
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

STDERR = "stderr "
"""Before a shock's name, it makes the name of its standard deviation."""


def _frozen(array: Floats) -> Floats:
    array.flags.writeable = False
    return array


def build(
    origin: Origin,
    free: Floats | None = None,
    scale: float = 1.0,
    logs: tuple[str, ...] = (),
    chosen: tuple[tuple[str, Chosen], ...] = (),
    stderrs: tuple[tuple[str, float], ...] = (),
) -> "Model":
    """Return the model of an origin. `free` defaults to the file's parameter values."""
    structure = structure_of(origin)
    values = structure.calibration.defaults if free is None else free
    return Model(origin, structure, values, scale, logs, chosen, stderrs)


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A DSGE model: equations, parameter values and the distribution of the shocks.

    The equations are E_t f(y_{t-1}, y_t, y_{t+1}, u_t) = 0, where y holds the endogenous variables
    and u the shocks. Create a model with `load` or `parse`. It is immutable: each `with_` method
    returns a new model.

    Attributes
    ----------
    shock_scale : float
        The factor that multiplies every standard deviation in the file.
    logs : tuple of str
        The variables that are in logs in every result.

    Examples
    --------
    >>> import solver
    >>> model = solver.load("growth")
    >>> model.variables, model.shocks, model.states
    (('k', 'c', 'z'), ('e',), ('k(-1)', 'z(-1)'))
    >>> round(model.steady_state["z"], 6)
    0.0
    """

    _origin: Origin
    _structure: Structure
    _free: Floats
    shock_scale: float
    logs: tuple[str, ...]
    _chosen: tuple[tuple[str, Chosen], ...] = ()
    _stderrs: tuple[tuple[str, float], ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        changes = self._free, self.shock_scale, self.logs, self._chosen, self._stderrs
        return build, (self._origin, *changes)

    def __repr__(self) -> str:
        return (
            f"<Model {self.name!r}: variables {len(self.variables)}, shocks {len(self.shocks)}, "
            f"parameters {len(self._structure.contents.parameters)}>"
        )

    @property
    def name(self) -> str:
        """The name of the .mod file, without its extension."""
        return self._origin.name

    @property
    def text(self) -> str:
        """The text of the .mod file. `load` replaces each `@#include` by the included text."""
        return self._origin.text

    @property
    def files(self) -> dict[str, str | bytes]:
        """The other files that the model needs, by path relative to the .mod file's folder."""
        return dict(self._origin.files)

    @property
    def run(self) -> int:
        """Which of the file's `runs` this model represents, counted from 1."""
        return self._origin.request.run

    @property
    def runs(self) -> tuple[str, ...]:
        """A label for each `stoch_simul` and each experiment, such as "line 40: rho = 0.5"."""
        return self._structure.contents.runs.labels

    @property
    def values(self) -> str:
        """Which values the file was read at: "calibration", "initial" or "mode"."""
        return self._structure.contents.values

    @property
    def available_values(self) -> tuple[str, ...]:
        """What `values=` may be for this file. The first is nearest to what Dynare would use."""
        return self._structure.contents.available_values

    @property
    def priors(self) -> dict[str, Prior]:
        """The prior of each free parameter that `estimated_params` gives a prior or two bounds."""
        return dict(self._structure.contents.priors)

    @property
    def constraints(self) -> tuple[str, ...]:
        """The names of the occasionally binding constraints, from OccBin and from `mcp` tags."""
        return self._structure.constraint_names

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the endogenous variables, in order of declaration."""
        return self._structure.variables

    @property
    def shocks(self) -> tuple[str, ...]:
        """The names of the shocks (`varexo`), in order of declaration."""
        return self._structure.shocks

    @property
    def states(self) -> tuple[str, ...]:
        """The lagged variables in the policy function, such as "k(-1)" and "z(-2)"."""
        return self._structure.layout.state_labels

    @property
    def parameters(self) -> dict[str, float]:
        """The value of each parameter, by name. An unused one without a value is NaN."""
        return dict(
            zip(self._structure.contents.parameters, self._numbers[0].tolist(), strict=False)
        )

    @property
    def free_parameters(self) -> tuple[str, ...]:
        """The parameters that the file does not compute from others, and that can be changed."""
        return self._structure.calibration.free

    @property
    def formula_parameters(self) -> tuple[str, ...]:
        """The parameters that the .mod file computes from others. They can be made free."""
        return self._structure.calibration.formulas

    @property
    def standard_deviations(self) -> dict[str, float]:
        """Each shock's `stderr`, before any shock scale or other distribution is applied."""
        return dict(
            zip(self.shocks, np.sqrt(self._own_covariance.diagonal()).tolist(), strict=True)
        )

    @property
    def long_names(self) -> dict[str, str]:
        """The `long_name` of each variable, shock and parameter, or else its own name."""
        return {name: name for name in self.variables} | self._structure.contents.long_names

    @property
    def tex_names(self) -> dict[str, str]:
        """The LaTeX name of each variable, shock and parameter."""
        return {n: default_name(n) for n in self.variables} | self._structure.contents.tex_names

    @property
    def equations(self) -> tuple[Equation, ...]:
        """The equations as the file writes them, each with its name, text, LaTeX and line."""
        return self._structure.equations

    @property
    def definitions(self) -> tuple[Equation, ...]:
        """The model-local variables, which the model block defines with `#`."""
        return self._structure.contents.definitions

    @property
    def settings(self) -> Settings:
        """The main options of the run's `stoch_simul`. They are not applied automatically."""
        return self._structure.settings

    @property
    def options(self) -> Options:
        """The file's other options, such as `hp_filter` and `qz_criterium`."""
        return self._structure.contents.options

    @property
    def planner(self) -> Planner | None:
        """The optimal-policy problem from the file or from `with_planner`, or None."""
        return self._structure.planner

    @property
    def passed_over(self) -> tuple[str, ...]:
        """The commands in the file that were ignored, such as "line 12: steady"."""
        return self._structure.contents.passed_over

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings from reading the file and from computing the steady state."""
        own = self._structure.warnings
        own += self._structure.calibration.negative_standard_errors(self._free)
        with suppress(SteadyStateError):
            return own + self.steady_result.warnings + self._second_order_warnings
        return own

    @lazy
    def _second_order_warnings(self) -> tuple[str, ...]:
        return self._structure.second_order_warnings(self.steady_result.levels, self._numbers[0])

    @property
    def fingerprint(self) -> str:
        """A hash of the declarations and equations. Values and formatting do not affect it."""
        return self._structure.fingerprint

    def with_parameters(self, /, **values: float) -> "Model":
        """Return the model with other values of its free parameters.

        Derived parameters, the steady state and the covariance of the shocks are recomputed.

        Parameters
        ----------
        **values : float
            New values, by name. Each name must be in `free_parameters`. As in Dynare's
            `estimated_params`, the name "stderr e" stands for the standard deviation of the shock
            e. It replaces the file's, before any shock scale, and correlations stay as they are.

        Returns
        -------
        Model

        Examples
        --------
        >>> import solver
        >>> solver.load("growth").with_parameters(gamma=2).parameters["gamma"]
        2.0
        """
        free, names, stderrs = self._free.copy(), self.free_parameters, dict(self._stderrs)
        for name, value in values.items():
            if name in names:
                free[names.index(name)] = finite(value, f"The parameter `{name}`")
            elif name.startswith(STDERR) and (shock := name.removeprefix(STDERR)) in self.shocks:
                stderrs[shock] = finite(value, f"The standard deviation of `{shock}`")
                if not 0 <= stderrs[shock] < 1e100:
                    raise ModelError(f"The standard deviation of `{shock}` must be zero or more.")
            else:
                raise ModelError(self._not_free(name))
        changes = free, self.shock_scale, self.logs, self._chosen, tuple(stderrs.items())
        return Model(self._origin, self._structure, *changes)

    def with_free_parameters(self, *names: str) -> "Model":
        """Return the model with parameters that the file computes by a formula made free.

        Each keeps its present value, no longer follows other parameters, and can be changed by
        `with_parameters`. What the file computes from it still follows.

        Parameters
        ----------
        *names : str
            Names among `formula_parameters`.

        Returns
        -------
        Model

        Examples
        --------
        >>> import solver
        >>> model = solver.parse('''
        ...     var y; parameters r beta; r = 0.25; beta = 1/(1 + r);
        ...     model; y = 1 + beta*y(+1); end;
        ... ''')
        >>> model.with_free_parameters("beta").with_parameters(beta=0.5).steady_state["y"]
        2.0
        """
        freed = self._origin.request.freed | (set(names) - set(self.free_parameters))
        for name in freed - self._origin.request.freed - set(self.formula_parameters):
            raise ModelError(self._not_free(name))
        origin = replace(self._origin, request=self._origin.request._replace(freed=freed))
        model = build(origin, None, self.shock_scale, self.logs, self._chosen, self._stderrs)
        kept = dict(zip(self.free_parameters, self._free.tolist(), strict=True))
        values = {name: self.parameters[name] for name in names} | kept
        return model.with_parameters(
            **{n: x for n, x in values.items() if n in model.free_parameters}
        )

    def _not_free(self, name: str) -> str:
        if origin := self._structure.calibration.origins.get(name):
            return (
                f"The parameter `{name}` is computed by the file, {origin}. Change the "
                "parameters that it is computed from, or give it a number there."
            )
        if name in self._structure.contents.parameters:
            return f"The parameter `{name}` has no value and is not used. Assign it in the file."
        names = self.free_parameters
        fix = suggestion(name, names, f"The free ones are: {', '.join(names[:40]) or 'none'}.")
        return f"`{name}` is not a parameter of this model. {fix}"

    def with_shock_scale(self, scale: float) -> "Model":
        """Return the model with all standard deviations of the shocks scaled.

        Parameters
        ----------
        scale : float
            The factor, zero or more. It is relative to the file, and replaces any earlier scale.

        Returns
        -------
        Model

        Examples
        --------
        >>> import solver
        >>> model = solver.load("growth")
        >>> float(model.with_shock_scale(2).covariance[0, 0] / model.covariance[0, 0])
        4.0
        """
        if not 0 <= finite(scale, "The shock scale") < 1e100:
            raise ModelError(f"The shock scale must be zero or a positive number, not {scale}.")
        return self._same_steady_state(replace(self, shock_scale=float(scale)))

    def with_distribution(self, /, **distributions: Any) -> "Model":
        """Return the model with other distributions for some shocks.

        Agents expect these distributions, so they change the risk terms of the solution as well
        as the draws. A shock that is not normal must be uncorrelated with the others. The shock
        scale multiplies it like any other.

        Parameters
        ----------
        **distributions : SciPy distribution, str or None
            By the name of the shock. With a SciPy distribution the shock is a draw minus its
            mean, whatever variance the file gives it. The families "normal", "student(8)",
            "skew_normal(-0.5)" and "uniform" keep the file's variance, and
            "disaster(0.02, -0.3)" adds a jump of that probability and size to the file's normal
            shock. None restores the file's own distribution.

        Returns
        -------
        Model

        Examples
        --------
        >>> import scipy.stats, solver
        >>> disaster = scipy.stats.rv_discrete(values=([-0.3, 0.0], [0.02, 0.98]))
        >>> model = solver.load("asset_pricing").with_distribution(e=disaster)
        >>> round(float(model.covariance[0, 0]), 6)
        0.001764
        """
        chosen = dict(self._chosen)
        for name, given in distributions.items():
            if name not in self.shocks:
                fix = suggestion(name, self.shocks, "Choose among `model.shocks`.")
                raise ModelError(f"`{name}` is not a shock of this model. {fix}")
            chosen.pop(name, None)
            if given is not None:
                chosen[name] = chosen_from(given)
        model = self._same_steady_state(replace(self, _chosen=tuple(chosen.items())))
        _ = model.shapes  # An invalid choice is reported here, and not at the first solve.
        return model

    @property
    def distributions(self) -> dict[str, Any]:
        """The distributions from the file and from `with_distribution`, in a form that it takes.

        A family is given as text. A shock that is not listed is normal.
        """
        skewness = self._structure.calibration.skewness(self._free)
        of_file = {name: f"skew_normal({value!r})" for name, value in skewness.items()}
        return of_file | self._structure.contents.distributions | dict(self._chosen)

    def with_logs(self, *names: str) -> "Model":
        """Return the model with these variables, and no others, in logs.

        The model is then approximated in log x instead of x, and every result reports log x under
        the name x. This is Dynare's `loglinear`, for chosen variables.

        Parameters
        ----------
        *names : str
            Variables with a positive steady state.

        Returns
        -------
        Model

        Examples
        --------
        >>> import math, solver
        >>> model = solver.load("growth")
        >>> model.with_logs("k", "c").steady_state["k"] == math.log(model.steady_state["k"])
        True
        """
        self._check_variables(names, self.variables)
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
        """Return the model with optimal policy in place of some of its equations.

        The planner optimizes E_0 Σ_t discount^t objective_t subject to the remaining equations. If
        the model already has a planner, the new one replaces it.

        Parameters
        ----------
        objective : str
            The period objective, written as in the model block.
        discount : float or str
            The planner's discount factor: a number, or an expression in the parameters.
        drop : str or sequence of str, optional
            The names of the equations to remove, such as the Taylor rule. See `equations`.
        policy : {"ramsey", "discretion"}
            Optimal policy with or without commitment.

        Returns
        -------
        Model

        Examples
        --------
        >>> import solver
        >>> model = solver.parse('''
        ...     var pie x; varexo u;
        ...     model; pie = 0.99*pie(+1) + 0.1*x + u; [name='rule'] x = -pie; end;
        ... ''')
        >>> ramsey = model.with_planner("-(pie^2 + 0.25*x^2)", discount=0.99, drop="rule")
        >>> ramsey.states
        ('MULT_1(-1)',)
        """
        if policy not in POLICIES:
            raise ModelError(f'The policy must be "ramsey" or "discretion", not {policy!r:.60}.')
        names = list(drop) if isinstance(drop, list | tuple | set | frozenset) else [drop]
        dropped = [name for name in names if isinstance(name, str)]
        if len(dropped) < len(names):
            raise ModelError('`drop` takes the names of equations, such as "equation 3".')
        if not isinstance(discount, str):
            discount = repr(finite(discount, "The discount factor"))
        _check_texts((objective, discount))
        if self.planner:
            dropped += self.planner.dropped
        planner = Planner(policy, objective, discount, tuple(sorted(set(dropped))))
        origin = replace(self._origin, planner=planner)
        logs = tuple(name for name in self.logs if name in self._structure.contents.variables)
        return build(origin, self._free, self.shock_scale, logs, self._chosen, self._stderrs)

    def planner_start(
        self, levels: Mapping[str, float] | None = None, *, timeless: bool = False
    ) -> dict[str, float]:
        """Return the initial state from which a planner takes over.

        Parameters
        ----------
        levels : mapping of str to float, optional
            The value of each variable in all earlier periods, such as the steady state under
            another policy. The default for each is this model's steady state.
        timeless : bool
            If true, the lagged Lagrange multipliers are at their steady state (the timeless
            perspective). Otherwise they are zero: the planner has made no earlier promises.

        Returns
        -------
        dict of str to float
            A value for each of `states`, to pass as `start` to simulations and welfare.

        Examples
        --------
        >>> import solver
        >>> solver.load("ramsey").planner_start()["MULT_1(-1)"]
        0.0
        """
        layout, start = self._structure.layout, {}
        given = {
            name: finite(x, f"The level of `{name}`") for name, x in dict(levels or {}).items()
        }
        self._check_variables(list(given), layout.names)
        for name in self._structure.multipliers:
            given.pop(name, None)
        if not timeless:
            given |= dict.fromkeys(self._structure.multipliers, 0.0)
        for label, i in zip(layout.state_labels, layout.states, strict=True):
            name = layout.copies.get(layout.names[i], layout.names[i])
            start[label] = given.get(name, float(self.steady_vector[i]))
        return start

    def _check_variables(self, names: Sequence[str], known: Sequence[str]) -> None:
        for name in names:
            if name not in known:
                fix = suggestion(str(name), self.variables, "Choose among `model.variables`.")
                raise ModelError(f"`{name}` is not a variable of this model. {fix}")

    def _same_steady_state(self, other: "Model") -> "Model":
        if "steady_result" in self.__dict__:
            other.__dict__["steady_result"] = self.steady_result
        return other

    @lazy
    def _given(self) -> tuple[Floats, Floats, Floats]:
        return self._structure.calibration.evaluate(self._free)

    @lazy
    def _numbers(self) -> tuple[Floats, Floats, Floats]:
        """The constants, initial guesses and covariances, at a planner's optimal instruments."""
        calibration = self._structure.calibration
        if calibration.instruments:
            with suppress(SteadyStateError):
                chosen = self.steady_result.levels[list(calibration.instruments)]
                return calibration.evaluate(self._free, chosen)
        return self._given

    @lazy
    def _own_covariance(self) -> Floats:
        calibration, entries = self._structure.calibration, self._numbers[2]
        if math.isnan(sum(entries.tolist())) and (failure := calibration.failure(self._free)):
            raise SteadyStateError(failure)
        matrix = calibration.covariance(entries)
        for name, std in self._stderrs:
            set_standard_deviation(matrix, self.shocks.index(name), std)
        return matrix

    @lazy
    def _unscaled_shocks(self) -> tuple[Floats, Shapes]:
        matrix = self._own_covariance
        if chosen := self.distributions:
            return apply_distributions(matrix, self.shocks, chosen, self.parameters)
        return matrix, {}

    @lazy
    def covariance(self) -> Floats:
        """The covariance matrix of the shocks (Dynare's `M_.Sigma_e`): (n_shocks, n_shocks)."""
        return _frozen(self._unscaled_shocks[0] * self.shock_scale**2)

    @lazy
    def shapes(self) -> Shapes:
        """The standardized distribution of each shock that is not normal, by its position."""
        covariance, shapes = self._unscaled_shocks
        require_independence(covariance, self.shocks, shapes)
        return shapes if self.shock_scale else {}

    @lazy
    def steady_result(self) -> SteadyState:
        """The result of the steady-state solver: the levels, never in logs, and any warnings."""
        try:
            return self._structure.steady_states.find(self._free, *self._given[:2])
        except SteadyStateError as error:
            raise self._structure.calibration.explained(error, self._free) from None

    @property
    def steady_state(self) -> Mapping[str, float]:
        """The deterministic steady state by name. Raises `SteadyStateError` if none is found."""
        return dict(zip(self.variables, self.steady_vector.tolist(), strict=False))

    @lazy
    def steady_vector(self) -> Floats:
        """The steady state of `system.names`, auxiliary variables included, as a vector."""
        layout, vector = self._structure.layout, self.steady_result.levels.copy()
        if layout.auxiliary_steady_states:
            added = self._structure.static.auxiliaries.values(vector[None], self._numbers[0])[0]
            vector = np.concatenate([vector, added])
        for i, name in enumerate(layout.names):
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
        """The programs' constant inputs: parameters, means of the shocks, steady-state levels.

        Under discretion, the coefficients of the planner's policy function come after these.
        """
        rule = (
            self.steady_result.rule.ravel()
            if isinstance(self.steady_result, SteadyStateWithPolicy)
            else ()
        )
        return _frozen(np.concatenate([self._numbers[0], self.steady_result.levels, rule]))

    @property
    def system(self) -> System:
        """The equations with at most one lead and one lag, in the form that the solvers use."""
        return self._structure.system(frozenset(self.logs))

    @property
    def sides(self) -> Program:
        """A program that returns the left-hand side of each equation, then each right side."""
        return self._structure.sides(frozenset(self.logs))

    def compile(self, *texts: str) -> Program:
        """Return a program that evaluates expressions in the model's variables.

        Parameters
        ----------
        *texts : str
            Expressions written as in the model block, such as "log(c)". They may use only the leads
            and lags that the equations use.

        Returns
        -------
        Program
            It has the same inputs as `system.program`, and one output for each expression.
        """
        _check_texts(texts)
        return self._structure.compile(texts, frozenset(self.logs))


def adjustable_values(model: Model) -> dict[str, float]:
    """Return the parameters and the shocks' standard deviations, named for `with_parameters`."""
    values = model.parameters
    with suppress(ModelError, SteadyStateError):
        values |= {STDERR + name: std for name, std in model.standard_deviations.items()}
    return values


def _check_texts(texts: Sequence[str]) -> None:
    if not all(isinstance(text, str) for text in texts):
        raise ModelError('An expression must be text, such as "log(c)".')
    if sum(map(len, texts)) > limits.TOKENS:
        raise LimitError(f"An expression may have {limits.TOKENS:,} characters. Shorten it.")


def finite(value: object, what: str) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, float | numbers.Real) or not abs(cast(float, value)) < 1e308:
        raise ModelError(f"{what} must be a finite number, not {value!r:.60}.")
    return float(value)

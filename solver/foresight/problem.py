"""A perfect-foresight problem: initial condition, shocks and terminal condition."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solver.arrays import Floats
from solver.errors import DeterminacyError, LimitError, ModelError
from solver.foresight.equations import Equations
from solver.foresight.horizon import HorizonSearch
from solver.foresight.newton import NoPathFound, SolvedPath
from solver.foresight.perturbation_path import riskless_rule, series_path
from solver.foresight.stacked_system import TerminalCondition
from solver.foresight.terminal_condition import with_rule
from solver.model import Model
from solver.model.deterministic import Deterministic
from solver.model.experiment import FileExperiment
from solver.perturbation.first_order import stability_threshold_of
from solver.perturbation.memory import require_memory, solving_bytes
from solver.projection.newton import ConvergenceError
from solver.simulation.schemes import scheme_of, schemes

WARNING_THRESHOLD = 1e-7
"""An error above this share of a variable's size gets a warning."""
_ZERO_SIZE = 1e-4
"""The size given to a variable that stays at zero, as a share of its typical size."""
_NO_THRESHOLD = 1e6
"""Without leads there is no Blanchard-Kahn condition, so explosive eigenvalues are allowed."""

_NO_STEADY_STATE = (
    "No steady state was found under the permanent shocks. The path may not converge, and "
    "`terminal` holds only the starting values of the search."
)
_NO_RULE = {
    "many": "The terminal steady state is indeterminate, so this is one path among many.",
    "none": "No stable path leads to the terminal steady state, "
    "so this path reaches it only because the terminal condition imposes it.",
}
_ONLY_SURPRISES = (
    "Under discretion the policy function treats every shock as a surprise. Give shocks in "
    "period 0 only, or write an anticipated shock into the model as a lagged shock."
)
_UNKNOWN_RULE = (
    "There is no first-order solution at the terminal steady state, so the path may not be unique."
)


@dataclass(frozen=True, eq=False)
class ForesightProblem:
    """The model, the initial condition, the known shocks and the terminal condition.

    Attributes
    ----------
    lags : (states,) array
        The initial condition.
    shocks : (any number of periods, shocks) array
        After its last row, the shocks stay at the permanent values in `terminal`.
    has_steady_state : bool
        Whether `terminal` is a steady state.
    horizon : int or None
        The period from which the terminal values are imposed. None is an infinite horizon.
    imposed : TerminalCondition or None
        The values to impose at `horizon`, if a file gives others than those of `terminal`.
    initial : (variables,) array or None
        The steady state from which a file's experiment starts, if it starts from one.
    guess : (any number of periods, variables) array or None
        The path from which the solver starts at a fixed horizon, if a file gives one.
    """

    model: Model
    equations: Equations
    lags: Floats
    shocks: Floats
    terminal: TerminalCondition
    has_steady_state: bool = True
    horizon: int | None = None
    imposed: TerminalCondition | None = None
    warnings: tuple[str, ...] = ()
    initial: Floats | None = None
    guess: Floats | None = None

    def solve(self, periods: int, memory: float) -> "ForesightResult":
        """Return the first `periods` of the path, or raise `ConvergenceError`."""
        experiment, notes = self._horizon_search(periods, memory)
        planner = self.model.planner
        if planner and planner.policy == "discretion" and experiment.shock_periods > 1:
            raise ModelError(_ONLY_SURPRISES)
        try:
            if self.horizon is None:
                found = experiment.infinite_horizon()
            else:
                found = self._solve_fixed_horizon(experiment)
        except NoPathFound as failure:
            sentences = [f"No perfect-foresight path was found: {failure}."]
            if failure.reached:
                sentences.append(f"The homotopy reached {failure.reached:.1%} of the experiment.")
            longer = " a longer horizon," if self.horizon else ""
            fix = f"Try{longer} smaller shocks, or initial values nearer the steady state."
            raise ConvergenceError(
                " ".join([*sentences, *notes, "There may be no solution.", fix])
            ) from None
        values, errors = found.values[:periods], found.errors[:periods]
        sizes = np.fmax.reduce(abs(values), axis=0)
        sizes = sizes + _ZERO_SIZE * self.equations.typical_sizes(sizes)
        notes += self._accuracy_warnings(np.fmax.reduce(errors, axis=0) / sizes)
        notes += _undetermined(experiment, found.values, periods)
        horizon = self.horizon or len(found.values)
        return ForesightResult(self, experiment, values, errors, sizes, horizon, notes)

    def _horizon_search(self, periods: int, memory: float) -> tuple[HorizonSearch, tuple[str, ...]]:
        """Attach the first-order solution to the terminal condition, and warn if there is none."""
        terminal, decay, notes = self.terminal, 0.0, self.warnings
        if self.equations.forward_looking:
            try:
                terminal, decay = with_rule(
                    self.equations, terminal, stability_threshold_of(self.model)
                )
            except (DeterminacyError, np.linalg.LinAlgError) as error:
                if self.has_steady_state:
                    notes += (_NO_RULE.get(getattr(error, "kind", ""), _UNKNOWN_RULE),)
        given = self.equations, self.lags, self.shocks, terminal
        return HorizonSearch(*given, decay, periods, memory), notes

    def _solve_fixed_horizon(self, experiment: HorizonSearch) -> SolvedPath:
        """Solve with a fixed horizon. The error is the distance from the infinite-horizon path."""
        assert self.horizon is not None
        imposed = self.imposed or self.terminal
        found = replace(experiment, terminal=imposed).fixed_horizon(self.horizon, self.guess)
        wanted = slice(experiment.periods)
        if self.equations.forward_looking:
            try:
                infinite = experiment.infinite_horizon(found.values)
                gap = abs(infinite.values[wanted] - found.values[wanted])
                found.errors[wanted] += gap + infinite.errors[wanted]
            except (NoPathFound, LimitError):
                found.errors[:] = np.inf
        return found

    def _accuracy_warnings(self, errors: Floats) -> tuple[str, ...]:
        """Return a warning if the largest relative error is above `WARNING_THRESHOLD`."""
        worst = int(errors[: len(self.model.variables)].argmax())
        if errors[worst] <= WARNING_THRESHOLD:
            return ()
        if not np.isfinite(errors[worst]):
            return (
                "The solver failed at a longer horizon, so the result may depend on the terminal "
                "date.",
            )
        change = f"`{self.model.variables[worst]}` by up to {errors[worst]:.0e} of its size"
        if self.horizon is not None and self.equations.forward_looking:
            return (
                f"Imposing the terminal condition after {self.horizon} periods changes {change}. "
                "Use a longer horizon.",
            )
        return (f"The finite horizon or rounding error may have changed {change}.",)


def _undetermined(experiment: HorizonSearch, values: Floats, periods: int) -> tuple[str, ...]:
    """Return a warning for each variable that, in some periods, no equation depends on."""
    system = experiment.equations.system
    if not system.constraints or not np.isfinite(values).all():
        return ()
    free = experiment.stack(len(values)).absent_variables(values)[:periods]
    return tuple(
        f"No equation determines `{system.names[i]}` in {free[:, i].sum()} of the periods, from "
        f"period {free[:, i].argmax()} on. Other values of it there would do as well."
        for i in np.flatnonzero(free.any(axis=0))
    )


@dataclass(frozen=True, eq=False)
class ForesightResult:
    """The requested periods of a solved problem, auxiliary variables included.

    `values` and their estimated `errors` are (periods, variables), and `sizes` is (variables,).
    """

    problem: ForesightProblem
    experiment: HorizonSearch
    values: Floats
    errors: Floats
    sizes: Floats
    horizon: int
    warnings: tuple[str, ...]

    @property
    def shocks(self) -> Floats:
        return self.experiment.stack(len(self.values)).shocks

    def approximation(self, order: int, scheme: str) -> Floats:
        """Return the perturbation path around the terminal steady state, without risk terms."""
        experiment, model = self.experiment, self.problem.model
        system, terminal = experiment.equations.system, experiment.terminal
        if not self.problem.has_steady_state:
            raise ModelError(
                "This path has no terminal steady state, so perturbation has no point to expand "
                "around."
            )
        has_leads = experiment.equations.forward_looking
        threshold = stability_threshold_of(model) if has_leads else _NO_THRESHOLD
        rule_of = partial(
            riskless_rule, system, terminal, model.covariance, dividing_line=threshold
        )
        if experiment.shock_periods > 1 and has_leads:
            # Without risk terms NLMA is TP, and so is whatever coincides with either.
            if schemes()[scheme].same_as(order) not in ("tp", "nlma"):
                raise ModelError(
                    "A policy function treats every shock as a surprise, so only TP can handle "
                    'anticipated shocks. Use the scheme "tp".'
                )
            plain = replace(terminal, rule=rule_of(1).first_order[0])
            slow = experiment.extension(max(self.horizon, 100))
            needed = max(self.horizon, experiment.shock_periods)
            horizon = min(needed + slow, experiment.max_horizon)
            path = series_path(replace(experiment, terminal=plain), order, horizon)
            return path[: len(self.values)]
        require_memory(
            partial(solving_bytes, system), order, experiment.memory, "Solving this model"
        )
        stepper = scheme_of(rule_of(order), scheme)
        start = stepper.enter(experiment.lags[None])[0]
        return stepper.run(start, self.shocks - terminal.permanent)[0]


def around_steady_state(
    model: Model, lags: Floats, shocks: Floats, permanent: Floats
) -> ForesightProblem:
    """Return the problem that ends at the steady state under the `permanent` shocks."""
    system, deterministic = model.system, Deterministic(model)
    terminal = TerminalCondition(model.steady_vector, np.zeros_like(permanent), model.fixed)
    point = terminal.point(system)
    equations = Equations(system, point, terminal.fixed)
    notes = (*model.steady_result.warnings, *deterministic.warnings)
    problem = ForesightProblem(model, equations, lags, shocks, terminal, warnings=notes)
    free = system.program.values(point[None], terminal.fixed)
    bounded = equations.program.values(point[None], terminal.fixed)
    if not permanent.any() and np.array_equal(free, bounded):
        return problem
    if model.planner and model.planner.policy == "discretion":
        raise ModelError(_ONLY_SURPRISES)
    if (found := deterministic.after_permanent(permanent)) is not None:
        return replace(problem, terminal=TerminalCondition(*found))
    wanted = replace(terminal, permanent=permanent)
    notes += (_NO_STEADY_STATE,)
    return replace(problem, terminal=wanted, has_steady_state=False, warnings=notes)


def problem_of(given: FileExperiment) -> ForesightProblem:
    """Return the problem that a .mod file defines, without any later revisions."""
    system, given_terminal = (
        given.model.system,
        TerminalCondition(*given.terminal, flat=given.flat, beyond=given.beyond),
    )
    problem = ForesightProblem(
        given.model,
        Equations(system, given_terminal.point(system), given_terminal.fixed),
        given.lags,
        given.shocks,
        TerminalCondition(*(given.steady_state or given.terminal)),
        has_steady_state=given.steady_state is not None,
        warnings=given.warnings,
        initial=given.initial,
        guess=given.guess,
    )
    if given.cut:
        problem = replace(problem, horizon=given.periods, imposed=given_terminal)
    return problem

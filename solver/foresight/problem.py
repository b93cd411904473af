"""An experiment on a model: what happens, where it leads, and what a reader should know."""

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
from solver.model.experiment import file_experiment
from solver.perturbation.first_order import stability_threshold_of
from solver.perturbation.memory import require_memory, solving_bytes
from solver.projection.newton import ConvergenceError
from solver.simulation.schemes import scheme_of

WARNED = 1e-7
"""An error above this share of a variable's size gets a warning."""

_NO_REST = (
    "No steady state was found under the lasting shocks. The path may never settle, and "
    "`terminal` is only where the search for it began."
)
_NO_RULE = {
    "many": "The terminal steady state is indeterminate, so this is one path among many.",
    "none": "No stable path leads to the terminal steady state, so this one is forced to it.",
}
_ONLY_SURPRISES = (
    "Under discretion the planner's rule takes each shock as a surprise. Give shocks in period 0 "
    "only, or write the announcement into the model as a lagged shock."
)
_UNKNOWN_RULE = "The terminal steady state has no first-order rule, so the path may not be unique."


@dataclass(frozen=True, eq=False)
class ForesightProblem:
    """From the states `lags`, the rows of `shocks`, and then the ending's lasting ones.

    `rests` says whether the ending is a steady state. With a `horizon` the variables are put
    there from that period on, or at `cut` if that is given; without one the path has no end.
    `initial` is the steady state that a file's experiment leaves, if it leaves one.
    """

    model: Model
    equations: Equations
    lags: Floats
    shocks: Floats
    ending: TerminalCondition
    rests: bool = True
    horizon: int | None = None
    cut: TerminalCondition | None = None
    warnings: tuple[str, ...] = ()
    initial: Floats | None = None

    def follow(self, periods: int, memory: float) -> "ForesightResult":
        experiment, notes = self._experiment(periods, memory)
        planner = self.model.planner
        if planner and planner.policy == "discretion" and experiment.news > 1:
            raise ModelError(_ONLY_SURPRISES)
        try:
            found = experiment.endless() if self.horizon is None else self._cut(experiment)
        except NoPathFound as failure:
            so_far = f" There is one for {failure.reached:.1%} of it." if failure.reached else ""
            later = " a later cut," if self.horizon else ""
            raise ConvergenceError(
                f"No path was found for this experiment: {failure}.{so_far} "
                f"{''.join(note + ' ' for note in notes)}There may be none. Try{later} smaller "
                "shocks, or a start nearer the steady state."
            ) from None
        values, errors = found.values[:periods], found.errors[:periods]
        sizes = np.fmax.reduce(abs(values), axis=0)
        sizes = sizes + 1e-4 * self.equations.typical(sizes)
        notes += self._doubts(np.fmax.reduce(errors, axis=0) / sizes)
        horizon = self.horizon or len(found.values)
        return ForesightResult(self, experiment, values, errors, sizes, horizon, notes)

    def _experiment(self, periods: int, memory: float) -> tuple[HorizonSearch, tuple[str, ...]]:
        ending, fading, notes = self.ending, 0.0, self.warnings
        if self.equations.forward_looking:
            try:
                ending, fading = with_rule(
                    self.equations, ending, stability_threshold_of(self.model)
                )
            except (DeterminacyError, np.linalg.LinAlgError) as error:
                notes += (_NO_RULE.get(getattr(error, "kind", ""), _UNKNOWN_RULE),) * self.rests
        given = self.equations, self.lags, self.shocks, ending
        return HorizonSearch(*given, fading, periods, memory), notes

    def _cut(self, experiment: HorizonSearch) -> SolvedPath:
        """The cut path. Its error is its distance from the one that has no end."""
        assert self.horizon is not None
        found = replace(experiment, ending=self.cut or self.ending).cut_at(self.horizon)
        wanted = slice(experiment.periods)
        if self.equations.forward_looking:
            try:
                truth = experiment.endless(found.values)
                gap = abs(truth.values[wanted] - found.values[wanted])
                found.errors[wanted] += gap + truth.errors[wanted]
            except (NoPathFound, LimitError):
                found.errors[:] = np.inf
        return found

    def _doubts(self, errors: Floats) -> tuple[str, ...]:
        worst = int(errors[: len(self.model.variables)].argmax())
        if errors[worst] <= WARNED:
            return ()
        if not np.isfinite(errors[worst]):
            return ("No longer path was found, so this one may depend on where it is cut.",)
        off = f"`{self.model.variables[worst]}` by up to {errors[worst]:.0e} of its size"
        if self.horizon is not None and self.equations.forward_looking:
            return (f"Cutting the path after {self.horizon} periods moves {off}. Cut it later.",)
        return (f"The horizon or round-off may have moved {off}.",)


@dataclass(frozen=True, eq=False)
class ForesightResult:
    """The wanted periods of all the system's variables, their errors, and the variables' sizes."""

    course: ForesightProblem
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
        """The perturbation path around the ending, with no risk."""
        experiment, model = self.experiment, self.course.model
        system, ending = experiment.equations.system, experiment.ending
        if not self.course.rests:
            raise ModelError(
                "This path ends at no steady state, so there is none to expand around."
            )
        line = stability_threshold_of(model) if experiment.equations.forward_looking else 1e6
        rule_of = partial(riskless_rule, system, ending, model.covariance, dividing_line=line)
        if experiment.news > 1 and experiment.equations.forward_looking:
            if scheme != "tp" and order > 1:
                raise ModelError(
                    "A policy rule takes each shock as a surprise, so only TP can follow shocks "
                    'that are announced. Use the scheme "tp".'
                )
            plain = replace(ending, rule=rule_of(1).first_order[0])
            slow = experiment.more(max(self.horizon, 100))
            horizon = min(max(self.horizon, experiment.news) + slow, experiment.most)
            return series_path(replace(experiment, ending=plain), order, horizon)[
                : len(self.values)
            ]
        require_memory(
            partial(solving_bytes, system), order, experiment.memory, "Solving this model"
        )
        stepper = scheme_of(rule_of(order), scheme)
        return stepper.run(stepper.enter(experiment.lags[None])[0], self.shocks - ending.lasting)[0]


def around_steady_state(
    model: Model, lags: Floats, shocks: Floats, lasting: Floats
) -> ForesightProblem:
    """A course that ends at the model's steady state, or at the one under the lasting shocks."""
    system, deterministic = model.system, Deterministic(model)
    ending = TerminalCondition(model.steady_vector, np.zeros_like(lasting), model.fixed)
    point = ending.point(system)
    equations = Equations(system, point, ending.fixed)
    notes = (*model.rest.warnings, *deterministic.planner_warnings)
    course = ForesightProblem(model, equations, lags, shocks, ending, warnings=notes)
    free = system.program.values(point[None], ending.fixed)
    bounded = equations.program.values(point[None], ending.fixed)
    if not lasting.any() and np.array_equal(free, bounded):
        return course
    if model.planner and model.planner.policy == "discretion":
        raise ModelError(_ONLY_SURPRISES)
    if (found := deterministic.after_permanent(lasting)) is not None:
        return replace(course, ending=TerminalCondition(*found))
    wanted = replace(ending, lasting=lasting)
    return replace(course, ending=wanted, rests=False, warnings=(*course.warnings, _NO_REST))


def course_of_file(model: Model) -> tuple[ForesightProblem, int]:
    """The course that the model's file asks for, and its number of periods."""
    given = file_experiment(model)
    system, terminal = given.model.system, TerminalCondition(*given.terminal, flat=given.flat)
    course = ForesightProblem(
        given.model,
        Equations(system, terminal.point(system), terminal.fixed),
        given.lags,
        given.shocks,
        TerminalCondition(*(given.steady_state or given.terminal)),
        rests=given.steady_state is not None,
        warnings=given.warnings,
        initial=given.initial,
    )
    if given.cut:
        course = replace(course, horizon=given.periods, cut=terminal)
    return course, given.periods

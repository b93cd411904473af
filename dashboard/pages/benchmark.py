"""The global solution that Compare and Accuracy judge the schemes by, and when it is sought."""

import hashlib
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import solver
from dashboard.charts import Button
from dashboard.pages.job import Job
from dashboard.state import limits
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Flag, TextSetting

Benchmark = solver.ExactSolution | solver.GlobalSolution
UNASKED_SECONDS = 2.0
"""A solve that would take longer, with the estimate of its error, waits for a button."""
OVERRUN = 1.5
"""An unasked solve that takes so many times as long, as after failed attempts, is stopped."""
WELL_BELOW = 3.0
"""A distance counts if it is at least so many times the benchmark's own error."""
WIDTH = 5.0
SLOW = "Its global solution converges slowly."
FORESIGHT = "Perfect foresight"

ASKED = TextSetting("accuracy.asked", "Global solution asked for", "", group=None, of_model=True)
"""Names the one slow solve that the user wants, so that the next move of a slider waits again."""

EAGER = Flag(
    "accuracy.eager",
    "Solve globally without asking",
    False,
    help="Start the global solution unasked if its basis is chosen or it takes a few seconds.",
    group=None,
    of_model=True,
)
EAGER_STATES, EAGER_SECONDS = 5, 5.0
"""With `EAGER`, a solve starts unasked up to this many states and seconds."""

_recent: deque[tuple[object, solver.GlobalSolution]] = deque(maxlen=4)
"""The latest solutions, each with all that it depends on."""


class Waiting(solver.SolverError):
    """The global solution is slow. `button` asks for it."""

    def __init__(self, why: str, token: str) -> None:
        super().__init__(why)
        self.button = Button("Solve globally", {ASKED.key: token}, hint=why, primary=True)


def _token(model: solver.Model, method: dict[str, Any]) -> str:
    """Return a hash that names one solve in a link. It permits the solve, and caches nothing."""
    numbers = [f"{x:.10g}" for x in (*model.parameters.values(), *model.covariance.ravel())]
    given = sorted(pair for pair in ({"width": WIDTH} | method).items() if pair[1] is not None)
    said = repr((model.fingerprint, model.logs, numbers, given, *model.distributions.items()))
    return hashlib.sha256(said.encode()).hexdigest()[:12]


def is_wanted(scenario: Scenario, **method: Any) -> bool:
    """Return whether a long solve may go on. Raises `Waiting` for one that may not start."""
    model, token = scenario.model, _token(scenario.model, method)
    if scenario[ASKED] == token:
        return True
    options = {"memory": limits.current().memory, **method}
    if scenario[EAGER] and (
        method.get("basis")
        or (
            len(model.states) <= EAGER_STATES
            and solver.project_seconds(model, **options) <= EAGER_SECONDS
        )
    ):
        return True
    seconds = solver.project_seconds(model, with_error=True, **options)
    if seconds > limits.current().seconds:
        raise solver.SolverError(
            f"A global solution would take about {_duration(seconds)}, which is past this "
            "server's limit. Try a lower Degree on Accuracy."
        )
    if seconds > UNASKED_SECONDS:
        raise Waiting(f"A global solution would take about {_duration(seconds)}.", token)
    return False


def _duration(seconds: float) -> str:
    return f"{seconds + 0.5:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} minutes"


def starts_unasked(scenario: Scenario, **method: Any) -> bool:
    """Return whether the page seeks a global solution at this setting."""
    try:
        is_wanted(scenario, **method)
    except solver.SolverError:
        return False
    return True


def global_solution(scenario: Scenario, job: Job, **method: Any) -> solver.GlobalSolution:
    """`solver.project`, always from a cold start: where it begins affects its last digits."""
    model, wanted = scenario.model, is_wanted(scenario, **method)
    options = {name: x for name, x in ({"width": WIDTH} | method).items() if x is not None}
    shocks = scenario.shock_scale, scenario.distributions
    key = scenario.base, scenario.parameters, shocks, scenario.logs, options
    for known, found in tuple(_recent):
        if known == key:
            return found
    job.check()
    with solver.watched(job.check if wanted else _impatient(job, _token(model, method))):
        found = solver.project(model, memory=limits.current().memory, **method)
    _recent.appendleft((key, found))
    return found


def _impatient(job: Job, token: str) -> Callable[[], None]:
    """Return a check that stops an unrequested solve that runs long, not counting compilation."""
    last, spent = time.thread_time(), 0.0

    def watch() -> None:
        nonlocal last, spent
        job.check()
        now = time.thread_time()
        last, spent = now, spent + min(now - last, 1.0)
        if spent > OVERRUN * UNASKED_SECONDS:
            raise Waiting(SLOW, token)

    return watch


def in_own_units(errors: solver.Errors, name: str, steady: float) -> float:
    """Return the factor that turns a variable's `distance` or `error` into the model's units."""
    return abs(steady) if errors.units[name] == "steady state" else 1.0

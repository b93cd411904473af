"""One run of a page's computation: how it reports progress, stops and fails."""

import logging
from concurrent.futures import Executor
from dataclasses import dataclass

import solver
from dashboard.charts import Problem
from dashboard.state.named_scenarios import Scenarios
from dashboard.state.settings import SettingError

_log = logging.getLogger(__name__)


class Cancelled(BaseException):
    """The result is no longer wanted. `except Exception` lets it pass, as it should."""


@dataclass(eq=False)
class Job:
    """A job that nobody watches or stops, as in a script. `scenarios` are the named ones."""

    scenarios: Scenarios = ()
    is_slow = False
    """The kernels are not compiled yet, so even small work should show its stages."""

    def check(self) -> None:
        """Raise `Cancelled` if the job should stop. Call it between steps of long work."""

    def progress(self, fraction: float | None = None, text: str = "") -> None:
        """Say how far the work has come, and `check`."""
        self.check()

    def executor(self) -> Executor | None:
        """Processes for tasks that pickle, or None if the work must be done here.

        Ask again before each step of long work: the first asking starts them.
        """
        return None


def explain(error: Exception) -> Problem:
    """Describe an error for the user."""
    titles = (
        (solver.SteadyStateError, "There is no steady state at this setting"),
        (solver.DeterminacyError, "There is no unique stable solution at this setting"),
        (solver.LimitError, "This asks for too much"),
        (solver.SolverError | SettingError, "This cannot be computed"),
    )
    if isinstance(error, solver.LimitError) and (order := error.highest_order):
        return Problem(f"This model can be solved up to order {order}", str(error), order)
    for kind, title in titles:
        if isinstance(error, kind):
            return Problem(title, str(error))
    if isinstance(error, MemoryError):
        return Problem("This asks for too much", "Memory ran out. Lower the order or the periods.")
    _log.error("Unexpected failure", exc_info=error)
    return Problem(
        "Something went wrong in the program",
        "The details are in the terminal that started it. Another setting may still work.",
    )

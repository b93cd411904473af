"""One run of a page's computation: how it reports progress and learns that it should stop."""

from concurrent.futures import Executor
from dataclasses import dataclass

from dashboard.state.scenario import Scenario


class Cancelled(BaseException):
    """The result is no longer wanted. `except Exception` lets it pass, as it should."""


@dataclass(eq=False)
class Job:
    """A job that nobody watches or stops, as in a script. `pinned` is the pinned setting."""

    pinned: Scenario | None = None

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

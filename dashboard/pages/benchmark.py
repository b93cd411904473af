"""The global solution that Compare and Accuracy judge the schemes by."""

from collections import deque
from typing import Any

import solver
from dashboard.pages.job import Job
from dashboard.state import limits

Benchmark = solver.ExactSolution | solver.GlobalSolution
FEW_STATES, UNASKED_SECONDS = 5, 5.0

_recent: deque[solver.GlobalSolution] = deque(maxlen=4)


def too_slow(model: solver.Model, **method: Any) -> str:
    """Why a global solution is not sought at each move of a slider, unless a basis is chosen."""
    try:
        seconds = solver.project_seconds(model, memory=limits.current().memory, **method)
    except solver.SolverError:
        return ""  # The solve fails as quickly, and says why.
    if method.get("basis") or (len(model.states) <= FEW_STATES and seconds <= UNASKED_SECONDS):
        return ""
    return "A global solution of this model is slow. To ask for one, choose a Basis on Accuracy."


def global_solution(model: solver.Model, job: Job, **method: Any) -> solver.GlobalSolution:
    """`solver.project`, started from the latest solution of the same equations."""
    if why := too_slow(model, **method):
        raise solver.SolverError(why)
    same = (found for found in tuple(_recent) if found.model.fingerprint == model.fingerprint)
    job.check()
    memory = limits.current().memory
    found = solver.project(model, start=next(same, None), memory=memory, **method)
    _recent.appendleft(found)
    return found

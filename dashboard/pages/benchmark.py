"""The global solution that Compare and Accuracy judge the schemes by."""

from collections import deque
from typing import Any

import solver
from dashboard.pages.job import Job
from dashboard.state import limits

Benchmark = solver.ExactSolution | solver.GlobalSolution

_recent: deque[solver.GlobalSolution] = deque(maxlen=4)


def global_solution(model: solver.Model, job: Job, **method: Any) -> solver.GlobalSolution:
    """`solver.project`, started from the latest solution of the same equations."""
    same = (found for found in tuple(_recent) if found.model.fingerprint == model.fingerprint)
    job.check()
    memory = limits.current().memory
    found = solver.project(model, start=next(same, None), memory=memory, **method)
    _recent.appendleft(found)
    return found

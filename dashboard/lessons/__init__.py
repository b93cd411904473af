"""One module a lesson. Its texts are in assets/lessons, and its numbers come from the solver."""

from dashboard.lessons import (
    certainty,
    explosion,
    kink,
    logs,
    order,
    planner,
    premium,
    projection,
    saddle,
    series,
    taylor,
    welfare,
)

LESSONS = tuple(
    module.LESSON
    for module in (
        *(taylor, series, saddle, certainty, explosion),
        *(order, logs, welfare, projection, kink),
        *(planner, premium),
    )
)

"""The lessons. Their texts are in assets/lessons, and their numbers come from the solver."""

from dashboard.lessons.topics import (
    certainty,
    disaster,
    explosion,
    kink,
    logs,
    order,
    planner,
    premium,
    projection,
    pruning,
    saddle,
    series,
    steady,
    taylor,
    welfare,
)

LESSONS = tuple(
    module.LESSON
    for module in (
        *(steady, taylor, series, saddle, certainty, explosion),
        *(order, logs, welfare, projection, kink),
        *(planner, premium, pruning, disaster),
    )
)
"""Numbered from 0. Links name a lesson by its number, so a new one goes at the end."""

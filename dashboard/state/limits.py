"""How much work one viewer may ask for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """Bounds on one viewer's requests. Sizes are in bytes."""

    upload: int
    order: int
    periods: int
    path_values: int
    sweep_points: int
    seconds: float
    memory: int


ALONE = Limits(
    upload=2_000_000,
    order=8,
    periods=100_000,
    path_values=20_000_000,
    sweep_points=101 * 101,
    seconds=900.0,
    memory=2 * 2**30,
)
SHARED = Limits(
    upload=200_000,
    order=8,
    periods=10_000,
    path_values=1_000_000,
    sweep_points=41 * 41,
    seconds=60.0,
    memory=128 * 2**20,
)

_current = ALONE


def current() -> Limits:
    """The limits of this process."""
    return _current


def use(limits: Limits) -> None:
    """Set the limits, before the first viewer arrives."""
    global _current
    _current = limits

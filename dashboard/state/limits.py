"""How much work one viewer may ask for."""

from dataclasses import dataclass

from dashboard.state.settings import SettingError


@dataclass(frozen=True)
class Limits:
    """Bounds on one viewer's requests. Sizes are in bytes.

    `upload` is for a .mod file. `project` and `files` are for all that comes with it, unpacked.
    """

    upload: int
    project: int
    files: int
    order: int
    periods: int
    path_values: int
    sweep_points: int
    seconds: float
    memory: int
    tabs: int = 150


ALONE = Limits(
    upload=2_000_000,
    project=50_000_000,
    files=2_000,
    order=8,
    periods=100_000,
    path_values=20_000_000,
    sweep_points=101 * 101,
    seconds=900.0,
    memory=2 * 2**30,
)
SHARED = Limits(
    upload=200_000,
    project=2_000_000,
    files=200,
    order=8,
    periods=10_000,
    path_values=1_000_000,
    sweep_points=41 * 41,
    seconds=60.0,
    memory=128 * 2**20,
)

_current = ALONE


def current() -> Limits:
    """Return the limits of this process."""
    return _current


def check_text(text: str | bytes) -> None:
    if len(text) > _current.upload:
        raise SettingError(
            f"The model has {len(text):,} characters, and this server's limit is "
            f"{_current.upload:,}. Remove what follows stoch_simul."
        )


def use(limits: Limits) -> None:
    """Set the limits, before the first viewer arrives."""
    global _current
    _current = limits

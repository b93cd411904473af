"""The Compare page's own settings. Each sits on the card that it changes."""

from dashboard.state.settings import Choice, Flag, Integer, Number

VIEW = Choice(
    "compare.view",
    "View",
    "differences",
    {"differences": "Differences", "errors": "Errors", "paths": "Paths"},
    hints={
        "differences": "The chosen scheme less each of the others",
        "errors": "Each scheme less the exact or global solution",
        "paths": "The simulated paths themselves",
    },
    group=None,
)
STATISTIC = Choice(
    "compare.statistic", "Statistic", "mean", {"mean": "Mean", "std": "Std. dev."}, group=None
)
START = Choice(
    "compare.start",
    "Start",
    "deterministic",
    {"deterministic": "Deterministic", "stochastic": "Stochastic"},
    hints={
        "deterministic": "Start from the deterministic steady state",
        "stochastic": "Start where each solution rests if shocks are expected and none comes",
    },
    group=None,
)
GENERALIZED = Flag(
    "compare.generalized",
    "Generalized",
    False,
    help="Average over all present and future shocks",
    group=None,
)
SIZE = Number(
    "compare.size",
    "Size",
    1.0,
    -20.0,
    20.0,
    slider=False,
    help="The impulse, in standard deviations; it may be negative",
    group=None,
)
HORIZON = Integer(
    "compare.horizon",
    "Horizon",
    lambda s: max(2, min(s.base.settings.irf or 40, 400)),
    2,
    400,
    meaning="of the responses",
    group="Simulation",
)
SETTINGS = (VIEW, STATISTIC, START, GENERALIZED, SIZE, HORIZON)

"""The cells that Compare's table and the ranking of the schemes share."""

from collections.abc import Sequence

from dashboard.charts import Cell
from dashboard.state.schemes import EXPLANATIONS, NAMES

WITHIN_BENCHMARK_ERROR = (
    "Too near the global solution's own error to say anything about this scheme"
)


def scheme_cell(scheme: str, order: int | None, equals: Sequence[str], is_chosen: bool) -> Cell:
    """Return a row's name, such as "TP 2 = LS". A benchmark has no order."""
    return Cell(
        NAMES[scheme] if order is None else f"{NAMES[scheme]} {order}",
        beside="= " + ", ".join(NAMES[other] for other in equals) if equals else "",
        hint=EXPLANATIONS[scheme],
        style=scheme,
        tone="strong" if is_chosen else "",
    )


def within_benchmark_error(distance: float, text: str | None) -> Cell:
    """Return a distance that is too small to be measured by the global solution."""
    return Cell(distance, text=f"({text})", tone="muted", hint=WITHIN_BENCHMARK_ERROR)

"""The usual table of business-cycle moments, computed alike for data and for a model."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from solver.analysis import sample_filters
from solver.analysis.filters import check_filters
from solver.arrays import Floats
from solver.errors import ModelError
from solver.simulation.named_results import position
from solver.solution.perturbation import Solution
from solver.solution.solve import solve_again

if TYPE_CHECKING:
    import pandas as pd


class Transformation(NamedTuple):
    factor: float
    takes_log: bool
    takes_difference: bool


TRANSFORMATIONS = {
    "none": Transformation(1, False, False),
    "percent": Transformation(100, False, False),
    "annual_percent": Transformation(400, False, False),
    "times_4": Transformation(4, False, False),
    "times_12": Transformation(12, False, False),
    "times_1200": Transformation(1200, False, False),
    "log": Transformation(100, True, False),
    "growth": Transformation(100, True, True),
    "difference": Transformation(1, False, True),
    "percent_difference": Transformation(100, False, True),
}
STATISTICS = ("std", "relative_std", "autocorrelation", "correlation")
FEWEST_OBSERVATIONS = 8

Series = Mapping[str, str] | Sequence[tuple[str, str]]


def business_cycle(
    source: "pd.DataFrame | Solution",
    series: Series,
    *,
    hp_filter: float | None = None,
    bandpass_filter: tuple[float, float] | None = None,
    one_sided_hp_filter: float | None = None,
) -> "pd.DataFrame":
    """Return standard deviations, autocorrelations and correlations with output.

    Each series is transformed and then filtered. For data the moments are those of the sample, over
    the periods that are observed. For a solution they are the theoretical moments under TP, and a
    variable whose log is taken is approximated in logs, as by `Model.with_logs`.

    Parameters
    ----------
    source : DataFrame or Solution
        Data, as `read_data` returns it, or a perturbation solution.
    series : mapping of str to str, or sequence of such pairs
        The columns or variables, each with its transformation. The first is output. With x the
        level, the transformations are "none", "percent" (100 x), "annual_percent" (400 x),
        "times_4", "times_12", "times_1200", "log" (100 log x), "growth" (100 Δ log x),
        "difference" (Δx) and "percent_difference" (100 Δx).
    hp_filter, bandpass_filter, one_sided_hp_filter
        At most one filter, as for `Solution.moments`.

    Returns
    -------
    DataFrame
        A row for each series. The columns are `std`, `relative_std` (to output's), the first-order
        `autocorrelation`, and the `correlation` with output. An undefined moment is NaN.

    Examples
    --------
    >>> import solver
    >>> solution = solver.solve(solver.load("rbc"), order=1)
    >>> table = solver.business_cycle(solution, {"y": "log", "c": "log"}, hp_filter=1600)
    >>> bool(table.loc["c", "relative_std"] < 1)
    True
    """
    import pandas as pd

    filters: dict[str, Any] = {
        "hp_filter": hp_filter,
        "bandpass_filter": bandpass_filter,
        "one_sided_hp_filter": one_sided_hp_filter,
    }
    if isinstance(source, Solution):
        std, autocorrelation, correlation = _of_model(source, _checked(series), filters)
    else:
        cycles = cyclical_components(source, series, **filters).to_numpy().T
        std = np.nanstd(cycles, axis=1, ddof=1)
        autocorrelation = np.array([_correlation(one[1:], one[:-1]) for one in cycles])
        correlation = np.array([_correlation(one, cycles[0]) for one in cycles])
    relative = std / (std[0] or np.nan)
    table = np.column_stack([std, relative, autocorrelation, correlation])
    return pd.DataFrame(table, [name for name, _ in _checked(series)], list(STATISTICS))


def cyclical_components(
    data: "pd.DataFrame",
    series: Series,
    *,
    hp_filter: float | None = None,
    bandpass_filter: tuple[float, float] | None = None,
    one_sided_hp_filter: float | None = None,
) -> "pd.DataFrame":
    """Return the transformed and filtered data, whose moments `business_cycle` reports.

    Each series is filtered from its first observation to its last. The band-pass filter is that of
    Christiano and Fitzgerald (2003).

    Parameters
    ----------
    data : DataFrame
        As `read_data` returns it. A period that has no row counts as missing.
    series, hp_filter, bandpass_filter, one_sided_hp_filter
        As for `business_cycle`.

    Returns
    -------
    DataFrame
        A column for each series.
    """
    import pandas as pd

    if not isinstance(data, pd.DataFrame):
        raise ModelError("Give data as a DataFrame, such as that of `read_data`.")
    check_filters(hp_filter, bandpass_filter, one_sided_hp_filter)
    if isinstance(data.index, pd.PeriodIndex) and len(data):
        data = data.reindex(pd.period_range(data.index.min(), data.index.max(), name="date"))
    pairs, cycles = _checked(series), []
    for name, transformation in pairs:
        column = data.iloc[:, position(name, list(data.columns), "column")]
        cycle = _transformed(column, transformation)
        observed = np.flatnonzero(np.isfinite(cycle))
        if len(observed) < FEWEST_OBSERVATIONS:
            raise ModelError(
                f"`{name}` has {len(observed)} observations, and moments need at least "
                f"{FEWEST_OBSERVATIONS}. Choose a longer sample."
            )
        span = slice(observed[0], observed[-1] + 1)
        if hp_filter:
            cycle[span] = sample_filters.hp_cycle(cycle[span], hp_filter)
        elif one_sided_hp_filter:
            cycle[span] = sample_filters.one_sided_hp_cycle(cycle[span], one_sided_hp_filter)
        elif bandpass_filter is not None:
            cycle[span] = sample_filters.band_pass_cycle(cycle[span], *bandpass_filter)
        cycles.append(cycle)
    return pd.DataFrame(np.transpose(cycles), data.index, [name for name, _ in pairs])


def _checked(series: Series) -> list[tuple[str, Transformation]]:
    pairs = []
    with suppress(TypeError, ValueError):
        pairs = [(a, b) for a, b in (series.items() if isinstance(series, Mapping) else series)]
    if not pairs:
        raise ModelError('Name each series with its transformation, as in {"y": "log"}.')
    known = list(TRANSFORMATIONS)
    return [(n, TRANSFORMATIONS[known[position(t, known, "transformation")]]) for n, t in pairs]


def _transformed(column: "pd.Series[float]", transformation: Transformation) -> Floats:
    values = column.to_numpy(dtype=float, copy=True)
    if transformation.takes_log:
        if (values <= 0).any():
            place = int((values <= 0).argmax())
            raise ModelError(
                f"`{column.name}` has no logarithm, because it is {values[place]:g} at "
                f"{column.index[place]}. Choose another transformation."
            )
        values = np.log(values)
    if transformation.takes_difference:
        values = np.diff(values, prepend=np.nan)
    return transformation.factor * values


def _correlation(one: Floats, other: Floats) -> float:
    both = np.isfinite(one + other)
    if both.sum() < 3:
        return np.nan
    with np.errstate(all="ignore"):
        return float(np.corrcoef(one[both], other[both])[0, 1])


def _of_model(
    solution: Solution, pairs: Sequence[tuple[str, Transformation]], filters: Mapping[str, Any]
) -> tuple[Floats, Floats, Floats]:
    """Return the standard deviations, the autocorrelations and the correlations with the first."""
    model = solution.model
    places = [position(name, model.variables) for name, _ in pairs]
    logged = {name for name, transformation in pairs if transformation.takes_log}
    in_levels = {name for name, transformation in pairs if not transformation.takes_log}
    if both := sorted(logged & in_levels):
        raise ModelError(f"`{both[0]}` is asked for both in logs and in levels. Choose one.")
    if (logs := set(model.logs) - in_levels | logged) != set(model.logs):
        solution = solve_again(solution, model.with_logs(*logs))
    moments = solution.moments(**filters)
    now = np.array([each.factor for _, each in pairs], dtype=float)
    before = -now * [each.takes_difference for _, each in pairs]
    lags = range(3 if before.any() else 2)
    levels = {k: moments.autocovariance(k).to_numpy()[np.ix_(places, places)] for k in lags}
    levels[-1] = levels[1].T

    def autocovariance(lag: int) -> Floats:
        """Of now × x_t + before × x_{t-1}."""
        total = (np.outer(now, now) + np.outer(before, before)) * levels[lag]
        if before.any():
            total += np.outer(now, before) * levels[lag + 1]
            total += np.outer(before, now) * levels[lag - 1]
        return total

    covariance = autocovariance(0)
    std = np.sqrt(np.maximum(covariance.diagonal(), 0.0))
    with np.errstate(all="ignore"):
        return std, autocovariance(1).diagonal() / std**2, covariance[:, 0] / (std * std[0])

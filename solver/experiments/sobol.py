"""Global sensitivity analysis: Sobol indices of a result over ranges of the parameters."""

import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np

from solver.arguments import whole_number
from solver.arrays import Floats
from solver.errors import LimitError, ModelError
from solver.experiments.cached_objective import (
    PLAIN,
    CachedObjective,
    Evaluation,
    checked_range,
    table_of,
)
from solver.experiments.sweep import MOST_POINTS, Parallel, Progress, Result
from solver.model import Model
from solver.watching import checkpoint

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("first", "total", "first_low", "first_high", "total_low", "total_high")
_FEWEST = 8
_RESAMPLES = 300
_ROUNDING_ERROR = 1e-13
"""A result that varies by less than this share of its size is constant up to rounding error."""
_EXTREME = (
    "{} has a few extreme values that make up most of its variance, so the shares are "
    "unreliable. Narrow the ranges, or take the shares of its rank."
)


@runtime_checkable
class HasQuantiles(Protocol):
    """A distribution with a quantile function, under SciPy's name for it."""

    def ppf(self, probabilities: Floats, /) -> Floats: ...


@dataclass(frozen=True, eq=False)
class EvaluatedPoints:
    """The points behind a table. pandas copies a table's `attrs` often, and need not copy this."""

    question: tuple[object, ...] = field(repr=False)
    evaluations: dict[bytes, Evaluation] = field(repr=False)

    def __deepcopy__(self, memo: object) -> "EvaluatedPoints":
        return self

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return EvaluatedPoints, ((), {})


def sensitivity(
    model: Model,
    ranges: Mapping[str, tuple[float, float] | HasQuantiles],
    result: Result,
    *,
    order: int = 2,
    draws: int = 512,
    seed: int = 0,
    ranks: bool = False,
    earlier: "pd.DataFrame | None" = None,
    dividing_line: float | None = None,
    memory: float | None = None,
    executor: Parallel = None,
    progress: Progress | None = None,
) -> "pd.DataFrame":
    """Estimate Sobol indices: the share of the variance of a result due to each parameter.

    With Y the result, the first-order index of p_i is Var(E[Y | p_i]) / Var(Y). The total index,
    E[Var(Y | all other p)] / Var(Y), includes its interactions. The estimators are those of
    Saltelli et al. (2010), on a scrambled Sobol sequence.

    Parameters
    ----------
    model : Model
    ranges : mapping of str to (low, high) or a distribution
        The parameters, which are drawn independently. Each is uniform on its range, or follows a
        `Prior` or a SciPy distribution. So `model.priors` draws from the file's priors.
    result : callable
        Maps a `Solution` to a number, or to a mapping from names to numbers.
    order : int
        The order of the solutions.
    draws : int
        The sample size, rounded up to a power of two. Each draw takes len(ranges) + 2 solves.
    seed : int
    ranks : bool
        Use the rank of the result, which is robust to a few extreme values.
    earlier : DataFrame, optional
        A table for the same model and result with fewer draws, whose solves are reused.
    dividing_line, memory
        As for `solve`.
    executor, progress
        As for `calibrate`.

    Returns
    -------
    DataFrame
        Indexed by parameter, or by (quantity, parameter) if the result is a mapping. The columns
        are `first` and `total`, and their 95% bootstrap intervals, such as `first_low` and
        `first_high`. `attrs["failures"]` is the share of the draws with no result, by cause.

    Examples
    --------
    The steady state does not depend on the size of the shocks:

    >>> import solver
    >>> ranges = {"beta": (0.9, 0.99), "sigma": (0.1, 0.5)}
    >>> model = solver.load("growth")
    >>> table = solver.sensitivity(model, ranges, lambda s: s.steady_state["k"], order=1, draws=16)
    >>> table["total"].round().tolist()
    [1.0, 0.0]
    """
    from scipy.stats import qmc

    if not isinstance(ranges, Mapping) or not ranges:
        raise ModelError('Give a range for at least one parameter, as in {"beta": (0.9, 0.99)}.')
    quantiles = [_quantile_function(name, given) for name, given in ranges.items()]
    count, bits = len(ranges), (whole_number(draws, "`draws`", _FEWEST) - 1).bit_length()
    if (count + 2) * 2**bits > MOST_POINTS:
        raise LimitError(f"This would take over {MOST_POINTS:,} solves. Ask for fewer draws.")
    settings = {"order": order, "dividing_line": dividing_line, "memory": memory}
    solved = EvaluatedPoints((model, tuple(ranges), result, settings), {})
    if earlier is not None:
        before = earlier.attrs.get("solved")
        if getattr(before, "question", ()) != solved.question:
            raise ModelError("`earlier` is for another model, result or order. Leave it out.")
        solved = before  # Shared, so that the points of an interrupted call are not lost.
    objective = CachedObjective(
        model, tuple(ranges), result, settings, executor, solved.evaluations
    )

    unit = qmc.Sobol(2 * count, seed=whole_number(seed, "The seed", 0)).random_base2(bits)
    a, b = np.hsplit(np.column_stack([f(u) for f, u in zip(2 * quantiles, unit.T, strict=True)]), 2)
    points = np.vstack([a, b, *(np.where(own, b, a) for own in np.eye(count, dtype=bool))])
    evaluations = objective.evaluate(points, progress)
    quantities = list(dict.fromkeys(q for each in evaluations for q in each.values)) or [PLAIN]
    values = objective.values(points, quantities).T.reshape(len(quantities), count + 2, len(a))
    good = next((i for i, each in enumerate(evaluations) if each.status == "ok"), 0)
    rows, notes = (
        [],
        [each.reason for each in evaluations if each.status == "ok" and each.reason][:1],
    )
    extreme = False
    noises = objective.noise(points[good], quantities)
    for name, own, noise in zip(quantities, values, noises, strict=True):
        found, note = _shares(own, noise, seed, ranks)
        extreme |= note == _EXTREME
        rows += found
        if note:
            notes.append(note.format("The result" if name == PLAIN else f"`{name}`"))
    table = table_of(rows, _COLUMNS, quantities, objective.names)
    failed = [each for each in evaluations[: 2 * len(a)] if each.status != "ok"]
    causes = Counter(each.status for each in failed).most_common()
    table.attrs.update(
        draws=len(a),
        failures={status: times / (2 * len(a)) for status, times in causes},
        reasons={each.status: each.reason for each in reversed(failed)},
        note=" ".join(notes),
        extreme=extreme,
        solved=solved,
    )
    return table


def _quantile_function(
    name: str, given: tuple[float, float] | HasQuantiles
) -> Callable[[Floats], Floats]:
    if isinstance(given, HasQuantiles):
        return given.ppf
    low, high = checked_range(name, given, True)
    return lambda probabilities: low + (high - low) * probabilities


def _shares(values: Floats, noise: float, seed: int, ranks: bool) -> tuple[list[list[float]], str]:
    """Return the indices and a note, from the result at A, at B, and at each mixed sample.

    The mixed sample of a parameter is A with that parameter's column taken from B.
    """
    from scipy import stats

    known, nothing = values[:2][np.isfinite(values[:2])], [np.nan] * len(_COLUMNS)
    rows, note = [nothing] * (len(values) - 2), ""
    if len(known) >= _FEWEST and np.ptp(known) <= 30 * noise + _ROUNDING_ERROR * abs(known).max():
        return rows, "{} does not vary over these ranges, so no parameter has a share in it."
    if ranks:
        values = stats.rankdata(values, nan_policy="omit").reshape(values.shape)
        known = values[:2][np.isfinite(values[:2])]
    elif len(known) >= _FEWEST and _is_extreme(values[np.isfinite(values)]):
        note = _EXTREME
    for i, mixed in enumerate(values[2:]):
        checkpoint()
        sample = np.vstack([values[:2], mixed])
        sample = sample[:, np.isfinite(sample).all(axis=0)]
        if sample.shape[1] < _FEWEST:
            note = "{} is missing at too many draws. Narrow the ranges, or take more draws."
            continue
        sample = (sample - known.mean()) / np.ptp(known)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # A parameter with no effect has a degenerate interval.
            ends = stats.bootstrap(
                tuple(sample),
                _indices,
                paired=True,
                method="percentile",
                n_resamples=_RESAMPLES,
                batch=max(1, 200_000 // sample.shape[1]),
                random_state=np.random.default_rng(seed),
            ).confidence_interval
            rows[i] = [*_indices(*sample), *np.transpose(ends).ravel()]
    return rows, note


def _is_extreme(values: Floats) -> bool:
    """Whether one value in a hundred makes up over half of the variance."""
    squares = np.sort(((values - values.mean()) / np.ptp(values)) ** 2)
    return bool(squares[-1 - len(squares) // 100 :].sum() > squares.sum() / 2)


def _indices(a: Floats, b: Floats, mixed: Floats, axis: int = -1) -> Floats:
    """Saltelli et al. (2010), table 2, b and f, for a centred result.

    `scipy.stats.sobol_indices` has the same, but cannot leave out the draws that have no result.
    The variance takes in `mixed`, or else one extreme value there would give shares far above 1.
    """
    first = (b * (mixed - a)).mean(axis) / _variance(axis, a, b, mixed)
    return np.array([first, ((mixed - a) ** 2).mean(axis) / 2 / _variance(axis, a, mixed)])


def _variance(axis: int, *samples: Floats) -> Floats:
    return np.concatenate(samples, axis).var(axis)

"""Simulated paths, and the state from which one can be resumed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from solver.arguments import whole_number
from solver.arrays import Floats
from solver.errors import ModelError
from solver.simulation.formulas import Context, Formula
from solver.simulation.named_results import numbers, position
from solver.simulation.statistics import batch_error, four_moments

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class State:
    """The state at the end of a path. Pass it as `start` to continue the simulation.

    Attributes
    ----------
    levels : mapping of str to float
        The lagged state variables.
    vector : (n_s,) array
        The stepper's full state. Under pruning it has one set of state variables for each order.
    origin : tuple
        Identifies the scheme, order and steady state for which `vector` is valid.
    """

    levels: Mapping[str, float]
    vector: Floats = field(repr=False)
    origin: tuple[object, ...] = field(repr=False)


@dataclass(frozen=True, eq=False)
class Path:
    """A simulated path or an impulse response. `path["k"]` is one variable's series.

    Attributes
    ----------
    variables : tuple of str
        The names of the columns.
    values : (periods, variables) array
        Row t includes the effect of period t's shocks.
    exploded_at : int or None
        The period in which the path exploded. All values are NaN from then on.
    logs : tuple of str
        The variables that are in logs because of `Model.with_logs`.
    state : State or None
        The final state of a simulation, from which it can be continued.
    parts : tuple of Path
        Under TP, the deviation from the steady state split by order: first, second and so on.
    """

    variables: tuple[str, ...]
    values: Floats = field(repr=False)
    exploded_at: int | None = None
    logs: tuple[str, ...] = field(default=(), repr=False)
    state: State | None = field(default=None, repr=False)
    parts: tuple["Path", ...] = field(default=(), repr=False)
    _context: Context | None = field(default=None, repr=False, kw_only=True)

    def __getitem__(self, name: str) -> Floats:
        return self.values[:, position(name, self.variables)]

    def __len__(self) -> int:
        return len(self.values)

    def evaluate(self, formula: str) -> Floats:
        """Return a series that is derived from the variables, such as "400*log(pie)" or "c/y".

        On an impulse response, it is the formula along the path with the shock, minus the formula
        along the path without it.

        Parameters
        ----------
        formula : str
            An expression as in the model block, in variables, parameters and `steady_state(x)`.
            A variable stands for its level, even if the path has it in logs. A lead is the value
            that is realized, and not its expectation.

        Returns
        -------
        (periods,) array
            It is NaN where the formula is undefined, where a lead is past the end of the path, and
            where a lag is before a start that does not determine it.

        Examples
        --------
        >>> import solver
        >>> solution = solver.solve(solver.load("growth"), order=1)
        >>> path = solution.simulate([[0.1], [0.0]])
        >>> path.evaluate("100*(k/k(-1) - 1)").round(2).tolist()
        [10.0, -8.18]
        """
        context = self._context or Context(logs=self.logs)
        compiled = Formula(formula, self.variables, context)
        if context.pairs:
            return compiled.gaps(context.pairs).mean(axis=0)
        if context.is_response:
            return compiled.of_differences(self.values)
        return compiled.along(self.values)

    @property
    def baseline(self) -> "Path | None":
        """For an impulse response, the path from the same start with no shock, in levels."""
        context = self._context
        if context is None or context.baseline is None:
            return None
        values = context.baseline.copy()
        is_one_path = context.history is not None and context.history.ndim == 2
        history = context.history if is_one_path else values[:1]
        own = Context(context.parameters, context.steady, context.logs, history)
        return Path(self.variables, values, mask_explosion(values), context.logs, _context=own)

    def to_frame(self) -> "pd.DataFrame":
        """Return a DataFrame with a row for each period and a column for each variable."""
        import pandas as pd

        index = pd.RangeIndex(len(self), name="period")
        return pd.DataFrame(self.values, index=index, columns=list(self.variables), copy=True)

    def in_levels(self) -> "Path":
        """Return a simulated path with the variables in `logs` converted back to levels."""
        is_log = np.isin(self.variables, self.logs)

        def levels(values: Floats) -> Floats:
            with np.errstate(over="ignore"):
                return np.where(is_log, np.exp(values), values)

        values, context = levels(self.values), self._context
        if context and self.logs:
            known = {"steady": context.steady, "history": context.history}
            changed: dict[str, Any] = {k: levels(v) for k, v in known.items() if v is not None}
            context = replace(context, logs=(), **changed)
        exploded = mask_explosion(values)
        return replace(
            self, values=values, exploded_at=exploded, logs=(), parts=(), _context=context
        )

    def mean(self, burn_in: int = 0) -> Mapping[str, float]:
        """Return each variable's sample mean, which is NaN if the path exploded.

        Parameters
        ----------
        burn_in : int
            The number of initial periods to drop, like Dynare's `drop`.
        """
        with np.errstate(all="ignore"):
            return numbers(self.variables, after_burn_in(self, burn_in).mean(axis=1))

    def std(self, burn_in: int = 0) -> Mapping[str, float]:
        """Return each variable's sample standard deviation, with the sample size as divisor.

        Parameters
        ----------
        burn_in : int
            The number of initial periods to drop, like Dynare's `drop`.
        """
        with np.errstate(all="ignore"):
            return numbers(self.variables, after_burn_in(self, burn_in).std(axis=1))

    def standard_error(self, burn_in: int = 0) -> Mapping[str, float]:
        """Return the standard error of each sample mean, from the means of 30 batches.

        It assumes independent draws of the shocks, and is too small if a batch is short relative
        to the model's persistence.

        Parameters
        ----------
        burn_in : int
            The number of initial periods to drop, like Dynare's `drop`.
        """
        return numbers(self.variables, batch_error(after_burn_in(self, burn_in)))

    def statistics(self, burn_in: int = 0) -> "pd.DataFrame":
        """Return the first four sample moments, with their standard errors.

        Parameters
        ----------
        burn_in : int
            The number of initial periods to drop, like Dynare's `drop`.

        Returns
        -------
        DataFrame
            A row for each variable. The columns are `mean`, `std`, `skewness` and excess
            `kurtosis`, each followed by its batch-means standard error, such as `mean_error`.
        """
        import pandas as pd

        return pd.DataFrame(four_moments(after_burn_in(self, burn_in)), index=list(self.variables))

    def _repr_html_(self) -> str:
        note = "" if self.exploded_at is None else f"<p>Exploded at t = {self.exploded_at}</p>"
        return note + self.to_frame().to_html(max_rows=10)


def after_burn_in(path: Path, burn_in: int) -> Floats:
    """Return the sample without its first `burn_in` periods: (variables, periods)."""
    if whole_number(burn_in, "The burn-in", 0) >= len(path):
        raise ModelError(
            f"A burn-in of {burn_in} leaves none of the {len(path)} periods. "
            "Shorten the burn-in, or simulate more periods."
        )
    return np.ascontiguousarray(path.values[burn_in:].T)


def mask_explosion(values: Floats) -> int | None:
    """Return the first row that is not finite, or None, and set it and all later rows to NaN."""
    finite = np.isfinite(values)
    if finite.all():
        return None
    first = int(np.argmin(finite.all(axis=1)))
    values[first:] = np.nan
    return first

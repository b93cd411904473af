"""Comparative statics: any result over a grid of parameters and settings."""

import inspect
import math
from collections.abc import Callable, Generator, Iterable, Mapping
from concurrent.futures import Executor, wait
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from solver.errors import DeterminacyError, LimitError, ModelError, SolverError
from solver.experiments.workers import Workers
from solver.model import Model
from solver.model.model import adjustable_values
from solver.simulation.named_results import position
from solver.solution.perturbation import rounding_warning
from solver.solution.solve import solve
from solver.watching import checkpoint

if TYPE_CHECKING:
    import pandas as pd

Point = Mapping[str, Any]
Result = Callable[..., float | Mapping[str, float]]
Progress = Callable[[float], object]
Parallel = Executor | Literal["processes"] | None
T = TypeVar("T")

MOST_POINTS = 10_000_000
_SETTINGS = ("order", "shock_scale", "dividing_line")
_COLUMNS = ("quantity", "value", "status", "reason")
_TASKS = 64


def sweep(
    model: Model,
    grid: Mapping[str, Iterable[Any]] | Iterable[Point],
    result: Result,
    *,
    order: int = 2,
    dividing_line: float | None = None,
    memory: float | None = None,
    executor: Parallel = None,
) -> "pd.DataFrame":
    """Solve the model at every point of a grid, and tabulate `result(solution)`.

    Parameters
    ----------
    model : Model
    grid : mapping of str to iterable, or iterable of mappings
        The values of each name, whose Cartesian product is taken, or a list of points. A name is a
        parameter, "order", "shock_scale", "dividing_line", or a keyword argument of `result`, such
        as a scheme. A parameter that has one of these other names takes the prefix "p.".
    result : callable
        Maps a `Solution` to a number, or to a mapping from names to numbers.
    order : int
        The order of the solutions, unless the grid sets it.
    dividing_line, memory
        As for `solve`.
    executor : "processes" or concurrent.futures.Executor, optional
        Solves the points in parallel. The table does not depend on it. "processes" uses every
        core, also from a notebook or with a lambda. Its workers take a few seconds to start, and
        are kept for five minutes. They run a copy of `result`, so what it prints or stores is lost.

    Returns
    -------
    DataFrame
        One row for each point and quantity, in the order of the grid. The columns are the names in
        the grid, then `quantity`, `value`, `status` and `reason`. A point that fails has the value
        NaN, and a status other than "ok".

    Examples
    --------
    >>> import solver
    >>> model = solver.load("growth")
    >>> table = solver.sweep(model, {"beta": [0.9, 0.95]}, lambda s: s.steady_state["k"])
    >>> table["value"].round(4).tolist()
    [0.0689, 0.0731]
    """
    import pandas as pd

    points = _points(grid)
    names = list(dict.fromkeys(name for point in points for name in point))
    settings = {"order": order, "dividing_line": dividing_line, "memory": memory}
    work = partial(rows_at, model, _parameters(model, names, result), settings, result)
    rows = [row for point in in_chunks(work, points, executor) for row in point]
    found = list(dict.fromkeys(row["quantity"] for row in rows if row["quantity"] is not None))
    table = [
        {**row, "quantity": quantity}
        for row in rows
        for quantity in ((found or ["value"]) if row["quantity"] is None else [row["quantity"]])
    ]
    return pd.DataFrame(table, columns=[*names, *_COLUMNS])


def in_chunks(
    work: Callable[[list[Point]], list[T]],
    points: list[Point],
    executor: Parallel,
    progress: Progress | None = None,
) -> Generator[T, None, None]:
    """Yield the results of `work` on chunks of the points. It can be cancelled while it waits."""
    if executor == "processes":
        with Workers() as workers:
            yield from in_chunks(work, points, workers, progress)
        return
    if not (executor is None or hasattr(executor, "submit")):
        raise ModelError(
            f'`executor` must be "processes" or an executor object, not {executor!r:.60}.'
        )
    if executor is None and progress is None:
        yield from work(points)
        return
    size = max(1, math.ceil(len(points) / _TASKS))
    pieces = [points[i : i + size] for i in range(0, len(points), size)]
    tasks = [executor.submit(work, piece) for piece in pieces] if executor else []
    try:
        for number, piece in enumerate(pieces):
            checkpoint()
            while tasks and not wait([tasks[number]], 0.05).done:
                checkpoint()
            yield from tasks[number].result() if tasks else work(piece)
            if progress:
                progress((number * size + len(piece)) / len(points))
    finally:
        for task in tasks:
            task.cancel()


def _points(grid: Mapping[str, Iterable[Any]] | Iterable[Point]) -> list[Point]:
    if not isinstance(grid, Mapping):
        return [dict(point) for point in grid]
    axes = [[v] if isinstance(v, str | int | float) else list(v) for v in grid.values()]
    if math.prod(map(len, axes)) > MOST_POINTS:
        raise LimitError(f"A sweep may have {MOST_POINTS:,} points at most. Use a coarser grid.")
    return [dict(zip(grid, values, strict=True)) for values in product(*axes)]


def _parameters(model: Model, names: list[str], result: Result) -> dict[str, str]:
    """Map each name in the grid that is a parameter to the parameter's own name."""
    try:
        arguments = list(inspect.signature(result).parameters.values())[1:]
    except (TypeError, ValueError):
        arguments = []
    keywords = [argument.name for argument in arguments]
    open_ended = any(argument.kind is argument.VAR_KEYWORD for argument in arguments)
    found, known = {}, tuple(adjustable_values(model))
    for name in names:
        if name in _COLUMNS:
            raise ModelError(
                f"{name!r} is a column of the table. Write 'p.{name}' for a parameter."
            )
        if name.startswith("p.") or (name in known and name not in _SETTINGS):
            found[name] = name.removeprefix("p.")
            position(found[name], known, "parameter")
        elif not open_ended:
            position(name, (*_SETTINGS, *keywords, *model.parameters), "parameter or setting")
    return found


def rows_at(
    model: Model,
    parameters: Mapping[str, str],
    settings: Point,
    result: Result,
    points: list[Point],
) -> list[list[dict[str, Any]]]:
    """Return each point's rows. Neighbours with the same model and settings share one solve."""
    rows: list[list[dict[str, Any]]] = []
    solved_at, solution = None, None
    for point in points:
        checkpoint()
        rows.append([])
        solve_settings = {k: v for k, v in point.items() if k in parameters or k in _SETTINGS}
        try:
            if solve_settings != solved_at:
                solved_at, solution = None, None
                changed = model.with_parameters(
                    **{own: point[name] for name, own in parameters.items() if name in point}
                )
                if "shock_scale" in point:
                    changed = changed.with_shock_scale(point["shock_scale"])
                chosen = {name: point.get(name, value) for name, value in settings.items()}
                solution, solved_at = solve(changed, **chosen), solve_settings
            warning = rounding_warning(solution) if solution else ""
            answer = result(solution, **{k: v for k, v in point.items() if k not in solve_settings})
        except SolverError as error:
            failure = {"value": math.nan, "status": _status(error), "reason": str(error)}
            rows[-1].append({**point, "quantity": None, **failure})
            continue
        for name, value in (answer if isinstance(answer, Mapping) else {"value": answer}).items():
            row = {
                **point,
                "quantity": name,
                "value": float(value),
                "status": "ok",
                "reason": warning,
            }
            if not math.isfinite(value):
                row.update(value=math.nan, status="not finite", reason=_NOT_FINITE)
            rows[-1].append(row)
    return rows


_NOT_FINITE = "The result is not a finite number, as when a path explodes or there is a unit root."


def _status(error: SolverError) -> str:
    if isinstance(error, DeterminacyError):
        return {"none": "no stable solution", "many": "indeterminate"}.get(error.kind, "singular")
    names = {"SteadyStateError": "no steady state", "LimitError": "over a limit"}
    return names.get(type(error).__name__, "invalid")

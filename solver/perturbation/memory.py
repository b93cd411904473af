"""How much memory an order needs, worked out before any is taken."""

from collections.abc import Callable
from functools import lru_cache
from math import comb

from solver.algebra import taylor
from solver.equations.system import System
from solver.errors import LimitError
from solver.perturbation.taylor_expansion import plan
from solver.watching import memory_limit

HIGHEST_ORDER = 60


def solving_bytes(system: System, order: int) -> int:
    """Estimate a solve's peak memory: the equations' series, the tables and the coefficients."""
    count, states, shocks = len(system.names), len(system.states), len(system.shocks)
    width = states + count + len(system.forwards) + shocks
    if order == 1:
        return 8 * (12 * count * width + 3 * count * (states + shocks + 2))
    series = (
        plan(system.program, width).slot_count + states + shocks + 2 * len(system.forwards) + count
    )
    return _series_bytes(series, count, states, shocks, order)


@lru_cache(maxsize=1024)
def _series_bytes(series: int, count: int, states: int, shocks: int, order: int) -> int:
    variables = states + 2 * shocks + 1
    return (
        8 * series * comb(variables + order, order)
        + 8 * 6 * count * comb(states + shocks + 1 + order, order)
        + 4 * 2 * taylor.table_entries((1,) * variables, order)
    )


def highest_fitting(need: Callable[[int], int], memory: float | None) -> int:
    """Return the highest order whose `need`, in bytes, is within the limit, or 0 if none is."""
    order = 0
    while order < HIGHEST_ORDER and need(order + 1) <= memory_limit(memory):
        order += 1
    return order


def require_memory(need: Callable[[int], int], order: int, memory: float | None, job: str) -> None:
    """Refuse a job that would pass the limit, and name the highest order that fits."""
    limit = memory_limit(memory)
    if order <= HIGHEST_ORDER and need(order) <= limit:
        return
    highest = highest_fitting(need, memory)
    cause = (
        f"would need about {need(order) / 2**30:.3g} GB, and the limit is {limit / 2**30:.3g} GB"
        if order <= HIGHEST_ORDER
        else f"is past the limit of order {HIGHEST_ORDER}"
    )
    fix = f"The highest order that fits is {highest}." if highest else "No order fits."
    raise LimitError(f"{job} at order {order} {cause}. {fix}", highest or None)

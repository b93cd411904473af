"""Sums, extremes, statistics, polynomials and interpolation."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np

from solver.matlab.budget import in_blocks
from solver.matlab.errors import check_size
from solver.matlab.library.registry import along, builtin, only, oriented, register_all
from solver.matlab.operators import aligned
from solver.matlab.values import EMPTY, Array, Value, flat, is_empty, numbers, real, whole


def _reduce(function: Callable[..., Any], value: Value, dimension: Value = None) -> Any:
    found = numbers(value)
    if found.shape == (0, 0) and dimension is None:
        found = found.reshape(0, 1)
    found, axis = along(found, dimension)
    return function(found, axis=axis, keepdims=True)


def _mean(found: Array, axis: int, keepdims: Literal[True]) -> Any:
    return found.sum(axis, keepdims=keepdims) / np.float64(found.shape[axis])


def _nanmean(found: Array, **how: Any) -> Any:
    return np.nansum(found, **how) / (~np.isnan(found)).sum(**how)


def _median(found: Array, **how: Any) -> Any:
    return np.median(found, **how) if found.size else _mean(found, **how)


def _accumulate(function: Callable[..., Any], value: Value, dimension: Value = None) -> Any:
    return function(*along(numbers(value), dimension))


def _extreme(
    largest: bool, value: Value, other: Value = None, dimension: Value = None
) -> tuple[Any, ...]:
    """Compute `max` or `min`. NaN is ignored, and complex numbers are compared by modulus."""
    sign = -1 if largest else 1
    if other is not None and dimension is None:
        a, b = aligned(value, other)
        if "c" in a.dtype.kind + b.dtype.kind:
            return (np.where(sign * np.abs(a) <= sign * np.abs(b), a, b),)
        return ((np.fmax if largest else np.fmin)(a, b),)
    found, axis = along(numbers(value), dimension)
    if not found.size:
        return EMPTY, EMPTY
    keys = sign * (np.abs(found) if found.dtype.kind == "c" else found)
    places = np.argsort(keys, axis, kind="stable").take([0], axis)
    return np.take_along_axis(found, places, axis), places + 1


def _quick(choose: Callable[[float, float], float], a: float, b: float) -> float:
    return b if a != a else choose(a, b)


builtin("max", quick=partial(_quick, max))(partial(_extreme, True))
builtin("min", quick=partial(_quick, min))(partial(_extreme, False))


def _divisor(count: int, weight: Value) -> np.float64:
    """Return the divisor of a variance: n - 1 for the default weight of 0, and n for 1."""
    unbiased = count > 1 and (is_empty(weight) or (True, False)[whole(weight)])
    return np.float64(count - 1 if unbiased else count)


@builtin("var")
def _variance(value: Value, weight: Value = 0.0, dimension: Value = None) -> Any:
    found, axis = along(numbers(value), dimension)
    squares = np.abs(found - _mean(found, axis, True)) ** 2
    return squares.sum(axis, keepdims=True) / _divisor(found.shape[axis], weight)


@builtin("cov")
def _covariance(value: Value, other: Value = 0.0) -> Any:
    found, weight = numbers(value), other
    if numbers(other).size > 1:
        found, weight = np.column_stack([flat(value), flat(other)]), 0.0
    found = found.T if len(found) == 1 else found
    check_size(found.shape[1], found.shape[1])
    centred = found - _mean(found, 0, True)
    return centred.conj().T @ centred / _divisor(len(found), weight)


@builtin("corrcoef")
def _correlations(*values: Value) -> Any:
    covariance = _covariance(*values)
    std = np.sqrt(covariance.diagonal())
    return covariance / std / std[:, None]


@builtin("corr")
def _corr(a: Value, b: Value = None) -> Any:
    width = numbers(a).shape[1]
    return _correlations(np.hstack([numbers(a), numbers(a if b is None else b)]))[:width, width:]


@builtin("quantile")
def _quantile(value: Value, shares: Value) -> Any:
    found = numbers(value)
    check_size(flat(shares).size, min(found.shape))
    if 1 in found.shape:
        return in_blocks(
            partial(np.quantile, np.sort(found.ravel()), method="hazen"), numbers(shares)
        )
    return np.quantile(found, flat(shares), axis=0, method="hazen")


@builtin("diff")
def _diff(value: Value, order: Value = 1.0, dimension: Value = None) -> Any:
    found, axis = along(numbers(value), dimension)
    times = 1 if is_empty(order) else min(whole(order), found.shape[axis])
    check_size(times / 100, found.size)
    return np.diff(found, times, axis)


@builtin("trapz")
def _trapz(a: Value, b: Value = None) -> Any:
    found, axis = along(numbers(a if b is None else b))
    return np.expand_dims(np.trapezoid(found, None if b is None else flat(a), axis=axis), axis)


@builtin("interp1")
def _interp1(
    x: Value, y: Value, at: Value, method: Value = "linear", outside: Value = np.nan
) -> Any:
    from scipy import interpolate

    order = np.argsort(flat(x))
    nodes, heights, points = flat(x)[order], flat(y).reshape(len(order))[order], numbers(at)
    curves = {
        "linear": partial(interpolate.make_interp_spline, k=1),
        "spline": interpolate.CubicSpline,
        "pchip": interpolate.PchipInterpolator,
    }
    word = only(method, *curves)
    # Sort the points for speed: SciPy starts each search at the previous point's interval.
    ascending, places = np.unique(points, return_inverse=True)
    found = curves[word](nodes, heights)(ascending)[places].reshape(points.shape)
    if (
        isinstance(outside, str)
        and only(outside, "extrap")
        or word != "linear"
        and outside is np.nan
    ):
        return found
    return np.where((points < nodes[0]) | (points > nodes[-1]), real(outside), found)


@builtin("polyfit")
def _polyfit(x: Value, y: Value, degree: Value) -> Any:
    check_size(flat(x).size, real(degree))
    return np.linalg.lstsq(np.vander(flat(x), whole(degree) + 1), flat(y))[0]


def _short(value: Value) -> Array:
    """Return a polynomial's coefficients, checking the limit for work quadratic in their count."""
    check_size(*[flat(value).size] * 2)
    return flat(value)


@builtin("filter")
def _filter(above: Value, below: Value, series: Value) -> Any:
    from scipy.signal import lfilter

    return lfilter(_short(above), _short(below), *along(numbers(series)))


@builtin("poly")
def _poly(value: Value) -> Any:
    found = numbers(value)
    return np.atleast_1d(np.poly(_short(found) if 1 in found.shape else found))


@builtin("dot")
def _dot(a: Value, b: Value) -> Any:
    x, y = numbers(a), numbers(b)
    return np.vdot(x, y) if 1 in x.shape else (x.conj() * y.reshape(x.shape)).sum(0)


_REDUCTIONS: dict[str, Any] = {
    **{"sum": np.sum, "prod": np.prod, "any": np.any, "all": np.all, "nansum": np.nansum},
    **{"mean": _mean, "nanmean": _nanmean, "median": _median},
}
register_all({name: partial(_reduce, function) for name, function in _REDUCTIONS.items()})
register_all(
    {
        "cumsum": partial(_accumulate, np.cumsum),
        "cumprod": partial(_accumulate, np.cumprod),
        "cummax": partial(_accumulate, np.fmax.accumulate),
        "cummin": partial(_accumulate, np.fmin.accumulate),
        "sumsq": lambda x: _reduce(np.sum, np.abs(numbers(x)) ** 2),
        "geomean": lambda x: np.exp(_reduce(_mean, np.log(numbers(x)))),
        "std": lambda *arguments: np.sqrt(_variance(*arguments)),
        "prctile": lambda x, percent: _quantile(x, numbers(percent) / 100),
        "polyval": lambda p, x: in_blocks(partial(np.polyval, _short(p)), numbers(x)),
        "polyder": lambda p: np.polyder(flat(p)),
        "roots": lambda p: np.roots(_short(p))[:, None],
        "conv": lambda a, b: oriented(np.convolve(flat(a), _short(b)), numbers(a)),
        "cross": lambda a, b: oriented(np.cross(flat(a), flat(b)), numbers(a)),
    }
)

"""MATLAB's root finders, minimizers and integrators, implemented with SciPy.

Each problem is solved as accurately as possible, whatever its options say, because the result is
checked against the model's equations and must vary smoothly with the parameters. Where the function
is complex or undefined, it is given a very large value.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from solver.matlab import scalar_roots
from solver.matlab.errors import MatlabError, Unsupported, check_size
from solver.matlab.library.registry import Call, builtin
from solver.matlab.values import (
    EMPTY,
    IMAGINARY_TOLERANCE,
    Array,
    Value,
    flat,
    is_empty,
    numbers,
    real,
    text,
    tidy,
)

_BAD = 1e50
"""Replaces an undefined value. It is larger than any real one, and its square is still finite."""
_ROUNDING = 2e-14
"""Residuals this small, relative to those at the start, are rounding error."""
_EXACT_START = 1e-15
"""A starting point with smaller residuals is returned as it is."""
_ACCURATE = 1e-10
"""No further method is tried once the residuals are this small."""
_SOLVED = 1e-8
"""Residuals this small count as a solution, however tight a tolerance the code asks for."""
_NEVER_SOLVED = 1e-4
"""`fsolve` reports failure for larger residuals, however loose its tolerance."""
_MATLAB_TOLERANCE = 1e-6
"""MATLAB's default tolerance on function values and on constraints."""

# The tolerances passed to SciPy below are about the tightest that each method can reach in double
# precision. Those on the position of a minimum are looser, because the function is flat there.


def _optimize() -> Any:
    import scipy.optimize

    # The exit flags report failures. The filter is never removed, as that is not thread-safe.
    warnings.filterwarnings("ignore", module=r"scipy\.optimize|solver\.matlab")
    return scipy.optimize


class _Problem:
    """A MATLAB function of an array, as a Python function of a vector."""

    def __init__(self, call: Call, function: Value, start: Value, extra: Sequence[Value]) -> None:
        self.function, self._extra = call.function(function), list(extra)
        self._machine = call.frame.machine
        self._shape = numbers(start).shape
        self.start = flat(start).real
        check_size(*[3 * self.start.size] * 2)

    def shaped(self, x: Array) -> Value:
        return tidy(np.array(x, float).reshape(self._shape, order="F"))

    def results(self, x: Array, wanted: int = 1) -> list[Value]:
        self._machine.spend(3)
        return self.function.call([self.shaped(x), *self._extra], wanted)

    def value(self, x: Array) -> Value:
        return self.function(self.shaped(x), *self._extra)

    def __call__(self, x: Array) -> Array:
        return _usable(self.results(x)[0])

    def scalar(self, x: Array) -> float:
        return float(self(x).item())


def _usable(value: Value) -> Array:
    found = flat(value)
    if found.dtype.kind == "f" and np.abs(found).max(initial=0) < _BAD:
        return found.copy()
    is_complex = np.abs(found.imag) > IMAGINARY_TOLERANCE * (1 + np.abs(found.real))
    bad = ~np.isfinite(found) | is_complex
    return np.where(bad, _BAD, np.clip(found.real, -_BAD, _BAD))


def _real_or_nan(value: Value) -> float:
    number = complex(flat(value).item())
    is_real = abs(number.imag) <= IMAGINARY_TOLERANCE * (1 + abs(number.real))
    return number.real if is_real and math.isfinite(number.real) else math.nan


def _option(options: Value, default: float, *names: str) -> float:
    given = (
        [v for k, v in options.items() if k.lower() in names] if isinstance(options, dict) else []
    )
    return next((real(value) for value in reversed(given) if not is_empty(value)), default)


def _report(count: int = 0) -> dict[str, Value]:
    return {"iterations": float(count), "funcCount": float(count), "message": "", "algorithm": ""}


class _Solved(Exception):
    """Stops SciPy as soon as the residuals are down to rounding error."""


def _root(problem: _Problem) -> tuple[Array, float]:
    """Return the best point found and its largest residual. Try Powell's dogleg first."""
    optimize, start = _optimize(), problem.start
    residuals = problem(start)
    best, size, n = start, float(np.abs(residuals).max(initial=0)), start.size
    check_size(residuals.size, n)
    enough = _ROUNDING * min(size, 1.0)

    def watched(x: Array) -> Array:
        nonlocal best, size
        found = residuals if np.array_equal(x, start) else problem(x)
        if (reached := float(np.abs(found).max())) < size:
            best, size = x.copy(), reached
        if size <= enough:
            raise _Solved
        return found.copy()

    def dogleg(x: Array, **options: Any) -> None:
        optimize.root(watched, x, method="hybr", tol=1e-13, options=options)

    def squares(x: Array, **options: Any) -> None:
        tight = {"xtol": 1e-14, "ftol": 1e-14, "gtol": None, "max_nfev": 200}
        optimize.least_squares(watched, x, **tight, **options)

    factor = 1 / max(float(np.linalg.norm(start)), 1.0)  # limits the first step to length 1
    attempts: list[Callable[[], None]] = [
        lambda: dogleg(start, factor=factor, diag=[1] * n),
        lambda: squares(start),
        lambda: dogleg(start),
        lambda: squares(best, x_scale="jac"),
    ]
    if residuals.size != n:
        attempts = attempts[1::2]  # The dogleg method needs as many equations as unknowns.
    with suppress(_Solved):
        for attempt in attempts:
            if (
                size < (_EXACT_START if best is start else _ACCURATE)
                or not np.isfinite(start).all()
            ):
                break
            attempt()
    if size > _SOLVED and n == residuals.size == 1 and np.isfinite(start).all():
        # A long step may have jumped over both the root and a pole beside it.
        def f(x: float) -> float:
            return _real_or_nan(problem.results(np.array([x]))[0])

        if (root := scalar_roots.nearest_root(f, start.item())) is not None:
            return np.array([root]), abs(f(root))
    return best, size


@builtin("fsolve", context=True)
def _fsolve(call: Call, function: Value, start: Value, options: Value = None, *extra: Value) -> Any:
    problem = _Problem(call, function, start, extra)
    x, size = _root(problem)
    # MATLAB's test is on the sum of squares.
    allowed = math.sqrt(_option(options, _MATLAB_TOLERANCE, "tolfun", "functiontolerance"))
    flag = 1 if size <= max(min(allowed, _NEVER_SOLVED), _SOLVED) else -2
    return problem.shaped(x), problem.value(x), flag, _report()


@builtin("csolve", context=True)
def _csolve(call: Call, function: Value, start: Value, *rest: Value) -> tuple[Value, int]:
    """Sims's csolve(function, start, gradient, tolerance, iterations, extra arguments)."""
    problem = _Problem(call, function, start, rest[3:])
    x, size = _root(problem)
    return problem.shaped(x), 0 if size <= max(real(rest[1]), _ACCURATE) else 4


@builtin("dynare_solve", context=True)
def _dynare_solve(call: Call, function: Value, start: Value, *rest: Value) -> Any:
    """Up to Dynare 5 a flag or the options come third. In Dynare 6 they follow three numbers."""
    options = next((i for i, value in enumerate(rest[:4]) if isinstance(value, dict)), 0)
    problem = _Problem(call, function, start, rest[options + 1 :])
    x, size = _root(problem)
    return problem.shaped(x), size > _MATLAB_TOLERANCE, problem.value(x)


@builtin("fzero", context=True)
def _fzero(call: Call, function: Value, start: Value, options: Value = None, *extra: Value) -> Any:
    handle, ends, machine = call.function(function), flat(start).real.tolist(), call.frame.machine

    def f(x: float) -> float:
        machine.spend(1)
        value = handle(float(x), *extra)
        return value if type(value) is float and math.isfinite(value) else _real_or_nan(value)

    if len(ends) == 2 and not np.prod(np.sign([f(end) for end in ends])) <= 0:
        raise MatlabError("`fzero` needs real values of opposite signs at the interval's ends.")
    interval = ends if len(ends) == 2 else scalar_roots.bracket(f, real(start))
    if interval is None:
        return math.nan, math.nan, -6, _report()
    x, is_root = scalar_roots.sign_change(f, interval)
    return x, f(x), 1 if is_root else -5, _report()


def _bounds(problem: _Problem, lower: Value, upper: Value) -> tuple[Array, Array]:
    ends = np.full((2, problem.start.size), [[-np.inf], [np.inf]])
    for end, given in zip(ends, (lower, upper), strict=True):
        end[: flat(given).size] = flat(given)
    return ends[0], ends[1]


@builtin("lsqnonlin", context=True)
def _lsqnonlin(
    call: Call,
    function: Value,
    start: Value,
    lower: Value = EMPTY,
    upper: Value = EMPTY,
    *rest: Value,
) -> Any:
    problem = _Problem(call, function, start, rest[1:])
    bounds = _bounds(problem, lower, upper)
    found = _optimize().least_squares(
        problem, np.clip(problem.start, *bounds), bounds=bounds, xtol=1e-15, ftol=1e-15, gtol=1e-15
    )
    x = found.x
    return problem.shaped(x), 2 * found.cost, problem.value(x), int(found.success), _report()


@builtin("fminsearch fminunc", context=True)
def _fminsearch(call: Call, function: Value, start: Value, _: Value = None, *extra: Value) -> Any:
    problem = _Problem(call, function, start, extra)
    options = {"xatol": 1e-11, "fatol": 1e-14, "maxfev": 1000 * problem.start.size}
    minimize = partial(_optimize().minimize, problem.scalar)
    found = minimize(problem.start, method="Nelder-Mead", options=options)
    if not found.success:
        found = minimize(found.x, method="BFGS", jac="3-point", tol=1e-7)
    return problem.shaped(found.x), found.fun, int(found.success), _report(found.nfev)


@builtin("csminwel", context=True)
def _csminwel(call: Call, function: Value, start: Value, *rest: Value) -> tuple[Value, Value]:
    """Sims's csminwel(function, start, Hessian, gradient, tolerance, iterations, extras)."""
    x, lowest, *_ = _fminsearch(call, function, start, None, *rest[4:])
    return lowest, x


@builtin("fminbnd", context=True)
def _fminbnd(call: Call, function: Value, low: Value, high: Value, *rest: Value) -> Any:
    problem = _Problem(call, function, low, rest[1:])
    found = _optimize().minimize_scalar(
        problem.scalar, bounds=(real(low), real(high)), method="bounded", options={"xatol": 1e-12}
    )
    return found.x, found.fun, int(found.success), _report(found.nfev)


@builtin("fmincon", context=True)
def _fmincon(call: Call, function: Value, start: Value, *rest: Value) -> Any:
    a, b, a_equal, b_equal, lower, upper, nonlinear = (*rest, *[EMPTY] * 7)[:7]
    problem = _Problem(call, function, start, rest[8:])
    other = None if is_empty(nonlinear) else _Problem(call, nonlinear, start, rest[8:])
    known: dict[bytes, list[Value]] = {}

    def slack(which: int, x: Array) -> Array:
        matrix, bound = ((a, b), (a_equal, b_equal))[which]
        linear = flat(bound) - numbers(matrix).reshape(-1, x.size) @ x
        if other and x.tobytes() not in known:
            known[x.tobytes()] = other.results(x, 2)
        return np.concatenate([linear, -_usable(known[x.tobytes()][which]) if other else []])

    kinds = enumerate(("ineq", "eq"))
    found = _optimize().minimize(
        problem.scalar,
        problem.start,
        method="SLSQP",
        bounds=list(zip(*_bounds(problem, lower, upper), strict=True)),
        constraints=[{"type": kind, "fun": partial(slack, which)} for which, kind in kinds],
        options={"ftol": 1e-13, "maxiter": 300},
    )
    violation = max(-slack(0, found.x).min(initial=0), np.abs(slack(1, found.x)).max(initial=0))
    flag = -2 if violation > _MATLAB_TOLERANCE else 0 if found.status == 9 else 1
    return problem.shaped(found.x), found.fun, flag, _report(found.nfev)


def _integral(
    named: bool, call: Call, function: Value, low: Value, high: Value, *rest: Value
) -> Any:
    from scipy.integrate import quad

    if named and "waypoints" in [text(word).lower() for word in rest[::2]]:
        raise Unsupported("The option 'Waypoints' is not supported.")
    handle, extra = call.function(function), () if named else rest[2:]

    def f(x: float) -> float:
        call.frame.machine.spend(1)
        return real(handle(x, *extra))

    return quad(f, real(low), real(high), epsabs=1e-13, epsrel=1e-12, limit=200, full_output=1)[:2]


builtin("integral quadgk", context=True)(partial(_integral, True))
builtin("quad quadl quadv", context=True)(partial(_integral, False))


@builtin("optimset optimoptions")
def _optimset(*arguments: Value) -> dict[str, Value]:
    options: dict[str, Value] = {}
    while arguments and (isinstance(arguments[0], dict) or len(arguments) % 2):
        options |= arguments[0] if isinstance(arguments[0], dict) else {}
        arguments = arguments[1:]
    return options | dict(zip(map(text, arguments[::2]), arguments[1::2], strict=True))


@builtin("optimget")
def _optimget(options: Value, name: Value, default: Value = EMPTY) -> Value:
    return next((v for key, v in options.items() if key.lower() == text(name).lower()), default)

"""Densities, distribution functions and quantiles, with MATLAB's parameters."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from solver.matlab.budget import in_blocks
from solver.matlab.library.elementary import elementwise, special
from solver.matlab.library.registry import Call, builtin, only
from solver.matlab.operators import aligned
from solver.matlab.values import Array, Value

_ROOT_TWO, _ROOT_TWO_PI = math.sqrt(2), math.sqrt(2 * math.pi)


def _score(x: float, mean: float, std: float) -> float:
    if not std > 0:
        raise ValueError(std)
    return (x - mean) / std


def _normcdf(x: float, mean: float = 0.0, std: float = 1.0) -> float:
    return 0.5 * math.erfc(-_score(x, mean, std) / _ROOT_TWO)


def _normpdf(x: float, mean: float = 0.0, std: float = 1.0) -> float:
    return math.exp(-0.5 * _score(x, mean, std) ** 2) / (std * _ROOT_TWO_PI)


# Solvers call these thousands of times.
_QUICK: dict[str, Callable[..., float]] = {
    "normcdf": _normcdf,
    "normpdf": _normpdf,
    "logncdf": lambda x, *moments: _normcdf(math.log(x), *moments),
    "lognpdf": lambda x, *moments: _normpdf(math.log(x), *moments) / x,
}

# SciPy's name for each family, and its arguments from MATLAB's.
_FAMILIES: dict[str, tuple[str, Callable[..., tuple[Any, ...]]]] = {
    "logn": ("lognorm", lambda mean=0.0, std=1.0: (std, 0, np.exp(mean))),
    "gam": ("gamma", lambda a, b=1.0: (a, 0, b)),
    "beta": ("beta", lambda a, b: (a, b)),
    "chi2": ("chi2", lambda n: (n,)),
    "t": ("t", lambda n: (n,)),
    "f": ("f", lambda m, n: (m, n)),
    "exp": ("expon", lambda mean=1.0: (0, mean)),
    "unif": ("uniform", lambda a=0.0, b=1.0: (a, b - a)),
    "wbl": ("weibull_min", lambda a=1.0, b=1.0: (b, 0, a)),
    "gp": ("genpareto", lambda k, scale=1.0, start=0.0: (k, start, scale)),
    "ev": ("gumbel_l", lambda mean=0.0, scale=1.0: (mean, scale)),
    "poiss": ("poisson", lambda mean: (mean,)),
    "bino": ("binom", lambda n, p: (n, p)),
}


def _register(prefix: str, suffix: str, method: str) -> None:
    family, translate = _FAMILIES[prefix]

    def call(*values: Value) -> Any:
        import scipy.stats

        upper = suffix == "cdf" and isinstance(values[-1], str) and only(values[-1], "upper")
        x, *parameters = aligned(*values[: -1 if upper else None])
        law = getattr(scipy.stats, family)
        function = law.sf if upper else getattr(law, method, None) or law.pmf
        return in_blocks(function, x, *translate(*parameters))

    builtin(prefix + suffix, quick=_QUICK.get(prefix + suffix))(call)


for _prefix in _FAMILIES:
    for _suffix, _method in (("pdf", "pdf"), ("cdf", "cdf"), ("inv", "ppf")):
        _register(_prefix, _suffix, _method)


def _positive(std: Any) -> Array:
    return np.where(np.real(std) > 0, std, np.nan)


@builtin("normcdf", quick=_normcdf)
def _normal_distribution(*values: Value) -> Any:
    upper = isinstance(values[-1], str) and only(values[-1], "upper")

    def score(x: Array, mean: Any = 0.0, std: Any = 1.0) -> Any:
        return (mean - x if upper else x - mean) / _positive(std)

    return special("ndtr")(score(*aligned(*values[: -1 if upper else None])))


elementwise(
    "normpdf",
    lambda x, mean=0.0, std=1.0: (
        np.exp(-0.5 * ((x - mean) / std) ** 2) / (_positive(std) * _ROOT_TWO_PI)
    ),
    _normpdf,
)
elementwise("norminv", lambda p, mean=0.0, std=1.0: mean + _positive(std) * special("ndtri")(p))

_BY_NAME = {
    **{"normal": "norm", "lognormal": "logn", "gamma": "gam", "exponential": "exp"},
    **{"uniform": "unif", "chisquare": "chi2", "weibull": "wbl", "poisson": "poiss"},
}


def _by_name(name: str, suffix: str) -> None:
    @builtin(name, context=True)
    def call(context: Call, family: Value, *values: Value) -> Value:
        word = only(family, *_BY_NAME, *_FAMILIES, "norm")
        return context.function(_BY_NAME.get(word, word) + suffix)(*values)


for _name, _suffix in (("pdf", "pdf"), ("cdf", "cdf"), ("icdf", "inv")):
    _by_name(_name, _suffix)

"""The schemes that simulate a Taylor polynomial, one in each module of this package.

A subclass of `Scheme` that has an `info` of its own is found here, and is then offered by the
library and by every page of the dashboard. docs/architecture.md shows how to add one.
"""

import importlib
import pkgutil
from collections.abc import Mapping
from functools import cache
from types import MappingProxyType

from solver.errors import ModelError
from solver.perturbation import PolicyFunction
from solver.simulation.schemes.base import Scheme, SchemeInfo


@cache
def _classes() -> dict[str, type[Scheme]]:
    found = [
        member
        for module in pkgutil.iter_modules(__path__)
        for member in vars(importlib.import_module(f"{__name__}.{module.name}")).values()
        if isinstance(member, type) and issubclass(member, Scheme) and "info" in vars(member)
    ]
    found.sort(key=lambda scheme: (scheme.info.position, scheme.info.name))
    return {scheme.info.name: scheme for scheme in found}


def schemes() -> Mapping[str, SchemeInfo]:
    """Return the descriptions of the pruning schemes.

    Returns
    -------
    mapping of str to SchemeInfo
        By the name to pass as `scheme`.

    Examples
    --------
    >>> import solver
    >>> solver.schemes()["nlma"].source
    'Lan and Meyer-Gohde (2013)'
    >>> solver.schemes()["fgru"].same_as(order=2)
    'tp'
    """
    return MappingProxyType({name: scheme.info for name, scheme in _classes().items()})


def check_scheme(scheme: str) -> str:
    """Return the scheme's name in lower case, or raise an error that lists the valid names."""
    if not isinstance(scheme, str) or scheme.lower() not in _classes():
        raise ModelError(f"There is no scheme {scheme!r}. Choose one of {', '.join(_classes())}.")
    return scheme.lower()


def scheme_of(rule: PolicyFunction, scheme: str) -> Scheme:
    """Return the stepper of a named scheme."""
    return _classes()[check_scheme(scheme)](rule)

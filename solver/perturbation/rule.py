"""The policy rule: a Taylor polynomial in the lagged states, the shocks and the risk scale."""

from dataclasses import dataclass

import numpy as np

from solver.algebra import taylor
from solver.arrays import Complexes, Floats, Ints
from solver.lazy import lazy
from solver.perturbation.layout import TermLayout, layout


@dataclass(frozen=True, eq=False)
class Rule:
    """y_t = steady + g(x, u, sigma), where x = (y_{t-1} - steady)[states].

    `terms` holds g's Taylor coefficients: (monomials of `layout.rule`, all variables).
    `units` are sizes of the variables in which the linear system is well scaled.
    """

    order: int
    steady: Floats
    states: Ints
    covariance: Floats
    terms: Floats
    roots: Complexes
    units: Floats

    @lazy
    def layout(self) -> TermLayout:
        return layout(len(self.states), len(self.covariance), self.order)

    @property
    def first_order(self) -> tuple[Floats, Floats]:
        """g_x and g_u, with a row for each variable."""
        cut = 1 + len(self.states)
        return self.terms[1:cut].T, self.terms[cut : cut + len(self.covariance)].T

    @lazy
    def plain_terms(self) -> Floats:
        """The coefficients of g(x, u, 1), on the monomials of `layout.plain`."""
        every = np.arange(len(self.terms))
        places = self.layout.in_plain
        return taylor.collect(
            self.terms, every, places, np.ones(len(every)), self.layout.plain.size
        )

    def truncated(self, order: int) -> "Rule":
        """The rule of a lower order."""
        terms = self.terms[: self.layout.rule.up_to(order)]
        return Rule(order, self.steady, self.states, self.covariance, terms, self.roots, self.units)

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

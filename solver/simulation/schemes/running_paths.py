"""LS, and the base class of the schemes that evaluate nonlinear terms on lower-order paths."""

import numpy as np

from solver.arrays import Floats, Ints
from solver.lazy import lazy
from solver.perturbation import PolicyFunction
from solver.simulation import kernels
from solver.simulation.schemes.base import Scheme, SchemeInfo


class RunningPaths(Scheme):
    """Carries `depth` complete paths, of which the first is linear and the last is the result.

    Each path follows the linear terms, plus nonlinear terms evaluated on the paths before it.
    """

    def terms(self) -> Floats:
        """Return the coefficients to simulate, in the layout of the policy function's own."""
        return self.simulated_rule.terms

    def receiver(self, path: int, degree: int) -> int:
        """Return the later path that gets the terms of a degree, evaluated on path 0, 1, ...

        A result of `depth` or more drops the terms.
        """
        return path + degree - 1

    @lazy
    def _receivers(self) -> Ints:
        degrees = range(self.rule.order + 1)
        table = [[self.receiver(path, degree) for degree in degrees] for path in range(self.depth)]
        return np.array(table, np.int64)

    @lazy
    def _terms(self) -> Floats:
        return self.terms()

    def recursion(self, start: Floats, shocks: Floats) -> Floats:
        tables, states = self.rule.layout.policy.tables, self.simulated_rule.states
        monomials = tables.starts, tables.parent, tables.last
        return kernels.running(self._terms, *monomials, self._receivers, states, start, shocks)


class LombardoSutherland(RunningPaths):
    """y[m] = Σ_{j≤m} g_j(x[m - j + 1], u, 1), and the result is y[K]."""

    info = SchemeInfo(
        "ls",
        "LS",
        "Lombardo and Sutherland (2007); Kim et al. (2008)",
        "LS is the pruning of Lombardo and Sutherland (2007) and Kim et al. (2008), which "
        "evaluates higher-order terms on lower-order paths and equals TP at order 2.",
        coincides={2: "tp"},
        position=2,
    )


def with_risk_merged(rule: PolicyFunction) -> Floats:
    """Set σ to 1, so that degrees are counted in (x, u) alone, and leave out the constant."""
    terms = np.zeros_like(rule.terms)
    terms[rule.layout.without_risk[1:]] = rule.plain_terms[1:]
    return terms

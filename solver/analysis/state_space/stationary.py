"""Unconditional moments for the stationary variables of a solution that has unit roots.

Projecting the stochastic trends out of Z after every period leaves a stable system. A variable
in which the trends cancel, such as a ratio or a growth rate, is the same in both systems.
"""

import numpy as np
from scipy import linalg

from solver.analysis.state_space.pruned_state_space import Loadings, PrunedSystem
from solver.arrays import Flags, Floats
from solver.lazy import lazy
from solver.perturbation import PolicyFunction
from solver.watching import checkpoint

UNIT_ROOT = 1 - 1e-6
"""An eigenvalue of this modulus or more counts as a unit root, as in Dynare."""
_TREND_TOLERANCE = 1e-8
"""A variable is stationary if the trends move it by less than this share of its own terms."""
_CANCELLED_SHARE = 1e-4
"""Terms that cancel count as this share of their size, so that their rounding error is ignored."""
_MOST_PERIODS = 400


class StationarySystem(PrunedSystem):
    """The pruned system with its trends projected out. With no unit root, nothing changes."""

    def __init__(self, rule: PolicyFunction) -> None:
        self._moduli = abs(rule.stable_eigenvalues)
        self.has_trends = bool(len(self._moduli) and self._moduli[-1] >= UNIT_ROOT)
        self._scale = _nonlinear_scale(rule) if self.has_trends else 1.0
        super().__init__(rule, self._scale)

    @lazy
    def transition(self) -> Loadings:  # type: ignore[override]
        if not self.has_trends:
            return self._law
        blocks = tuple(block.copy() for block in self._law.blocks)
        for weight, trends in enumerate(self._trends, 1):
            for block in blocks:
                part = block[..., self.bases.products.block(weight)]
                part -= part @ trends @ trends.T
        return Loadings(blocks)

    def is_nonstationary(self, polynomials: Floats, term_sizes: Floats | float = 0.0) -> Flags:
        """Return which of some functions of the state respond to a random move along the trends.

        Parameters
        ----------
        polynomials : (extended monomials, n) array
            The functions, as `along_series` returns them.
        term_sizes : (n,) array or float
            The size of the first-order terms that may have cancelled in each function.
        """
        if not self.has_trends:
            return np.zeros(polynomials.shape[1], bool)
        bases, random = self.bases, np.random.default_rng(0)
        of_shocks = bases.extended.exponents[:, len(self.parts) :].sum(axis=1)
        scaled = polynomials * (self._scale**of_shocks)[:, None]
        outputs, law = bases.loadings(scaled), self._law
        grown = self._scale**bases.products.tables.grade
        push, effect = np.zeros(len(grown)), np.zeros(polynomials.shape[1])
        for _ in range(min(len(self._moduli) * self.rule.order + 2, _MOST_PERIODS)):
            checkpoint()
            for weight, trends in enumerate(self._trends, 1):
                push[bases.products.block(weight)] += trends @ random.normal(size=trends.shape[1])
            push /= np.linalg.norm(push)
            of_period = random.normal(size=bases.shocks.size)
            effect = np.maximum(effect, abs(outputs.given(push, of_period)))
            of_period[0] = 1.0
            push = law.given(push / grown, of_period) * grown
        size = np.maximum(abs(scaled[1:]).max(axis=0), _CANCELLED_SHARE * self._scale * term_sizes)
        return effect > _TREND_TOLERANCE * size

    @lazy
    def _law(self) -> Loadings:
        return self.bases.law(self.parts)

    @lazy
    def _trends(self) -> list[Floats]:
        """For each weight, orthonormal columns that span the moves of Z that do not die out."""
        products, found = self.bases.products, []
        moduli = products.evaluate(np.tile(self._moduli, self.rule.order)[None].astype(float))[0]
        for weight in range(1, self.rule.order + 1):
            checkpoint()
            block = products.block(weight)
            is_trend = moduli[block] >= UNIT_ROOT**weight
            # Rounding error spreads a repeated eigenvalue, so cut halfway to the next one.
            cutoff = (moduli[block][is_trend].min() + moduli[block][~is_trend].max(initial=0.0)) / 2
            _, vectors, count = linalg.schur(
                self._law.mean[block, block].T, sort=lambda x, y, at=cutoff: np.hypot(x, y) > at
            )
            found.append(vectors[:, :count])
        return found


def _nonlinear_scale(rule: PolicyFunction) -> float:
    """Return the multiple of a typical move at which higher-order terms equal first-order ones."""
    sizes, degrees = rule.term_sizes.typical, np.arange(2, rule.order + 1)[:, None]
    if not sizes.any():
        sizes = rule.term_sizes.largest
    moving = sizes[1] > 0
    curvature = ((sizes[2:, moving] / sizes[1, moving]) ** (1 / (degrees - 1))).max(initial=0.0)
    return float(1 / curvature) if curvature > 0 else 1.0

"""The part of a solution that has unconditional moments, when some roots are one or more.

Take the trends out of Z after every period. What is left is a stable system, and a variable in
which the trends cancel, over whatever lags and in whatever function, never notices.
"""

import numpy as np
from scipy import linalg

from solver.analysis.pruned_state_space import Loadings, PrunedSystem
from solver.arrays import Flags, Floats
from solver.lazy import lazy
from solver.perturbation import PolicyFunction
from solver.watching import checkpoint

UNIT_ROOT = 1 - 1e-6
_NOTICED = 1e-8
_MOST_PERIODS = 400


class StationarySystem(PrunedSystem):
    """The system with its trends taken out. It is the whole system if no root is one."""

    def __init__(self, rule: PolicyFunction) -> None:
        self._moduli = abs(rule.stable_eigenvalues)
        self.trending = bool(len(self._moduli) and self._moduli[-1] >= UNIT_ROOT)
        self._reach = _linear_reach(rule) if self.trending else 1.0
        super().__init__(rule, self._reach)

    @lazy
    def transition(self) -> Loadings:  # type: ignore[override]
        if not self.trending:
            return self._law
        blocks = tuple(block.copy() for block in self._law.blocks)
        for weight, trends in enumerate(self._trends, 1):
            for block in blocks:
                part = block[..., self.frame.products.block(weight)]
                part -= part @ trends @ trends.T
        return Loadings(blocks)

    def wanders(self, polynomials: Floats, gross: Floats | float = 0.0) -> Flags:
        """Which columns, each a polynomial from `along_series`, notice a push along the trends.

        Shocks and pushes are as large as it takes for every order to show. `gross` is the size
        of the first-order terms that may have cancelled in each column.
        """
        if not self.trending:
            return np.zeros(polynomials.shape[1], bool)
        frame, random = self.frame, np.random.default_rng(0)
        of_shocks = frame.extended.exponents[:, len(self.parts) :].sum(axis=1)
        scaled = polynomials * (self._reach**of_shocks)[:, None]
        outputs, law = frame.loadings(scaled), self._law
        grown = self._reach**frame.products.tables.grade
        push, noticed = np.zeros(len(grown)), np.zeros(polynomials.shape[1])
        for _ in range(min(len(self._moduli) * self.rule.order + 2, _MOST_PERIODS)):
            checkpoint()
            for weight, trends in enumerate(self._trends, 1):
                push[frame.products.block(weight)] += trends @ random.normal(size=trends.shape[1])
            push /= np.linalg.norm(push)
            hermite = random.normal(size=frame.shocks.size)
            noticed = np.maximum(noticed, abs(outputs.given(push, hermite)))
            hermite[0] = 1.0
            push = law.given(push / grown, hermite) * grown
        size = np.maximum(abs(scaled[1:]).max(axis=0), 1e-4 * self._reach * gross)
        return noticed > _NOTICED * size

    @lazy
    def _law(self) -> Loadings:
        return self.powers()

    @lazy
    def _trends(self) -> list[Floats]:
        """For each weight, orthonormal columns that span the moves of Z that do not die out."""
        products, found = self.frame.products, []
        moduli = products.evaluate(np.tile(self._moduli, self.rule.order)[None].astype(float))[0]
        for weight in range(1, self.rule.order + 1):
            checkpoint()
            block = products.block(weight)
            lasting = moduli[block] >= UNIT_ROOT**weight
            # Round-off splits a repeated root widely, so cut halfway to the next one.
            line = (moduli[block][lasting].min() + moduli[block][~lasting].max(initial=0.0)) / 2
            _, vectors, count = linalg.schur(
                self._law.mean[block, block].T, sort=lambda x, y, at=line: np.hypot(x, y) > at
            )
            found.append(vectors[:, :count])
        return found


def _linear_reach(rule: PolicyFunction) -> float:
    """How many usual moves it takes for some variable's higher terms to match its first."""
    sizes, degrees = rule.term_sizes.typical, np.arange(2, rule.order + 1)[:, None]
    if not sizes.any():
        sizes = rule.term_sizes.largest
    moving = sizes[1] > 0
    bend = ((sizes[2:, moving] / sizes[1, moving]) ** (1 / (degrees - 1))).max(initial=0.0)
    return float(1 / bend) if bend > 0 else 1.0

"""A minimal state of the first-order solution (Kim et al., 2003, section 5)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from solver.arrays import Floats
from solver.errors import ModelError
from solver.perturbation.policy_function import PolicyFunction

Proposal = Sequence[str | Mapping[str, float]] | ArrayLike

_RANK = 1e-9
"""In scaled units, a smaller singular value counts as zero."""
_IN_SPAN = 1e-7
"""A unit vector that is nearer than this to a space lies in it."""
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class MinimalState:
    """The fewest combinations of variables that form a state of dw_t = F1 dw_{t-1} + F2 u_t.

    Attributes
    ----------
    variables : tuple of str
        The entries of w.
    past : (rank of F1, variables) array
        `past` @ dw_{t-1} is all that period t needs to know of the past. It is R1' in Kim et al.
        (2003), eq. 23.
    present : (rank of [F1 F2], variables) array
        `present` @ dw_t determines every variable at t. It is U' there.
    """

    variables: tuple[str, ...]
    past: Floats
    present: Floats
    _units: Floats = field(repr=False)
    _reached: Floats = field(repr=False)

    def summarizes_past(self, proposal: Proposal) -> bool:
        """Whether the proposed state, dated t - 1, and the shock fix every variable at t.

        A proposal lists names or {name: weight} mappings, or is a matrix over `variables`. It is
        judged on the values that the solution can take, so consumption may stand in for capital.
        """
        return self._determines(proposal, self.past)

    def summarizes_present(self, proposal: Proposal) -> bool:
        """Whether the proposed state, dated t, fixes every variable at t."""
        return self._determines(proposal, self.present)

    def _determines(self, proposal: Proposal, needed: Floats) -> bool:
        given, wanted = (
            _unit_rows(rows * self._units) @ self._reached
            for rows in (self._matrix(proposal), needed)
        )
        known = _row_space(given)
        return bool(np.abs(wanted - wanted @ known.T @ known).max(initial=0.0) < _IN_SPAN)

    def _matrix(self, proposal: Proposal) -> Floats:
        if isinstance(proposal, str):
            proposal = [proposal]
        rows = []
        for entry in proposal:  # type: ignore[union-attr]
            weights = {entry: 1.0} if isinstance(entry, str) else entry
            if isinstance(weights, Mapping):
                if unknown := sorted(set(weights) - set(self.variables)):
                    raise ModelError(f"There is no variable {unknown[0]!r}. Use {self.variables}.")
                weights = [weights.get(name, 0.0) for name in self.variables]
            if np.shape(weights) != (len(self.variables),):
                raise ModelError(f"Each row needs a weight for each of {self.variables}.")
            rows.append(weights)
        return np.array(rows, dtype=float).reshape(len(rows), len(self.variables))


def minimal_state(rule: PolicyFunction, names: Sequence[str]) -> MinimalState:
    """Find the state by singular value decompositions of the first-order solution, once scaled."""
    units, (on_states, on_shocks) = rule.scales.gross, rule.first_order
    f1 = np.zeros((len(units), len(units)))
    f1[:, rule.states] = on_states * units[rule.states] / units[:, None]
    f2 = _unit_rows((on_shocks / units[:, None]).T).T
    reached = _row_space(np.hstack([f1, f2]).T)
    return MinimalState(
        tuple(names), _echelon(_row_space(f1), units), _echelon(reached, units), units, reached.T
    )


def _unit_rows(matrix: Floats) -> Floats:
    lengths = np.linalg.norm(matrix, axis=1, keepdims=True)
    return matrix / np.where(lengths > 0, lengths, 1.0)


def _row_space(matrix: Floats) -> Floats:
    _, values, rows = np.linalg.svd(matrix, full_matrices=False)
    return rows[values > _RANK * values.max(initial=1.0)]


def _echelon(rows: Floats, units: Floats) -> Floats:
    """Return the same row space in the model's units, each row with weight 1 on one variable."""
    if len(rows) == 0:
        return rows
    leading = np.sort(linalg.qr(rows, pivoting=True)[2][: len(rows)])
    reduced = np.linalg.solve(rows[:, leading], rows)
    return np.where(np.abs(reduced) < _ROUNDING, 0.0, reduced) * units[leading, None] / units

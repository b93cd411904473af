"""Truncated power series in many variables: the one place that multiplies polynomials."""

from solver.taylor.monomials import Basis, basis, counts, table_entries
from solver.taylor.series import Instruction, collect, compose, gaussian_moments, powers, run

__all__ = [
    "Basis",
    "Instruction",
    "basis",
    "collect",
    "compose",
    "counts",
    "gaussian_moments",
    "powers",
    "run",
    "table_entries",
]

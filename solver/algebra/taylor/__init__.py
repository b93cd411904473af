"""Truncated power series in many variables: the one place that multiplies polynomials."""

from solver.algebra.taylor.monomials import Monomials, basis, counts, table_entries
from solver.algebra.taylor.series import (
    Instruction,
    collect,
    compose,
    gaussian_moments,
    powers,
    run,
)

__all__ = [
    "Monomials",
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

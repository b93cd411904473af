"""Derivations that the lessons show step by step."""

from solver.teaching.lombardo import lombardo_form
from solver.teaching.series import series_expansion
from solver.teaching.truncation import bounded_shocks

__all__ = ["bounded_shocks", "lombardo_form", "series_expansion"]

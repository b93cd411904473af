"""The mathematics of the lessons.

`lombardo_form`, `series_expansion` and `bounded_shocks` work on any small model. The other names
are the lessons' worked examples. All are released, so they stay as they are, and no more are added:
a new worked example is a module here that only its lesson imports.
"""

from solver.teaching.circle import circle
from solver.teaching.fitting import basis_functions, exponential, fit
from solver.teaching.lombardo import lombardo_form
from solver.teaching.risk import naive_root, risk_terms
from solver.teaching.saddle import growth_saddle, taylor_rule
from solver.teaching.scalar import scalar_steps
from solver.teaching.series import matrix_latex, series_expansion
from solver.teaching.truncation import bounded_shocks, cobweb
from solver.teaching.welfare import risk_sharing_gains, saving_gains, saving_path

__all__ = [
    "basis_functions",
    "bounded_shocks",
    "circle",
    "cobweb",
    "exponential",
    "fit",
    "growth_saddle",
    "lombardo_form",
    "matrix_latex",
    "naive_root",
    "risk_sharing_gains",
    "risk_terms",
    "saving_gains",
    "saving_path",
    "scalar_steps",
    "series_expansion",
    "taylor_rule",
]

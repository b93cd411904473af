"""Euler errors that do not depend on how a model is written.

`definitions` finds the auxiliary variables, `two_periods` computes them from their definitions,
and `equation_errors` measures the equations.
"""

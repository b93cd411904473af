"""Shocks that are not normal.

Such a shock is its standard deviation times a `Distribution`, which has mean 0 and variance 1,
and it is independent of the other shocks. `Shapes` holds those distributions for a model.
"""

from solver.distributions.distribution import Distribution, Shapes

__all__ = ["Distribution", "Shapes"]

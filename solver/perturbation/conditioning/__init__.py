"""Checks of the rounding error in a policy function, and the remedies for ill-conditioning."""

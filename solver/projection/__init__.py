"""Global solutions by projection: bases, weighted residuals and occasionally binding constraints.

Start with `search.py`. It chooses the domain, and has `newton.py` solve the system in
`residuals.py` for the coefficients.
"""

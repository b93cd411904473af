"""Global solutions: bases, weighted residuals and occasionally binding constraints."""

"""The pruned state-space system, its stationary part, and the variance of its state."""

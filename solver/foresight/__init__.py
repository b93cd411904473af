"""Exact deterministic paths: all periods' equations, solved at once."""

"""Shocks, the schemes that turn a policy rule into a path, and impulse responses."""

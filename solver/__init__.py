"""Perturbation and projection solutions of DSGE models."""

"""Shocks, the simulation schemes (NP, TP and LS), paths and impulse responses."""

"""Analyses that need many solutions or paths: comparisons, sweeps, sensitivity, calibration."""

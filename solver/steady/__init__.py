"""The deterministic steady state: the static model, and the methods that solve it.

Start with `solve.py`. It calls `newton.py` (local methods) and `search.py` (poor starting values).
"""

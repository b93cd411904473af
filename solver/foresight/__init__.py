"""Perfect-foresight paths: the equations of all periods are stacked and solved at once.

Start with `problem.py`. It calls `horizon.py`, which chooses the terminal date, and that calls
`newton.py` on the system in `stacked_system.py`.
"""

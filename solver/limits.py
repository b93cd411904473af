"""Limits on the size of a model's files. Exceeding one raises `LimitError`."""

FILE_BYTES = 2_000_000
EXPANDED_CHARACTERS = 2_000_000
MACRO_STEPS = 120_000
MACRO_NESTING = 50
BRACKET_NESTING = 200
TOKENS = 200_000
SYMBOLIC_STEPS = 400_000
VARIABLES = 1_000

# One search for a steady state may use this many floating-point operations, or the cost of
# evaluating and factoring the Jacobian this many times, whichever is larger.
STEADY_STATE_OPERATIONS = 3e10
STEADY_STATE_JACOBIANS = 100

PROJECT_FILES = 2_000
PROJECT_BYTES = 50_000_000
UNPACKED_DATA_BYTES = 200_000_000
RUNS = 200

MATLAB_STEPS = 4_000_000
MATLAB_SECONDS = 20.0
MATLAB_ELEMENTS = 1_000_000
MATLAB_CALLS = 40
MATLAB_NESTING = 100
MATLAB_CELL_DEPTH = 200

"""The MATLAB in and beside a .mod file, and what it sees of the model."""

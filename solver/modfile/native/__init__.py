"""MATLAB code in and beside a .mod file ("native" code, in Dynare's terms)."""

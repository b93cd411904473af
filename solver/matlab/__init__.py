"""An interpreter for the MATLAB in Dynare projects. It uses no Python `eval` or subprocess."""

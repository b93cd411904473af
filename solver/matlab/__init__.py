"""The MATLAB that Dynare projects use, interpreted. Code never reaches `eval` or a process."""

"""Tables of Dynare's commands and options: which are applied, ignored or refused."""

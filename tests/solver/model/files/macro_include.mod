// @#include, nested, with a name built from a macro variable.
@#define part = "equations"
var x p;
varexo e;
parameters rho;
rho = 0.8;
model;
@#include "parts/" + part + ".inc"
end;
shocks; var e; stderr 0.1; end;

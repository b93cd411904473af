// A unit root whose level is pinned by a [static] equation.
var b c;
varexo e;
model;
[static] b = 0.5;
[dynamic] 1/c = 1/c(+1);
b = 1.04*b(-1) + exp(e) - c;
end;
initval; c = 1; end;
shocks; var e; stderr 0.05; end;

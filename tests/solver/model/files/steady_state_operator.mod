// STEADY_STATE in either case, of a variable, of an expression and in a local.
var y gap r p;
varexo e;
model;
# ybar = steady_state(y);
log(y) = 0.2 + 0.7*log(y(-1)) + e;
gap = log(y/STEADY_STATE(y));
r = 1.01*(y/ybar)^0.5;
p = 0.5*p(+1) + r/Steady_State(r*y(-1) + 1);
end;
initval; y = 2; r = 1; p = 1; end;
shocks; var e; stderr 0.1; end;

// Long lags of variables, with gaps, and inside non-linear terms.
var x y p;
varexo e;
model;
x = 0.5*x(-1) - 0.2*x(-4) + e;
log(y) = 0.4*log(y(-3)) + x(-2)*x + 0.1 + x;
p = 0.9*p(+1) + y(-2)/y;
end;
initval; y = 1; p = 10; end;
shocks; var e; stderr 0.1; end;

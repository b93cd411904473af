// shocks(overwrite) forgets sizes and correlations. A measurement error is no shock.
var x p;
varexo a b c;
model;
x = 0.5*x(-1) + a + b + c;
p = 0.9*p(+1) + exp(x(+1));
end;
initval; p = 10; end;
varobs p;
shocks; var a; stderr 0.3; var b; stderr 0.3; corr a, b = 0.5; end;
shocks(overwrite); var b; stderr 0.1; var c; stderr 0.2; var p; stderr 0.7; end;

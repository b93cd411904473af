// Each of Dynare's smooth functions, away from zero.
var x a b c d f p;
varexo e;
model;
x = 0.2 + 0.5*x(-1) + e;
a = exp(x) + log(x) + 2*ln(x) + log10(x);
b = sqrt(x) + cbrt(x) + 2^x + x^x;
c = sin(x) + 2*cos(x) + tan(x) + asin(x) + 3*acos(x) + atan(x);
d = normcdf(x) + normcdf(x, 0.1, 2) + normpdf(x) + normpdf(1, x, 0.5 + x);
f = erf(x) + EXP(x) + Log(x);
p = 0.5*p(+1) + normcdf(a(+1));
end;
initval; x = 0.4; end;
shocks; var e; stderr 0.03; end;

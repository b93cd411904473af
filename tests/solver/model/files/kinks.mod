// abs, sign, min and max, each away from its kink.
var x a b p;
varexo e;
model;
x = -1 + 0.5*x(-1) + e;
a = abs(x)^1.5 + sign(x)*x^2;
b = max(x^2, 1) + min(x, 0)*max(-5, x) + min(3, x^2);
p = 0.5*p(+1) + max(a, b(+1));
end;
initval; x = -2; b = 11; p = 22; end;
shocks; var e; stderr 0.1; end;

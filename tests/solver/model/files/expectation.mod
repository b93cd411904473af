// Expectations formed in the past, as in sticky-information models.
var x a b c;
varexo e;
model;
x = 0.8*x(-1) + e;
a = EXPECTATION(-1)(exp(x));
b = 0.5*b(+1) + expectation(-2)(x(+1)^2 + a) - EXPECTATION(-1)(x*a);
c = exp(EXPECTATION(0)(x(+1)));
end;
initval; a = 1; b = 2; c = 1; end;
shocks; var e; stderr 0.1; end;

// Standard errors, variances, a covariance, a correlation given first, and a silent shock.
var x y p;
varexo a b c silent unlisted;
parameters s;
s = 0.1;
model;
x = 0.5*x(-1) + a + b + silent;
y = 0.7*y(-1) + c - b + unlisted;
p = 0.9*p(+1) + exp(x(+1) + 2*y(+1));
end;
initval; p = 10; end;
shocks;
corr c, a = -0.4;
var a; stderr s;
var b = 2*s^2;
var c; stderr s/2;
var a, b = 0.003;
var silent; stderr 0;
end;

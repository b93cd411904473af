// Signs against powers, chains of division and subtraction, and comparisons.
var x a b c p;
varexo e;
parameters s t u;
s = -2^2; t = 2^-1*3; u = 1 + 2 < 4 == 1;
model;
x = 1 + 0.5*x(-1) + e;
a = -x^2 + x^-2*3 - -x + s;
b = 1/x/3*2 - x - 1 - t + 2*-x + +x;
c = x^-t*u + (x > 1)*x + (1 + x <= 2*x) + (-x)^2 + (x^2)^0.3;
p = 0.5*p(+1) + a*b/c;
end;
initval; x = 2; c = 8; end;
shocks; var e; stderr 0.1; end;

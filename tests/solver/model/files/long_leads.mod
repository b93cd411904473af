// Long leads inside non-linear terms, where replacing them one variable at a time is wrong.
var x a b c d f;
varexo e;
parameters rho;
rho = 0.7;
model;
x = rho*x(-1) + e;
a = exp(x(+3));
b = x(+1)*exp(x(+2))*a(+4) + 0.5*b(2);
c = exp(x(+1))/(2 + x(+2)) - x(-1)*x(+3)^2;
log(d) = 0.3*log(a(+2) + d(+1)) + (x(+2) - x(+1))^2;
exp(f(+2))*0.2 + f = 0.2 + x(+2)/exp(x);
end;
initval; a = 1; c = 0.5; d = 1.3; end;
shocks; var e; stderr 0.1; end;

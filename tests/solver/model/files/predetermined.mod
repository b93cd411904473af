// Capital dated at the start of the period, also inside locals that use other locals.
var c k z;
varexo e;
predetermined_variables k;
parameters alpha beta delta;
alpha = 0.3; beta = 0.97; delta = 0.1;
model;
# y = exp(z)*k^alpha;
# mpk = alpha*exp(z(+1))*k(+1)^(alpha-1);
# gross = 1 - delta + mpk;
1/c = beta*gross/c(+1);
k(+1) = y - c + (1-delta)*k;
z = 0.9*z(-1) + e;
end;
initval; k = 3; c = 1; end;
shocks; var e; stderr 0.05; end;

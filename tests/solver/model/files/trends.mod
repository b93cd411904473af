// A model in levels that grow, with the trend declared.
var g;
trend_var(growth_factor=g) A;
var(deflator=A) c k;
varexo e;
parameters alpha;
alpha = 0.3;
model;
1/c = 0.97/c(+1)*(alpha*(k/A(+1))^(alpha-1) + 0.9);
k = k(-1)^alpha*A^(1-alpha) - c + 0.9*k(-1);
log(g) = 0.005 + 0.5*log(g(-1)) + e;
end;
initval; k = 3; c = 1; g = 1.01; end;
shocks; var e; stderr 0.01; end;

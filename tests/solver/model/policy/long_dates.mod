// Leads and lags of two and three periods inside non-linear terms, and a lagged shock.
var p y r u;
varexo e;
parameters beta;
beta = 0.95;
model;
  p = 0.4*p(+1) + 0.2*(exp(p(+2) + 0.1*y(+1)) - 1) + 0.2*p(-2) + 0.3*y*exp(0.2*p(-3)) + u;
  y = 0.5*y(+1) + 0.2*y(-1) - 0.5*(r - p(+1)) + 0.3*e(-1);
  u = 0.5*u(-1) + e;
end;
initval; y = 0.01; p = 0.01; end;
shocks; var e; stderr 0.05; end;
planner_objective -p^2 - 0.5*(y - 0.1)^2 - 0.1*r^2;
ramsey_policy(planner_discount=beta, order=2, pruning, irf=0);

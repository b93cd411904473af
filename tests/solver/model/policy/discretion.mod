// Inertia in prices and output, a long lag, and a cost of moving the rate.
var p y r dr u;
varexo e d;
parameters beta;
beta = 0.99;
model(linear);
  p = 0.6*beta*p(+1) + 0.3*p(-1) + 0.05*p(-2) + 0.1*y + u;
  y = 0.5*y(+1) + 0.4*y(-1) - 0.3*(r - p(+1)) + d;
  dr = r - r(-1);
  u = 0.5*u(-1) + e;
end;
shocks; var e; stderr 0.5; var d; stderr 1; end;
planner_objective p^2 + 0.25*y^2 + 0.1*dr^2 + 0.05*p*y;
discretionary_policy(planner_discount=beta, instruments=(r), irf=0);

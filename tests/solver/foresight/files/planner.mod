// A planner with commitment meets an announced cost shock.
var x p;
varexo u;
parameters beta kappa;
beta = 0.99; kappa = 0.1;
model;
  p = beta*p(+1) + kappa*(exp(x) - 1) + u;
end;
planner_objective p^2 + 0.25*x^2;
ramsey_model(planner_discount=0.99);
initval; x = 0; p = 0; end;
steady;
shocks; var u; periods 3:4; values 0.1; end;
perfect_foresight_setup(periods=25);
perfect_foresight_solver;

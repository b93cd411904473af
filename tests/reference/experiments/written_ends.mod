// The code writes a start, a terminal value and a shock that outlasts the horizon.
var c k; varexo a; parameters alpha beta delta;
alpha = 0.33; beta = 0.96; delta = 0.1;
model;
  1/c = beta/c(+1)*(alpha*exp(a(+1))*k^(alpha-1) + 1 - delta);
  c + k = exp(a)*k(-1)^alpha + (1-delta)*k(-1);
end;
initval; k = 3.5; c = 1.1; end;
steady;
perfect_foresight_setup(periods=10);
oo_.endo_simul(strmatch('k', M_.endo_names, 'exact'), M_.maximum_lag) = 2.5;
oo_.endo_simul(1, end) = 1.3;
oo_.exo_simul(5:end, 1) = 0.05;
perfect_foresight_solver;

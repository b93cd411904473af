// Agents learn in periods 3 and 5 that they were wrong.
var c k; varexo a; parameters alpha beta delta;
alpha = 0.33; beta = 0.96; delta = 0.1;
model;
  1/c = beta/c(+1)*(alpha*exp(a(+1))*k^(alpha-1) + 1 - delta);
  c + k = exp(a)*k(-1)^alpha + (1-delta)*k(-1);
end;
initval; k = 3.5; c = 1.1; end;
steady;
perfect_foresight_with_expectation_errors_setup(periods=6, datafile='news.csv');
perfect_foresight_with_expectation_errors_solver;

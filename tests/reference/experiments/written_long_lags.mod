// Whole columns of a model with long lags: one number, and then a column of that path.
var x p; varexo e;
model; x = 0.6*x(-1) + 0.2*x(-2) + e + 0.3*e(-1); p = 0.7*p(+1) + 0.1*p(+2) + x + 0.2*e(+1); end;
perfect_foresight_setup(periods=8);
oo_.endo_simul(:, 1) = 0.5;
oo_.exo_simul(3, 1) = 1;
perfect_foresight_solver;
reached = oo_.endo_simul(:, 3);
perfect_foresight_setup(periods=8);
oo_.endo_simul(:, 1) = reached;
perfect_foresight_solver;

// Each experiment starts where the one before it was after three periods.
var c k; varexo a; parameters alpha beta delta;
alpha = 0.33; beta = 0.96; delta = 0.1;
model;
  1/c = beta/c(+1)*(alpha*exp(a(+1))*k^(alpha-1) + 1 - delta);
  c + k = exp(a)*k(-1)^alpha + (1-delta)*k(-1);
end;
initval; k = 3.5; c = 1.1; end;
steady;
shocks; var a; periods 1:4; values 0.1; end;
perfect_foresight_setup(periods=12);
perfect_foresight_solver;
for round = 1:2
  reached = oo_.endo_simul(:, 4);
  perfect_foresight_setup(periods=12);
  oo_.endo_simul(:, 1) = reached;
  oo_.exo_simul = -0.5*round*oo_.exo_simul;
  perfect_foresight_solver;
end

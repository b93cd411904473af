// The code changes the record that histval has left.
var c k; varexo a; parameters alpha beta delta;
alpha = 0.33; beta = 0.96; delta = 0.1;
model;
  1/c = beta/c(+1)*(alpha*exp(a(+1))*k^(alpha-1) + 1 - delta);
  c + k = exp(a)*k(-1)^alpha + (1-delta)*k(-1);
end;
initval; k = 3.5; c = 1.1; end;
steady;
histval; k(0) = 3; end;
M_.endo_histval(2) = 0.5*M_.endo_histval(2);
perfect_foresight_setup(periods=10);
perfect_foresight_solver;

// Every path comes from a .m file, and a shocks block changes one of them.
var c k; varexo a; parameters alpha beta delta;
alpha = 0.33; beta = 0.96; delta = 0.1;
model;
  1/c = beta/c(+1)*(alpha*exp(a(+1))*k^(alpha-1) + 1 - delta);
  c + k = exp(a)*k(-1)^alpha + (1-delta)*k(-1);
end;
steady_state_model;
  k = (alpha/(1/beta - 1 + delta))^(1/(1-alpha)); c = k^alpha - delta*k;
end;
initval_file(datafile=paths_as_code);
shocks; var a; periods 3; values -0.1; end;
perfect_foresight_setup(periods=10);
perfect_foresight_solver;

// Shocks add up unless they are overwritten, and parameters change in between.
var c k; varexo a; parameters alpha beta delta;
alpha = 0.33; beta = 0.96; delta = 0.1;
model;
  1/c = beta/c(+1)*(alpha*exp(a(+1))*k^(alpha-1) + 1 - delta);
  c + k = exp(a)*k(-1)^alpha + (1-delta)*k(-1);
end;
initval; k = 3.5; c = 1.1; end;
steady;
shocks; var a; periods 1; values 0.1; end;
simul(periods=10);
shocks; var a; periods 4; values -0.2; end;
simul(periods=10);
delta = 0.08;
steady;
shocks(overwrite); var a; periods 2; values 0.05; end;
simul(periods=10);

// Productivity doubles for good, from period 4. Spending is a share of steady-state output.
var c k y g;
varexo a;
parameters alpha beta gamma delta;
alpha = 0.33; beta = 0.96; gamma = 3; delta = 0.1;
model;
  c^(-gamma) = beta*c(+1)^(-gamma)*(alpha*y(+1)/k + 1 - delta);
  y = a*k(-1)^alpha;
  g = 0.1*steady_state(y);
  k = y + (1-delta)*k(-1) - c - g;
end;
initval; a = 1; k = 3; c = 1; y = 1.4; g = 0.1; end;
steady;
endval; a = 2; end;
steady;
shocks; var a; periods 1:3; values 1; end;
simul(periods=40);

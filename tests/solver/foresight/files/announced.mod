// A tax holiday is announced, and capital starts low.
var c k y;
varexo tax a;
parameters alpha beta gamma delta;
alpha = 0.33; beta = 0.96; gamma = 2; delta = 0.1;
model;
  c^(-gamma) = beta*c(+1)^(-gamma)*((1 - tax(+1))*alpha*y(+1)/k + 1 - delta);
  y = exp(a)*k(-1)^alpha;
  k = y + (1-delta)*k(-1) - c;
end;
initval; tax = 0.2; k = 2.5; c = 1.1; y = 1.35; end;
steady;
histval; k(0) = 1; end;
shocks;
  var tax; periods 4:6 9; values 0 (delta/2);
  var a; periods 1, 2; values -0.1, 0.05;
end;
perfect_foresight_setup(periods=30);
perfect_foresight_solver;

var c (long_name='Consumption') k (long_name='Capital')
    y (long_name='Output') z (long_name='Log productivity');
varexo e;
parameters alpha beta gamma delta rho sigma;
alpha = 0.36; beta = 0.95; gamma = 2; delta = 0.1; rho = 0.8; sigma = 0.03;

model;
  c^(-gamma) = beta*c(+1)^(-gamma)*(alpha*y(+1)/k + 1 - delta);
  y = exp(z)*k(-1)^alpha;
  k = y - c + (1 - delta)*k(-1);
  z = rho*z(-1) + e;
end;

initval; k = 4; y = 1.6; c = 1.2; end;
steady;

shocks; var e; stderr sigma; end;
stoch_simul(order=1);

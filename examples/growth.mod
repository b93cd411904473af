// Neoclassical growth in levels (Lombardo 2010, eqs. 5-6). k is end-of-period capital.
// With gamma = 1 and delta = 1 the solution is known: k = alpha*beta*exp(z)*k(-1)^alpha.
var k (long_name='Capital') c (long_name='Consumption') z (long_name='Log productivity');
varexo e (long_name='Productivity shock');
parameters alpha $\alpha$ beta $\beta$ gamma $\gamma$ sigma $\sigma$ delta $\delta$ rho $\rho$;
alpha = 0.1; beta = 0.95; gamma = 1; sigma = 0.5; delta = 1; rho = 0;

model;
  [name='Euler equation']
  c^(-gamma) = beta*c(+1)^(-gamma)*(alpha*exp(z(+1))*k^(alpha-1) + 1 - delta);
  [name='Resource constraint']
  k = exp(z)*k(-1)^alpha + (1-delta)*k(-1) - c;
  [name='Productivity']
  z = rho*z(-1) + e;
end;

steady_state_model;
  z = 0;
  k = (alpha*beta/(1 - beta*(1-delta)))^(1/(1-alpha));
  c = k^alpha - delta*k;
end;

shocks; var e; stderr sigma; end;
stoch_simul(order=2, irf=12);

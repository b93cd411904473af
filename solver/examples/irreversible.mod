// Growth with irreversible investment, as in Christiano and Fisher (2000). mu is the multiplier
// on i >= 0. Slow depreciation and large shocks make the constraint bind often.
var k (long_name='Capital') c (long_name='Consumption') i (long_name='Investment')
    mu $\mu$ (long_name='Multiplier') z (long_name='Log productivity');
varexo e (long_name='Productivity shock');
parameters alpha $\alpha$ beta $\beta$ gamma $\gamma$ sigma $\sigma$ delta $\delta$ rho $\rho$;
alpha = 0.3; beta = 0.96; gamma = 1; sigma = 0.1; delta = 0.025; rho = 0.6;

model;
  [name='Euler equation']
  c^(-gamma) - mu = beta*(c(+1)^(-gamma)*(alpha*exp(z(+1))*k^(alpha-1) + 1 - delta)
                          - (1-delta)*mu(+1));
  [name='Resource constraint']
  c + i = exp(z)*k(-1)^alpha;
  [name='Capital']
  k = (1-delta)*k(-1) + i;
  [name='Irreversibility', mcp='i > 0']
  mu = 0;
  [name='Productivity']
  z = rho*z(-1) + e;
end;

steady_state_model;
  z = 0;
  mu = 0;
  k = (alpha*beta/(1 - beta*(1-delta)))^(1/(1-alpha));
  i = delta*k;
  c = k^alpha - i;
end;

shocks; var e; stderr sigma; end;
stoch_simul(order=2, pruning) i k;

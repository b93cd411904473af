// Real business cycles with a choice of hours. The weight on work is set so that hours are nbar.
var y (long_name='Output') c (long_name='Consumption') i (long_name='Investment')
    k (long_name='Capital') n (long_name='Hours') w (long_name='Real wage')
    r (long_name='Return on capital') z (long_name='Log productivity');
varexo e (long_name='Productivity shock');
parameters alpha beta gamma delta phi rho sigma nbar $\bar{n}$ chi (long_name='Weight on work');
alpha = 0.33; beta = 0.99; gamma = 2; delta = 0.025; phi = 1; rho = 0.95; sigma = 0.01;
nbar = 0.33;

model;
  [name='Euler equation']
  c^(-gamma) = beta*c(+1)^(-gamma)*(1 + r(+1));
  [name='Labour supply']
  chi*n^phi = w*c^(-gamma);
  [name='Labour demand']
  w = (1-alpha)*y/n;
  [name='Return on capital']
  r = alpha*y/k(-1) - delta;
  [name='Production']
  y = exp(z)*k(-1)^alpha*n^(1-alpha);
  [name='Capital accumulation']
  k = (1-delta)*k(-1) + i;
  [name='Resource constraint']
  y = c + i;
  [name='Productivity']
  z = rho*z(-1) + e;
end;

steady_state_model;
  z = 0;
  n = nbar;
  r = 1/beta - 1;
  k = n*(alpha/(r + delta))^(1/(1-alpha));
  y = k^alpha*n^(1-alpha);
  i = delta*k;
  c = y - i;
  w = (1-alpha)*y/n;
  chi = w*c^(-gamma)/n^phi;
end;

shocks; var e; stderr sigma; end;
stoch_simul(order=2, pruning);

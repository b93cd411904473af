// Two countries with independent log-normal endowments. share = 0 is autarky, and share = 1 is
// complete markets, in which each country consumes half of the world's output.
var c1 (long_name='Home consumption') c2 (long_name='Foreign consumption')
    y1 (long_name='Home endowment') y2 (long_name='Foreign endowment');
varexo e1 (long_name='Home shock') e2 (long_name='Foreign shock');
parameters share beta $\beta$ gamma $\gamma$ sigma $\sigma$ rho $\rho$;
share = 1; beta = 0.95; gamma = 0.5; sigma = 0.1; rho = 0;

model;
  [name='Risk sharing']
  c1 = (1 - share/2)*y1 + share/2*y2;
  [name='World resources']
  c1 + c2 = y1 + y2;
  [name='Home endowment']
  log(y1) = rho*log(y1(-1)) + e1;
  [name='Foreign endowment']
  log(y2) = rho*log(y2(-1)) + e2;
end;

steady_state_model;
  c1 = 1; c2 = 1; y1 = 1; y2 = 1;
end;

shocks; var e1; stderr sigma; var e2; stderr sigma; end;
stoch_simul(order=2, pruning);

// An endowment economy with rare disasters, in the spirit of Rietz (1988) and Barro (2006).
// A period is a year. With probability p, the log of the dividend falls by a further b.
// Dynare accepts the `distribution` label but ignores it, and solves with a normal shock.
var y (long_name='Price-dividend ratio') x (long_name='Dividend growth')
    rf (long_name='Gross risk-free rate') q (long_name='Price of the next dividend')
    premium (long_name='Risk premium');
varexo e (long_name='Dividend shock', distribution='disaster(p, -b)');
parameters beta gamma rho xbar sigma p b;
beta = 0.97; gamma = 4; rho = 0.1; xbar = 0.018; sigma = 0.02; p = 0.017; b = 0.4;

model;
  [name='Price of the tree']
  y = beta*exp((1-gamma)*x(+1))*(1 + y(+1));
  [name='Dividend growth']
  x = (1-rho)*xbar + rho*x(-1) + e;
  [name='Risk-free rate']
  1 = beta*exp(-gamma*x(+1))*rf;
  [name='Price of the next dividend']
  q = beta*exp((1-gamma)*x(+1));
  [name='Its expected excess return']
  premium = exp(x(+1))/q - rf;
end;

steady_state_model;
  x = xbar;
  q = beta*exp((1-gamma)*xbar);
  y = q/(1 - q);
  rf = exp(gamma*xbar)/beta;
  premium = 0;
end;

shocks; var e; stderr sigma; end;
stoch_simul(order=3, pruning);

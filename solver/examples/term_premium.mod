// Epstein and Zin's (1989) preferences, in an economy with long-run risk and stochastic volatility
// (Bansal and Yaron 2004). Inflation is bad news for growth, so a long nominal bond is risky.
// The term premium is its yield minus a risk-neutral one (Rudebusch and Swanson 2012): zero at
// order 1, constant at order 2, and moving with volatility at order 3.
var tp (long_name='Term premium, basis points a year') ytm (long_name='Long yield, percent a year')
    r (long_name='Short rate, percent a year') p (long_name='Price of the long bond')
    pn $p^n$ (long_name='Its risk-neutral price') v (long_name='Log of utility over consumption')
    ce (long_name='Log certainty equivalent') g (long_name='Consumption growth')
    pie $\pi$ (long_name='Inflation') x (long_name='Expected growth') s (long_name='Log volatility');
varexo es (long_name='Volatility shock') ex (long_name='Long-run shock');
parameters beta gamma psi mu pibar $\bar{\pi}$ lambda decay rho_x rho_s sigma_x sigma_s;
beta = 0.995; gamma = 10; psi = 1.5; mu = 0.0045; pibar = 0.008; lambda = 2; decay = 0.985;
rho_x = 0.95; rho_s = 0.95; sigma_x = 0.0006; sigma_s = 0.05;

model;
  # news = v(+1) + g(+1) - ce;
  # sdf = beta*exp(-g(+1)/psi + (1/psi - gamma)*news - pie(+1));
  [name='Utility']
  exp((1 - 1/psi)*v) = 1 - beta + beta*exp((1 - 1/psi)*ce);
  [name='Certainty equivalent']
  1 = exp((1 - gamma)*news);
  [name='Short rate']
  exp(-r/400) = sdf;
  [name='Long bond, whose coupons decay']
  p = 1 + decay*sdf*p(+1);
  [name='The same bond, priced without risk']
  pn = 1 + decay*exp(-r/400)*pn(+1);
  [name='Long yield']
  ytm = 400*log(decay*p/(p - 1));
  [name='Term premium']
  tp = 100*(ytm - 400*log(decay*pn/(pn - 1)));
  [name='Consumption growth']
  g = mu + x;
  [name='Inflation']
  pie = pibar - lambda*x;
  [name='Expected growth']
  x = rho_x*x(-1) + exp(s)*ex;
  [name='Volatility']
  s = rho_s*s(-1) + es;
end;

steady_state_model;
  x = 0; s = 0; tp = 0;
  g = mu;
  pie = pibar;
  v = log((1 - beta)/(1 - beta*exp((1 - 1/psi)*mu)))/(1 - 1/psi);
  ce = v + mu;
  r = 400*(mu/psi + pibar - log(beta));
  ytm = r;
  p = 1/(1 - decay*exp(-r/400));
  pn = p;
end;

shocks;
  var es; stderr sigma_s;
  var ex; stderr sigma_x;
end;
stoch_simul(order=3, pruning);

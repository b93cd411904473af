// The financial accelerator of Bernanke, Gertler and Gilchrist (1999), with the nominal debt and
// the risk shocks of Christiano, Motto and Rostagno (2014). Prices are sticky as in Rotemberg (1982).
// An entrepreneur's capital is hit by a log-normal draw with mean 1, with default below omega.
// The survival rate follows the other parameters, so that omega's steady state is omegabar.
var y (long_name='Output') c (long_name='Consumption') i (long_name='Investment')
    h (long_name='Hours') k (long_name='Capital') q (long_name='Price of capital')
    n (long_name='Net worth') rk $r^k$ (long_name='Return on capital')
    omega (long_name='Default threshold') spread (long_name='Credit spread, percent a year')
    mc (long_name='Marginal cost') pie $\pi$ (long_name='Gross inflation')
    r (long_name='Policy rate') z (long_name='Log productivity') s (long_name='Log risk');
varexo es (long_name='Risk shock') ez (long_name='Productivity shock');
parameters alpha beta delta kappa eps phi phi_pi mu sigma omegabar $\bar{\omega}$ transfer
           rho_s rho_z sigma_s sigma_z gamma (long_name='Survival rate') chi (long_name='Weight on work');
alpha = 0.35; beta = 0.99; delta = 0.025; kappa = 0.5; eps = 6; phi = 60; phi_pi = 1.5;
mu = 0.2; sigma = 0.26; omegabar = 0.5; transfer = 0.005;
rho_s = 0.9; rho_z = 0.95; sigma_s = 0.04; sigma_z = 0.007;

model;
  // The default rate F, the defaulters' share G of the returns, and the lenders' share Gamma.
  # past = sigma*exp(s(-1));
  # F = normcdf(log(omega)/past + past/2);
  # G = normcdf(log(omega)/past - past/2);
  # Gamma = omega*(1 - F) + G;
  // The same for the loans that are made today.
  # risk = sigma*exp(s);
  # F1 = normcdf(log(omega(+1))/risk + risk/2);
  # G1 = normcdf(log(omega(+1))/risk - risk/2);
  # Gamma1 = omega(+1)*(1 - F1) + G1;
  # shadow = (1 - F1)/(1 - F1 - mu*normpdf(log(omega(+1))/risk + risk/2)/risk);
  # premium = rk(+1)*pie(+1)/r;
  # assets = q(-1)*k(-1);
  # rate = i/(delta*k(-1));

  [name='Euler equation']
  1 = beta*c/c(+1)*r/pie(+1);
  [name='Labour market']
  chi*h*c = mc*(1-alpha)*y/h;
  [name='Production']
  y = exp(z)*k(-1)^alpha*h^(1-alpha);
  [name='Capital accumulation']
  k = (1-delta)*k(-1) + delta*k(-1)*(rate^(1-kappa) - kappa)/(1-kappa);
  [name='Price of capital']
  q = rate^kappa;
  [name='Return on capital']
  rk*assets = mc*alpha*y + q*k - i;
  [name='Lenders break even']
  (Gamma - mu*G)*rk*assets = r(-1)/pie*(assets - n(-1));
  [name='Optimal contract']
  (1 - Gamma1)*premium + shadow*(premium*(Gamma1 - mu*G1) - 1) = 0;
  [name='Net worth']
  n = gamma*(1 - Gamma)*rk*assets + transfer;
  [name='Loan rate over the policy rate']
  spread = 400*log(omega(+1)*premium*q*k/(q*k - n));
  [name='Phillips curve']
  phi*pie*(pie - 1) = 1 - eps + eps*mc + beta*phi*c/c(+1)*y(+1)/y*pie(+1)*(pie(+1) - 1);
  [name='Policy rule']
  r = pie^phi_pi/beta;
  [name='Resource constraint']
  y = c + i + mu*G*rk*assets + phi/2*(pie - 1)^2*y;
  [name='Productivity']
  z = rho_z*z(-1) + ez;
  [name='Risk']
  s = rho_s*s(-1) + es;
end;

steady_state_model;
  z = 0; s = 0; pie = 1; q = 1; h = 1;
  omega = omegabar;
  r = 1/beta;
  mc = (eps-1)/eps;
  score = log(omega)/sigma + sigma/2;
  repaying = 1 - normcdf(score);
  lost = mu*normcdf(score - sigma);
  kept = 1 - omega*repaying - normcdf(score - sigma);
  rk = r/(kept*(1 - mu*normpdf(score)/sigma/repaying) + 1 - kept - lost);
  k = (mc*alpha/(rk - 1 + delta))^(1/(1-alpha));
  n = k*(1 - (1 - kept - lost)*rk/r);
  gamma = (n - transfer)/(kept*rk*k);
  spread = 400*log(omega*rk/r*k/(k - n));
  y = k^alpha;
  i = delta*k;
  c = y - i - lost*rk*k;
  chi = mc*(1-alpha)*y/c;
end;

shocks;
  var es; stderr sigma_s;
  var ez; stderr sigma_z;
end;
stoch_simul(order=2, pruning);

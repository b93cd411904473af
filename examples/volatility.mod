// A New Keynesian model with Rotemberg pricing, capital, and shocks to the volatility of
// productivity. Periods are quarters. A rise in volatility has an effect only from order 3 on.
@#define flexible_prices = 0

var y (long_name='Output') c (long_name='Consumption') inv (long_name='Investment')
    n (long_name='Hours') w (long_name='Real wage') k (long_name='Capital')
    pie $\pi$ (long_name='Inflation') i (long_name='Policy rate') rr (long_name='Real rate')
    mc (long_name='Marginal cost') q (long_name='Price of capital') lam
    a (long_name='Productivity') vol (long_name='Volatility');
varexo e_a (long_name='Productivity shock') e_vol (long_name='Volatility shock');
parameters siggma $\sigma$ (long_name='Risk aversion') alppha $\alpha$ (long_name='Capital share')
           delta $\delta$ (long_name='Depreciation') eps $\varepsilon$ (long_name='Substitution')
           kappa $\kappa$ (long_name='Cost of changing prices')
           phi_k $\phi_k$ (long_name='Cost of investing')
           phi_pi $\phi_\pi$ (long_name='Response to inflation')
           rho_i $\rho_i$ (long_name='Rate smoothing') rho_a $\rho_a$ rho_vol $\rho_v$
           sigma_a $\bar\sigma_a$ rbar $\bar r$ (long_name='Real rate, % a year')
           betta $\beta$ (long_name='Discount factor') psi $\psi$;
siggma = 4; alppha = 0.33; delta = 0.025; eps = 6; phi_k = 5; phi_pi = 1.5; rho_i = 0.6;
rho_a = 0.95; rho_vol = 0.8; sigma_a = 0.01; rbar = 2;
betta = 1/(1 + rbar/400);
@#if flexible_prices
kappa = 0;
@#else
kappa = 100;
@#endif

model;
  # m = betta*lam(+1)/lam;
  lam = c^(-siggma);
  w = psi*n/lam;
  1 = m*(1 + i)/pie(+1);
  1 = m*(1 + rr);
  q = 1/(1 - phi_k*(inv/k(-1) - delta));
  q = m*(alppha*mc(+1)*y(+1)/k - inv(+1)/k + q(+1)*k(+1)/k);
  k = (1 - delta)*k(-1) + inv - phi_k/2*(inv/k(-1) - delta)^2*k(-1);
  y = exp(a)*k(-1)^alppha*n^(1 - alppha);
  w = (1 - alppha)*mc*y/n;
  kappa*(pie - 1)*pie = 1 - eps + eps*mc + m*kappa*(pie(+1) - 1)*pie(+1)*y(+1)/y;
  c + inv = y*(1 - kappa/2*(pie - 1)^2);
  [name='Taylor rule']
  betta*(1 + i) = (betta*(1 + i(-1)))^rho_i*pie^(phi_pi*(1 - rho_i));
  a = rho_a*a(-1) + sigma_a*exp(vol(-1))*e_a;
  vol = rho_vol*vol(-1) + e_vol;
end;

steady_state_model;
  a = 0; vol = 0; n = 1; pie = 1; q = 1; i = 1/betta - 1; rr = i; mc = (eps - 1)/eps;
  k = (alppha*mc/(rr + delta))^(1/(1 - alppha)); y = k^alppha; inv = delta*k; c = y - inv;
  w = (1 - alppha)*mc*y; lam = c^(-siggma); psi = w*lam;
end;

shocks; var e_a; stderr 1; var e_vol; stderr 0.5; end;

stoch_simul(order=3, pruning, irf=20) y c inv n w pie i rr vol;

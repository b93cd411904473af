// Calvo prices, with firms that borrow a share psi of the wage bill (Christiano, Trabandt and
// Walentin 2010), news of productivity a year ahead (Christiano, Ilut, Motto and Rostagno 2010),
// and a rule for a mix of the short and the long rate (McGough, Rudebusch and Williams 2005).
var y (long_name='Output') n (long_name='Hours') w (long_name='Real wage')
    mc (long_name='Marginal cost') pie $\pi$ (long_name='Gross inflation')
    r (long_name='Short rate') rl $r^L$ (long_name='Long rate') q (long_name='Price of the long bond')
    pstar $p^*$ (long_name='Reset price') x1 x2 a (long_name='Log productivity')
    s (long_name='Price dispersion');
varexo ea (long_name='Productivity surprise') news (long_name='News of productivity')
       em (long_name='Policy shock');
parameters beta phi eps theta psi phi_pi phi_y omega decay rho sigma_a sigma_n sigma_m;
beta = 0.99; phi = 1; eps = 6; theta = 0.75; psi = 0.5;
phi_pi = 1.5; phi_y = 0; omega = 0.25; decay = 0.95;
rho = 0.9; sigma_a = 0.007; sigma_n = 0.007; sigma_m = 0.0025;

model;
  # sdf = beta*y/y(+1);
  [name='Euler equation']
  1 = sdf*r/pie(+1);
  [name='Labour supply']
  w = n^phi*y;
  [name='Marginal cost, with interest on the wage bill']
  mc = w*(1 - psi + psi*r)/exp(a);
  [name='Discounted costs']
  x1 = mc + theta*beta*pie(+1)^eps*x1(+1);
  [name='Discounted revenues']
  x2 = 1 + theta*beta*pie(+1)^(eps-1)*x2(+1);
  [name='Reset price']
  pstar = eps/(eps-1)*x1/x2;
  [name='Price index']
  1 = theta*pie^(eps-1) + (1-theta)*pstar^(1-eps);
  [name='Price dispersion']
  s = (1-theta)*pstar^(-eps) + theta*pie^eps*s(-1);
  [name='Production']
  y*s = exp(a)*n;
  [name='Long bond, whose coupons decay']
  q = sdf*(1 + decay*q(+1))/pie(+1);
  [name='Long rate']
  rl = 1/q + decay;
  [name='Policy rule']
  r^(1-omega)*rl^omega = pie^phi_pi*(y/STEADY_STATE(y))^phi_y*exp(em)/beta;
  [name='Productivity']
  a = rho*a(-1) + ea + news(-4);
end;

steady_state_model;
  a = 0; pie = 1; pstar = 1; s = 1;
  r = 1/beta;
  rl = r;
  q = 1/(r - decay);
  mc = (eps-1)/eps;
  x1 = mc/(1 - theta*beta);
  x2 = 1/(1 - theta*beta);
  w = mc/(1 - psi + psi*r);
  n = w^(1/(1+phi));
  y = n;
end;

shocks;
  var ea; stderr sigma_a;
  var news; stderr sigma_n;
  var em; stderr sigma_m;
end;
stoch_simul(order=2, pruning);

// A medium-scale New Keynesian economy: 40 variables, 20 states and 7 shocks. It has habits, costly
// investment and utilization, and Calvo prices and wages, both indexed. Hours are 1 at rest.
var lam c R pi q rk u x i k ks y vp l mc w pit g1 g2 ps wit f ws vw hours
    a b mu g mp mw m np nw pi1 pi2 annual dy dc di;
varexo ea eb emu eg ep ew em;
parameters beta alpha delta habit phi kappa sa eps eta thp thw iop iow
           rho_r phi_pi phi_y share rho ma rk0 chi g0;
beta = 0.995; alpha = 0.3; delta = 0.025; habit = 0.7; phi = 1.5; kappa = 4; sa = 1;
eps = 8; eta = 6; thp = 0.7; thw = 0.65; iop = 0.3; iow = 0.5;
rho_r = 0.8; phi_pi = 1.8; phi_y = 0.2; share = 0.18; rho = 0.85; ma = 0.5;

model;
  # m1 = beta*lam(+1)/lam;
  lam = exp(b)/(c - habit*c(-1)) - habit*beta*exp(b(+1))/(c(+1) - habit*c);
  1 = m1*R/pi(+1);
  q = m1*(rk(+1)*u(+1) - rk0*(u(+1) - 1 + sa/2*(u(+1) - 1)^2) + (1 - delta)*q(+1));
  rk = rk0*(1 + sa*(u - 1));
  x = i/i(-1);
  1 = q*exp(mu)*(1 - kappa/2*(x - 1)^2 - kappa*(x - 1)*x)
      + m1*q(+1)*exp(mu(+1))*kappa*(x(+1) - 1)*x(+1)^2;
  k = (1 - delta)*k(-1) + exp(mu)*(1 - kappa/2*(x - 1)^2)*i;
  ks = u*k(-1);
  y*vp = exp(a)*ks^alpha*l^(1 - alpha);
  rk*ks = alpha*mc*y*vp;
  w*l = (1 - alpha)*mc*y*vp;
  y = c + i + g0*exp(g) + rk0*(u - 1 + sa/2*(u - 1)^2)*k(-1);

  pit = pi(-1)^iop/pi;
  g1 = lam*mc*y*exp(mp) + beta*thp*pit(+1)^(-eps)*g1(+1);
  g2 = lam*y + beta*thp*pit(+1)^(1 - eps)*g2(+1);
  eps*g1 = (eps - 1)*ps*g2;
  1 = thp*pit^(1 - eps) + (1 - thp)*ps^(1 - eps);
  vp = thp*pit^(-eps)*vp(-1) + (1 - thp)*ps^(-eps);

  wit = pi(-1)^iow/pi;
  f = (eta - 1)/eta*lam*ws*(w/ws)^eta*l + beta*thw*(ws(+1)/ws/wit(+1))^(eta - 1)*f(+1);
  f = chi*exp(b + mw)*((w/ws)^eta*l)^(1 + phi) + beta*thw*(ws(+1)/ws/wit(+1))^(eta*(1 + phi))*f(+1);
  w^(1 - eta) = thw*(wit*w(-1))^(1 - eta) + (1 - thw)*ws^(1 - eta);
  vw = thw*(wit*w(-1)/w)^(-eta)*vw(-1) + (1 - thw)*(ws/w)^(-eta);
  hours = vw*l;

  beta*R = (beta*R(-1))^rho_r*(pi^phi_pi*(y/y(-1))^phi_y)^(1 - rho_r)*exp(m);
  a = 0.95*a(-1) + ea;
  b = rho*b(-1) + eb;
  mu = rho*mu(-1) + emu;
  g = 0.9*g(-1) + eg;
  mp = rho*mp(-1) + np - ma*np(-1);
  mw = rho*mw(-1) + nw - ma*nw(-1);
  m = 0.2*m(-1) + em;
  np = ep;
  nw = ew;

  pi1 = pi(-1);
  pi2 = pi1(-1);
  annual = pi*pi1*pi2*pi2(-1);
  dy = y/y(-1);
  dc = c/c(-1);
  di = 100*log(x);
end;

steady_state_model;
  pi = 1; pit = 1; wit = 1; ps = 1; vp = 1; vw = 1; q = 1; u = 1; x = 1; l = 1; hours = 1;
  pi1 = 1; pi2 = 1; annual = 1; dy = 1; dc = 1; di = 0;
  a = 0; b = 0; mu = 0; g = 0; mp = 0; mw = 0; m = 0; np = 0; nw = 0;
  R = 1/beta; rk0 = R - 1 + delta; rk = rk0; mc = (eps - 1)/eps;
  k = (alpha*mc/rk)^(1/(1 - alpha)); ks = k; i = delta*k; y = k^alpha;
  w = (1 - alpha)*mc*y; ws = w; g0 = share*y; c = y - i - g0;
  lam = (1 - habit*beta)/((1 - habit)*c); chi = (eta - 1)/eta*lam*w;
  g2 = lam*y/(1 - beta*thp); g1 = mc*g2; f = chi/(1 - beta*thw);
end;

shocks;
  var ea; stderr 0.005; var eb; stderr 0.01; var emu; stderr 0.015; var eg; stderr 0.01;
  var ep; stderr 0.01; var ew; stderr 0.03; var em; stderr 0.002;
end;

stoch_simul(order=2, irf=20) y c i pi R w hours;

// Three shocks, two of them correlated, and a price level with a unit root.
var c k y z g infl P;
varexo e u v;
model;
  1/c = 0.99/c(+1)*(0.33*y(+1)/k + 0.975);
  y = exp(z)*k(-1)^0.33;
  k = y - c - 0.4*exp(g) + 0.975*k(-1);
  z = 0.95*z(-1) + e;
  g = 0.8*g(-1) + u;
  infl = 0.5*infl(+1) + 0.1*log(c/c(-1)) + v;
  P = P(-1) + infl;
end;
steady_state_model;
  k = (0.33/(1/0.99 - 0.975))^(1/0.67); y = k^0.33; c = y - 0.4 - 0.025*k;
  z = 0; g = 0; infl = 0; P = 0;
end;
shocks; var e; stderr 0.01; var u; stderr 0.03; var v; stderr 0.001; corr e, u = -0.4; end;

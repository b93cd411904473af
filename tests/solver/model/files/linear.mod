// model(linear) with other options, equations without =, and no initval.
var pi, y, i, v;
varexo e_v;
parameters beta, kappa, phi;
beta = .99; kappa = 1.e-1; phi = 15d-1;
model(linear, differentiate_forward_vars, cutoff=1e-12);
pi - beta*pi(1) - kappa*y;
y = y(1) - (i - pi(1));
0 = -i + 0.01 + phi*pi + v;
v - .5*v(-1) - e_v(0);
end;
shocks; var e_v = 0.25^2; end;

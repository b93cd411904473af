// A fall in the natural rate takes the nominal rate to its lower bound.
var x p i r;
varexo e;
parameters beta kappa phi rho;
beta = 0.99; kappa = 0.05; phi = 1.5; rho = 0.8;
model;
  x = x(+1) - (i - p(+1) - r);
  p = beta*p(+1) + kappa*(exp(x) - 1);
  [mcp='i > 0']
  i = 0.5*i(-1) + 0.5*(0.01 + phi*p + 0.25*x);
  r = 0.01*(1 - rho) + rho*r(-1) + e;
end;
initval; i = 0.01; r = 0.01; end;
steady;
shocks; var e; periods 2; values -0.035; end;
perfect_foresight_setup(periods=40);
perfect_foresight_solver(lmmcp);

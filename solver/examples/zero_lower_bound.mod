// A New Keynesian model with Rotemberg pricing, in which the nominal rate cannot be negative.
// A rise in d makes households more patient, which lowers demand. Rates are gross and quarterly.
var y (long_name='Output') c (long_name='Consumption') pie $\pi$ (long_name='Gross inflation')
    r (long_name='Gross policy rate') shadow $r^*$ (long_name='Shadow rate')
    d (long_name='Patience')
    inflation (long_name='Inflation, % a year') rate (long_name='Policy rate, % a year');
varexo e (long_name='Demand shock');
parameters beta $\beta$ eps $\varepsilon$ kappa $\kappa$ phi_pi $\phi_\pi$ phi_y $\phi_y$
           target $\bar\pi$ rho $\rho$ sigma $\sigma$;
beta = 0.995; eps = 6; kappa = 200; phi_pi = 2; phi_y = 0.25; target = 1.005;
rho = 0.75; sigma = 0.004;

model;
  [name='Euler equation']
  1 = beta*exp(d)*c/c(+1)*r/pie(+1);
  [name='Phillips curve']
  kappa*(pie/target - 1)*pie/target = 1 - eps + (eps - 1)*c*y
      + beta*exp(d)*c/c(+1)*kappa*(pie(+1)/target - 1)*pie(+1)/target*y(+1)/y;
  [name='Resource constraint']
  c = y*(1 - kappa/2*(pie/target - 1)^2);
  [name='Taylor rule']
  shadow = target/beta*(pie/target)^phi_pi*y^phi_y;
  [name='Policy rate', relax='zlb']
  r = shadow;
  [name='Policy rate', bind='zlb']
  r = 1;
  [name='Patience']
  d = rho*d(-1) + e;
  [name='Annual inflation']
  inflation = 400*(pie - 1);
  [name='Annual policy rate']
  rate = 400*(r - 1);
end;

occbin_constraints;
  name 'zlb'; bind shadow < 1;
end;

steady_state_model;
  y = 1; c = 1; d = 0;
  pie = target; r = target/beta; shadow = r;
  inflation = 400*(pie - 1); rate = 400*(r - 1);
end;

shocks; var e; stderr sigma; end;

// A deep recession, and a second blow before it is over.
shocks(surprise); var e; periods 1 6; values (6*sigma) (4*sigma); end;
occbin_setup;
occbin_solver(simul_periods=24);

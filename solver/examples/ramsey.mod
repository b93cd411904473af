// Optimal monetary policy with commitment, when prices are costly to change (Rotemberg 1982).
// There is no rule: a planner chooses inflation, and some interest rate brings it about. MULT_1
// prices the Phillips curve, and its lag is the promise that the planner inherits. A subsidy of 1
// removes the whole markup.
var c (long_name='Consumption') h (long_name='Hours') y (long_name='Output')
    pie $\pi$ (long_name='Gross inflation')
    u (long_name='Log cost push') a (long_name='Log productivity');
varexo eu (long_name='Cost-push shock') ea (long_name='Productivity shock');
parameters beta nu eps phi subsidy rho_u rho_a sigma_u sigma_a;
beta = 0.99; nu = 1; eps = 6; phi = 60; subsidy = 0.5;
rho_u = 0.5; rho_a = 0.9; sigma_u = 0.03; sigma_a = 0.01;

model;
  # mc = (1 - subsidy/eps)*exp(u - a)*h^nu*c;
  [name='Phillips curve']
  phi*pie*(pie - 1)*y/c = (1 - eps + eps*mc)*y/c + beta*phi*pie(+1)*(pie(+1) - 1)*y(+1)/c(+1);
  [name='Production']
  y = exp(a)*h;
  [name='Resource constraint']
  y = c + phi/2*(pie - 1)^2*y;
  [name='Cost push']
  u = rho_u*u(-1) + eu;
  [name='Productivity']
  a = rho_a*a(-1) + ea;
end;

// The steady state at any rate of inflation. The planner chooses among these.
steady_state_model;
  u = 0; a = 0;
  share = 1 - phi/2*(pie - 1)^2;
  h = ((eps - 1 + (1-beta)*phi*pie*(pie - 1))/(eps - subsidy)/share)^(1/(1+nu));
  y = h;
  c = share*y;
end;
initval; pie = 1; end;

shocks;
  var eu; stderr sigma_u;
  var ea; stderr sigma_a;
end;
planner_objective log(c) - h^(1+nu)/(1+nu);
ramsey_model(planner_discount=beta, instruments=(pie));
stoch_simul(order=2, pruning) pie y MULT_1;

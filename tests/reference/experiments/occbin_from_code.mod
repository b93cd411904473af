// The code gives the shocks and the initial condition.
var x pie i shadow d; varexo e u; parameters kappa floor_ fall;
kappa = 0.02; floor_ = -0.01; fall = 0.02;
model;
  x = x(+1) - (i - pie(+1) - d);
  pie = 0.99*pie(+1) + kappa*x + u;
  shadow = 1.5*pie + 0.3*x;
  [name='rate', relax='zlb'] i = shadow;
  [name='rate', bind='zlb'] i = floor_;
  d = 0.8*d(-1) + e;
end;
occbin_constraints; name 'zlb'; bind shadow <= floor_; end;
steady;
occbin_setup;
options_.occbin.simul.SHOCKS = [0 0.001; -0.01 0; 0 0; -0.005 -0.001];
options_.occbin.simul.endo_init = [0; 0; 0; 0; -0.02];
options_.occbin.simul.periods = 15;
occbin_solver;

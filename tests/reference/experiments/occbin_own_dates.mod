// The binding regimes have leads and lags of their own, and two constraints share an equation.
var y g z; varexo e;
model;
  y = 0.4*y(+1) + 0.2*y(-1) + g + z;
  [name='spending', relax='slump,boom'] g = 0;
  [name='spending', bind='slump', relax='boom'] g = 0.01 - 0.2*y(-2) + 0.1*g(-1);
  [name='spending', bind='boom'] exp(g) = 0.99 - 0.1*z(+2);
  z = 0.7*z(-1) + e;
end;
occbin_constraints;
  name 'slump'; bind z < -0.01; relax z > -0.01;
  name 'boom'; bind exp(z) > 1.02; error_bind abs(z);
end;
steady;
shocks(surprise); var e; periods 1 8 9; values -0.05 0.08 0.01; end;
occbin_setup;
occbin_solver(simul_periods=24);

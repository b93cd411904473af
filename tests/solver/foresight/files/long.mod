// Long leads and lags, of variables and of a shock, and a unit root.
var c b q z;
varexo e;
parameters beta;
beta = 0.95;
model;
  1/c = 1/c(+1);
  b = b(-1)/beta + exp(z) - c;
  q = 0.5*(c(+3)/c(-1))^2*exp(z(+2)) + 0.3*q(+2) + 0.2*q(-2) + e(+2);
  z = 0.5*z(-1) + 0.2*z(-3) + e + 0.5*e(-2);
end;
initval; c = 1; q = 1; end;
histval; z(0) = 0.1; z(-2) = -0.2; q(0) = 1.2; q(-1) = 0.9; c(0) = 1; e(-1) = 0.04; end;
shocks; var e; periods 3 11; values 0.1 -0.05; end;
perfect_foresight_setup(periods=12);
perfect_foresight_solver;

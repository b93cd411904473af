// Only the initial condition comes from the table.
var x p; varexo e;
model; x = 0.6*x(-1) + 0.2*x(-2) + e + 0.3*e(-1); p = 0.7*p(+1) + 0.1*p(+2) + x + 0.2*e(+1); end;
histval_file(datafile='paths.csv', first_obs=3, nobs=2);
perfect_foresight_setup(periods=8);
perfect_foresight_solver;

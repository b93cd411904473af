// The same table, from its first row.
var x p; varexo e;
model; x = 0.6*x(-1) + 0.2*x(-2) + e + 0.3*e(-1); p = 0.7*p(+1) + 0.1*p(+2) + x + 0.2*e(+1); end;
perfect_foresight_setup(periods=8, datafile='paths.csv');
perfect_foresight_solver;

// Declarations and blocks in several pieces, and a parameter assigned twice.
var x;
varexo e;
parameters rho;
rho = 0.1;
model; x = rho*x(-1) + e; end;
var p x;
varexo u;
parameters beta half rho;
half = rho/2;
rho = 0.9;
beta = 0.8 + half;
model; p = beta*p(+1) + exp(x + u); end;
initval; p = 100; end;
initval; p = 5; end;
shocks; var e; stderr 0.5; end;
shocks; var u; stderr 0.2; end;
shocks; var e; stderr 0.1; end;

// Neither end is a steady state: both are taken as written.
var c k;
varexo a g;
parameters alpha beta delta;
alpha = 0.3; beta = 0.95; delta = 0.1;
path = [0.1; 0.15; 0.2];
model;
  1/c = beta/c(+1)*(alpha*a(+1)*k^(alpha-1) + 1 - delta);
  k = a*k(-1)^alpha + (1-delta)*k(-1) - c - g(-1);
end;
initval; k = 2; c = 1; a = 1; g = 0.05; end;
endval; c = 1.2*c; a = 1.1; end;
shocks; var g; periods 2:4; values (path); end;
mshocks; var a; periods 5:6; values 1.05; end;
periods 15;
simul;

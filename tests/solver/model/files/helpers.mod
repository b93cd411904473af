// Constants that are never declared, and set_param_value.
var x p;
varexo e;
parameters rho beta scale never_set;
annual = 4;
quarters = 4; rate = annual/100/quarters;
beta = 1/(1 + rate);
rho = 0.2;
scale = 2*rho;
half_life = 3
set_param_value('rho', 0.5^(1/half_life));
spread = 0.05*sqrt(2);
model;
x = rho*x(-1) + scale*e;
p = beta*p(+1) + (1-beta)*exp(x);
end;
initval; p = 1; end;
shocks; var e; stderr spread; end;

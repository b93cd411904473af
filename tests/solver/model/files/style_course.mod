% A course file: a driver saves the parameters, and here they are typed in their place.
var Y C I K N w R A;
varexo e;

parameters alpha beta delta theta chi rho sigmae Ks Ns;
alpha = 1/3; beta = 0.99; delta = 0.02; chi = 1; rho = 0.97; sigmae = 0.01;
Ns = 1/3;
KN = (alpha/(1/beta - (1-delta)))^(1/(1-alpha));
Ks = KN*Ns;
Ys = KN^(alpha)*Ns;
Is = delta*Ks;
Cs = Ys - Is;
ws = (1-alpha)*KN^alpha;
theta = ws/(Cs*Ns^chi);

model;

% (1) Euler equation
exp(C)^(-1) = beta*exp(C(+1))^(-1)*(exp(R(+1)) + (1-delta));

% (2) Labor supply
theta*exp(N)^(chi) = exp(C)^(-1)*exp(w);
exp(w) = (1-alpha)*exp(A)*exp(K(-1))^(alpha)*exp(N)^(-alpha);
exp(R) = alpha*exp(A)*exp(K(-1))^(alpha-1)*exp(N)^(1-alpha);
exp(Y) = exp(A)*exp(K(-1))^(alpha)*exp(N)^(1-alpha);
exp(Y) = exp(C) + exp(I);
exp(K) = exp(I) + (1-delta)*exp(K(-1));
A = rho*A(-1) + sigmae*e;

end;

initval;
K = log(Ks); Y = log(Ys); C = log(Cs); I = log(Is);
N = log(Ns); w = log(ws); R = log(1/beta - (1-delta)); A = 0;
end;

shocks;
var e = 1;
end;

steady;

stoch_simul(order=1,irf=20,nograph,ar=1) Y C I N;

// Commands and lines of MATLAB that cannot change the model.
close all; clc
var x $x$ (long_name='State; with 50% // marks') p ${\pi^*}$ (long_name='Price', unit='euro');
varexo e;
parameters rho beta;
rho = 0.9; % it's a comment; beta = 0;
beta = 0.5; /* beta = 0.1;
beta = 0.2; */
if beta > 1
    error('beta = %f; too large', beta)
end
model;
[name='Law of motion', source='none'] x = rho*x(-1) + e;
p = beta*p(+1) + exp(x);
end;
initval; p = 2; end;
options_.noprint = 1;
options_.qz_criterium = 1 + 1e-6;
resid;
steady(solve_algo=2, maxit=100);
check;
model_diagnostics;
write_latex_dynamic_model;
write_latex_parameter_table;
fprintf('rho is %4.2f; done\n', rho);
disp(oo_.steady_state')
varobs p;
estimated_params;
rho, beta_pdf, 0.5, 0.1;
stderr e, inv_gamma_pdf, 0.01, inf;
end;
shocks; var e; stderr 0.1; end;
stoch_simul(order=3, irf=12, periods=300, pruning, hp_filter=1600, irf_shocks=(e)) p x;

rho = 0.1;
shocks; var e; stderr 9; end;
for j = 1:3, plot(oo_.irfs.p_e', 'k--'); title({'it''s', "}"}); end
stoch_simul(order=1);

/*
 * A small open economy, written the way that replication files are: a long header, switches,
 * TeX names, tagged equations, targets in steady_state_model, and MATLAB to draw the figures.
 * Notes: the file's author says "don't" and uses 100% of the comment marks // freely.
 */
@#define debt_elastic =1
@#define adjustment_cost = 0

var c ${c}$ (long_name='consumption')
    h ${h}$ (long_name='hours (share of time)')
    y ${y}$ (long_name='output')
    k ${k}$ (long_name='capital')
    d ${d}$ (long_name='debt')
    a ${A}$ (long_name='TFP')
    lambda ${\lambda}$ (long_name='marginal utility')
    tb_y ${\frac{tb}{y}}$ (long_name='trade balance/output')
    @#if debt_elastic == 1
    r ${r}$ (long_name='interest rate')
    @#endif
    ;
varexo e ${\varepsilon}$ (long_name='TFP shock');
parameters gamma ${\gamma}$ (long_name='risk aversion')
    omega ${\omega}$ rho ${\rho}$ sigma_tfp ${\sigma_{a}}$ delta ${\delta}$ psi_2 ${\psi_2}$
    alpha ${\alpha}$ phi ${\phi}$ r_bar ${\bar r}$ d_bar ${\bar d}$ beta ${\beta}$ psi_3;

%----------------------------------------------------------------
% Calibration
%----------------------------------------------------------------
gamma  = 2; %risk aversion
omega  = 1.5; %Frisch
alpha  = 0.3;
phi    = 0.03;
r_bar  = 0.04;
delta  = 0.1;
rho    = 0.4;
sigma_tfp = 0.013;
psi_2  = 0.001;
d_bar  = 0.7;

model;
    #invest=exp(k)-(1-delta)*exp(k(-1));
    [name='Debt, eq. (4)']
    d = (1+exp(r(-1)))*d(-1)- exp(y)+exp(c)+invest+(phi/2)*(exp(k)-exp(k(-1)))^2;
    [name='Production, eq. (5)']
    exp(y) = exp(a)*(exp(k(-1))^alpha)*(exp(h)^(1-alpha));
    [name='Euler [bonds]']
    exp(lambda)= beta*(1+exp(r))*exp(lambda(+1));
    (exp(c)-((exp(h)^omega)/omega))^(-gamma)   = exp(lambda);
    exp(h)^omega = (1-alpha)*exp(y);
    exp(lambda)*(1+phi*(exp(k)-exp(k(-1)))) = beta*exp(lambda(+1))*(alpha*exp(y(+1))/exp(k)
        +1-delta+phi*(exp(k(+1))-exp(k)));
    a = rho*a(-1)+sigma_tfp*e;
    @#if debt_elastic == 1
    exp(r) = r_bar+psi_2*(exp(d-d_bar)-1);
    @#endif
    tb_y = 1-(exp(c)+invest)/exp(y);
end;

steady_state_model;
    beta = 1/(1+r_bar);
    r = log((1-beta)/beta);
    d = d_bar;
    h = log(((1-alpha)*(alpha/(r_bar+delta))^(alpha/(1-alpha)))^(1/(omega-1)));
    k = log(exp(h)/(((r_bar+delta)/alpha)^(1/(1-alpha))));
    y = log((exp(k)^alpha)*(exp(h)^(1-alpha)));
    c = log(exp(y)-delta*exp(k)-r_bar*d);
    tb_y = 1-((exp(c)+delta*exp(k))/exp(y));
    a = 0;
    lambda = log((exp(c)-((exp(h)^omega)/omega))^(-gamma));
end;

write_latex_dynamic_model;
resid(1);
steady;
check;

shocks;
    var e; stderr 1;
end;

stoch_simul(order=1, irf=0, TeX) y c h tb_y;

y_pos=strmatch('y',var_list_ ,'exact');
fprintf('std(y): \t %2.1f \n',sqrt(oo_.var(y_pos,y_pos))*100)

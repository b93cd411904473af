// A linear policy model, written the way that model databases are: common variables, a general
// rule with most of its coefficients at zero, and no stoch_simul.
var x, pinf, r, u, g,
//**************************************************************************
    interest inflation inflationq outputgap;                             //*
//**************************************************************************
varexo u_, g_,
    interest_;                                                           //*

parameters
    cofintintb1 cofintintb2 cofintinf0 cofintinff4 cofintout cofintoutf2 std_r_
    sigma, kappa, beta, omega;
beta = 0.99; omega = 0.75; sigma = 1;
kappa = (1-omega)*(1-beta*omega)/omega;
cofintintb1 = 0.8; cofintintb2 = 0; cofintinf0 = 0.4; cofintinff4 = 0;
cofintout = 0.1; cofintoutf2 = 0.02; std_r_ = 1;

model(linear);
interest   = r*4;                                                        //*
inflation  = (1/4)*(4*pinf+4*pinf(-1)+4*pinf(-2)+4*pinf(-3));            //*
inflationq = pinf*4;
outputgap  = x;
interest =   cofintintb1*interest(-1)                                    //*
           + cofintintb2*interest(-2)                                    //*
           + cofintinf0*inflationq                                       //*
           + cofintinff4*inflationq(+4)                                  //*
           + cofintout*outputgap + cofintoutf2*outputgap(+2)             //*
           + std_r_ *interest_;                                          //*
x = x(+1) - 1/sigma*(r - pinf(+1)) + g;
pinf = beta*pinf(+1) + kappa*x + u;
u = 0.5*u(-1) + u_;
g = 0.3*g(-1) + g_;
end;

shocks;
var interest_ = 0.04;                                                    //*
var u_ = 0.01; var g_ = 0.25; var u_, g_ = 0;
end;
//stoch_simul (irf = 0, ar=100, noprint);

@#include "parts/weight.inc"
x = rho*x(-1) + e;
p = @{weight}*p(+1) + x + x^2;

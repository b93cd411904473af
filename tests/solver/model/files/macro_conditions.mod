// @#define, the kinds of @#if, @#echo, and spaces after @#.
@#define habits = true
@# define rule="taylor"
@#define level = 2
  @#ifndef persistence
  @#   define persistence = 0.5 + level/10
  @#endif
@#echo "rule: " + rule
var x p;
varexo e;
parameters rho h;
rho = @{persistence};
@#if habits && !(level > 2)
h = 0.3;
@#else
h = 0;
@#endif
model;
x = rho*x(-1) + e;
@#if rule == "peg"
p = x;
@#elseif rule != "taylor" || level == 1
p = 2*x;
@#elseif level
  @#ifdef missing
  @#error "never reached"
  @#else
p = h*p(-1) + 0.5*p(+1) + exp(@{level}*x) - 1;
  @#endif
@#else
p = 3*x;
@#endif
end;
shocks; var e; stderr 0.1; end;

// @#for over arrays, ranges and tuples, with indexing, comprehensions and macro functions.
@#define sectors = ["food", "cars", "care"]
@#define weights = [0.2, 0.3, 0.5]
@#define N = length(sectors)
@#define decay(j) = 0.9 - j/10
@#define links = [(a, b) for (a, b) in sectors*sectors when a < b]
var total
@#for s in sectors
  y_@{s}
@#endfor
;
@#for j in 1:N
varexo e@{j};
parameters rho_@{sectors[j]};
rho_@{sectors[j]} = @{decay(j)};
@#endfor
model;
@#for j in 1:N
y_@{sectors[j]} = rho_@{sectors[j]}*y_@{sectors[j]}(-1) + e@{j}
  @#for other in sectors - [sectors[j]]
  + 0.05*y_@{other}(-1)
  @#endfor
  @#for lag in 2:2:4 when j == 1
  + 0.01*y_food(-@{lag})
  @#endfor
;
@#endfor
total = 0.5*total(+1)
@#for j in 1:N
  + @{weights[j]}*exp(y_@{sectors[j]})
@#endfor
@#for (a, b) in links
  + y_@{a}*y_@{b}^2 + @{(real)("cars" in [a, b])}*y_@{b}
@#endfor
;
end;
initval; total = 2; end;
shocks;
@#for j in 1:N
var e@{j} = @{j*1e-3};
@#endfor
end;

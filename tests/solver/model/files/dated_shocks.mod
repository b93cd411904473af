// News, moving averages, and leads of shocks.
var z p q;
varexo sudden news;
model;
z = 0.8*z(-1) + sudden + 0.3*sudden(-1) + news(-4);
p = 0.9*p(+1) + exp(z);
q = exp(sudden(+1) + z) + news(+2)^2 + news(-1)*z(+1);
end;
initval; p = 10; q = 1; end;
shocks; var sudden; stderr 0.1; var news; stderr 0.05; end;

import pytest

TEMPLATE = """\
{first}
var x p;
varexo e;
parameters rho beta;
rho = 0.9; beta = 0.5;
{values}
model;
x = rho*x(-1) + e;
{equation}
end;
{start}
shocks; {shocks} end;
{commands}
stoch_simul{options};
{last}
"""
PARTS = {
    **dict.fromkeys(("first", "values", "commands", "options", "last"), ""),
    "equation": "p = beta*p(+1) + exp(x);",
    "start": "initval; p = 2; end;",
    "shocks": "var e; stderr 0.1;",
}


@pytest.fixture(scope="session")
def text():
    """A small model's text, with some of its lines replaced."""
    return lambda **parts: TEMPLATE.format(**PARTS | parts)

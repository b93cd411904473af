import pytest

import solver

TEXT = """
var still idle k y ly a g; varexo quiet eg ea;
model;
still = 1;
idle = 0.5*idle(-1) + 1e-6*a;
k = 0.8*k(-1) + 0.1*y(+1) + 0.1*a;
y = exp(a) + 0.5*k(-1);
ly = log(y);
a = 0.6*a(-1) + ea + quiet;
g = eg;
end;
initval; y = 2; k = 1; still = 1; end;
shocks; var ea; stderr 0.08; var eg; stderr 3; end;
"""


@pytest.fixture(scope="module")
def found():
    return solver.outline(solver.solve(solver.parse(TEXT), 2))


def test_spreads_are_those_of_the_processes(found):
    assert [found.spread[name] for name in ("still", "a", "g")] == pytest.approx([0, 0.1, 3])


def test_only_shocks_that_move_a_variable_are_offered(found):
    assert found.shocks(["y"]) == ("ea",) and found.shocks(["g"]) == ("eg",)
    assert set(found.shocks(["y", "g"])) == {"ea", "eg"} and found.shocks(["still"]) == ()


def test_only_states_that_matter_are_offered_and_endogenous_ones_first(found):
    assert found.states(["y"]) == ("k", "a") and found.states(["g"]) == ()


def test_logs_and_processes_are_read_from_the_equations(found):
    assert found.logs == {"a", "ly"} and found.processes == {"still", "idle", "a", "g"}

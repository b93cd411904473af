import numpy as np
import pytest

import solver
from solver.simulation.exogenous_processes import fold
from solver.simulation.schemes import base

PROCESSES = """
var y a b; varexo e u;
model; a = {a}; b = 0.5*b(-1) + 0.2*a(-1) + u;
y = 0.9*y(+1) + 0.05*y(-1) + exp(a + b) + {more}; end;
initval; y = 20; end; shocks; var e = 0.01; var u = 0.01; end;
"""


def processes(a="0.8*a(-1) + 2*e", more="0"):
    return solver.parse(PROCESSES.format(a=a, more=more))


def folded(model):
    folding = fold(solver.solve(model, 3).rule)
    return [model.states[j] for j in folding.folded] if folding else []


def test_only_what_the_rule_cannot_tell_from_a_shock_is_folded():
    assert folded(solver.load("new_keynesian")) == ["a(-1)", "b(-1)", "m(-1)"]
    assert folded(solver.load("countries")) == ["a1(-1)", "a2(-1)"]
    assert folded(processes()) == ["a(-1)", "b(-1)"]
    assert folded(processes(more="1e-6*b(-1)^3")) == ["a(-1)"]
    assert folded(processes(more="1e-6*a(-1)*b^2")) == []
    assert folded(processes(a="0.8*a(-1) + 0.1*a(-1)^2 + e")) == []


@pytest.mark.parametrize("scheme", list(solver.schemes()))
@pytest.mark.parametrize("name", ["new_keynesian", "countries", "prescott", "unit_root", "timing"])
def test_folding_changes_no_path(name, scheme, monkeypatch):
    model = solver.load(name)
    solution, shocks = solver.solve(model, 3), solver.draw_shocks(model, 60)
    start = solution.simulate(shocks, scheme).state

    def results(worth):
        monkeypatch.setattr(base, "_WORTH_FOLDING", worth)
        stepper = solution.stepper(scheme)
        anywhere = 1e-3 * np.random.default_rng(0).standard_normal((60, len(start.vector)))
        return np.vstack(
            [
                stepper.run(start.vector, shocks)[0],
                stepper.step(np.tile(start.vector, (60, 1)), shocks)[0],
                stepper.step(anywhere, shocks)[0],
            ]
        )

    np.testing.assert_allclose(results(0), results(np.inf), rtol=1e-11, atol=1e-13)

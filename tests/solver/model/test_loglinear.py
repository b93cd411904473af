"""A file that asks for logs gets Dynare's responses in logs, however it asks."""

import pytest

import solver

MODEL = """var y; varexo e;
model; y = 4^0.5*y(-1)^0.5*exp(e); end;
initval; y = 4; end;
shocks; var e; stderr 0.1; end;
"""


@pytest.mark.parametrize(
    "commands",
    ["options_.loglinear = 1;\nstoch_simul(order=1);", "stoch_simul(order=1, loglinear);"],
)
def test_the_starting_settings_give_responses_in_logs(commands):
    model = solver.parse(MODEL + commands)
    shown = model.with_logs(*model.variables) if model.settings.loglinear else model
    response = solver.solve(shown, model.settings.order).impulse_response("e", periods=3)
    assert response["y"] == pytest.approx([0.1, 0.05, 0.025])

import pytest

from dashboard import pages
from dashboard.pages.units import unit
from dashboard.state.scenario import Scenario

TEXT = """
var y lk net z; varexo e;
model; y = 4*exp(z); exp(lk) = y; net = 0.001 + z; z = 0.5*z(-1) + e; end;
initval; y = 4; lk = 1; end;
shocks; var e; stderr 0.01; end;
"""


@pytest.mark.parametrize(
    ("name", "label", "shown"),
    [("y", "% of s.s.", 0.5), ("lk", "% (100 × log)", 2), ("net", "deviation", 0.02)],
)
def test_the_automatic_unit_suits_the_variable(name, label, shown):
    found = unit(Scenario("mine", TEXT), name)
    assert found.label == label
    for value in (found.path(found.steady + 0.02), found.response(0.02), found.gap(0.02)):
        assert value == pytest.approx(shown)


@pytest.mark.parametrize("page", ["compare", "dynamics", "welfare", "sensitivity", "report"])
def test_each_page_spells_out_its_abbreviation_once(page):
    scenario = Scenario("rbc").change({"page": page, "welfare.state": "auto"})
    notes = " ".join(card.note for card in pages.evaluate(scenario))
    assert notes.count("s.s. is the deterministic steady state") == 1 and "s.s.." not in notes


def test_an_old_link_keeps_the_unit_that_its_card_had():
    old = Scenario("mine", TEXT).change({"lab.v": 1})
    assert unit(old, "y", "share").response(0.02) == pytest.approx(0.005)
    assert unit(old, "z", "share").response(0.02) == 0.02
    assert unit(old, "y", "level").path(4.02) == 4.02


@pytest.mark.parametrize(
    ("kind", "of_y", "of_z"),
    [("level", 4.02, 0.02), ("deviation", 0.02, 0.02), ("percent", 0.5, 2)],
)
def test_the_user_chooses_the_unit(kind, of_y, of_z):
    scenario = Scenario("mine", TEXT).change({"lab.units": kind})
    assert [unit(scenario, name).response(0.02) for name in "yz"] == pytest.approx([of_y, of_z])


IDLE = """
var one a g p q; varexo quiet eg ea;
model; one = 1; a = 0.5*a(-1) + ea + quiet; g = eg; p = 0.5*p(+1) + q; q = a + 0.2*p; end;
shocks; var ea = 1; var eg = 1; end;
"""


def test_defaults_move_and_an_old_link_keeps_its_own():
    new, old = Scenario("mine", IDLE), Scenario.from_dict({"model": "mine", "text": IDLE})
    assert (new.variables, new.shock) == (("p", "q"), "ea")
    assert (old.variables, old.shock) == (("one", "a"), "quiet")
    listed = Scenario("mine", IDLE + "stoch_simul one g;")
    assert (listed.variables[0], listed.shock) == ("g", "eg")


def test_a_rise_is_positive_whatever_the_sign_of_the_steady_state():
    debt = Scenario("mine", TEXT.replace("y = 4*", "y = -4*").replace("exp(lk) = y", "lk = y"))
    assert unit(debt, "y").response(0.02) == pytest.approx(0.5)

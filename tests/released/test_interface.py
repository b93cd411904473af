"""What release 0.1.0 promised. Its JSON file was recorded by running that release."""

import inspect
import json
from operator import attrgetter
from pathlib import Path

import pytest

import dashboard
import solver
from dashboard import pages
from dashboard.charts import Table
from dashboard.charts.cards import value_of
from dashboard.export import print_numbers, saved
from dashboard.serving import cli
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "0.1.0.json").read_text("utf-8"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
CORRECTED = {"dividing_line": "None"}
"""None is the released value unless the file sets `qz_criterium`, which was wrongly ignored."""


def test_every_name_is_still_public():
    assert set(RELEASED["names"]) <= set(solver.__all__)
    assert set(RELEASED["teaching"]) == set(solver.teaching.__all__)  # No new worked example.
    assert set(RELEASED["gallery"]) <= set(solver.gallery())
    assert dashboard.export.print_numbers is print_numbers
    assert list(inspect.signature(print_numbers).parameters)[0] == "setting"


@pytest.mark.parametrize("name", RELEASED["calls"])
def test_every_call_still_binds_the_same_way(name):
    """Arguments keep their names, places and defaults, and a new one has a default."""
    now = dict(inspect.signature(attrgetter(name)(solver)).parameters)
    places = list(now)
    for place, (argument, kind, default) in enumerate(RELEASED["calls"][name]):
        found = now.pop(argument)
        if kind in POSITIONAL:
            assert places.index(argument) == place
        assert found.kind.name in (kind, "POSITIONAL_OR_KEYWORD")
        assert default is None or repr(found.default) in (default, CORRECTED.get(argument))
    loose = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
    assert [n for n, new in now.items() if new.default is new.empty and new.kind not in loose] == []


def test_every_attribute_in_the_manual_is_still_there():
    model = solver.load("growth").with_parameters(sigma=0.1)
    solution, shocks = solver.solve(model), solver.draw_shocks(model, 120)
    checks = solver.accuracy(solution)
    objects = {
        "model": model,
        "settings": model.settings,
        "example": solver.gallery()["growth"],
        "solution": solution,
        "exact": solver.exact(model),
        "global": solver.project(model, degree=4),
        "path": solution.simulate(shocks),
        "response": solution.generalized_response(periods=2),
        "explosions": solution.explosions(20, seeds=2),
        "moments": solution.moments(),
        "forecast": solution.forecast(2),
        "welfare": solution.welfare("log(c)", "beta"),
        "minimal": solution.minimal_state(),
        "accuracy": checks,
        "errors": checks.euler_errors(shocks, points=5),
        "test": checks.den_haan_marcet(periods=100, seeds=1),
        "linear": solver.solve_linear(alpha0=1, alpha1=-2.5, alpha2=1, beta0=0, beta1=1, P=0.9),
        "form": solver.teaching.lombardo_form(model),
    }
    for kind, names in RELEASED["attributes"].items():
        assert [name for name in names if not hasattr(objects[kind], name)] == [], kind


def test_errors_keep_their_parents():
    for name, parents in RELEASED["errors"].items():
        assert set(parents) <= {kind.__name__ for kind in getattr(solver, name).__mro__}


def test_every_flag_still_means_the_same():
    line = "my.mod --port 7 --no-browser --window --share --workers 3 --origin lab.test:8"
    assert vars(cli.parser().parse_args(line.split())).items() >= RELEASED["flags"].items()
    assert vars(cli.parser().parse_args([])).items() >= RELEASED["no_flags"].items()


def test_every_url_key_keeps_its_default_and_its_choices():
    """A link leaves out defaults, so a changed default changes what old links show."""
    scenario = Scenario.from_url("?model=growth")[0]
    for key, (default, choices) in RELEASED["keys"].items():
        setting = scenario.setting(key)
        assert json.loads(json.dumps(scenario[key])) == default, key
        if isinstance(setting, Choice):
            assert set(choices) <= set(setting.labels(scenario)), key


def test_a_link_with_a_model_of_ones_own_still_opens():
    scenario, problems = Scenario.from_url(RELEASED["link"])
    assert not problems and scenario.model.steady_state["x"] == pytest.approx(10)


def test_a_version_1_slide_file_shows_the_same_numbers():
    slides = saved.loads((HERE / "slides-version-1.json").read_bytes())
    for slide, (name, numbers) in zip(slides, RELEASED["slides"].items(), strict=True):
        shown = {
            f"{card.key} / {value_of(row[0])} / {heading}": value_of(entry)
            for card in pages.evaluate(slide.scenario)
            for table in card.items
            if isinstance(table, Table)
            for row in table.rows
            for heading, entry in zip(table.headings(), row, strict=False)
        }
        assert slide.name == name and numbers
        assert {key: shown[key] for key in numbers} == pytest.approx(numbers, rel=1e-7, abs=1e-10)

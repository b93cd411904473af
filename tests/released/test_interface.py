"""What each release promised. Its JSON file was recorded by running that release.

Two releases called themselves 0.1.0. The second has its commit in its file's name.
"""

import inspect
import json
from operator import attrgetter
from pathlib import Path

import pytest

import dashboard
import solver
from dashboard.export import print_numbers, slide_file
from dashboard.serving import cli
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice
from tests.released import record

HERE = Path(__file__).parent
RELEASES = {
    path.stem: json.loads(path.read_text("utf-8")) for path in sorted(HERE.glob("[0-9]*.json"))
}
CALLS = {
    f"{release} {prefix}{name}": arguments
    for release, recorded in RELEASES.items()
    for prefix, part in (("solver.", "calls"), ("dashboard.", "dashboard"))
    for name, arguments in recorded.get(part, {}).items()
}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
CORRECTED = {"dividing_line": "None"}
"""None is the released value unless the file sets `qz_criterium`, which was wrongly ignored."""


@pytest.fixture(params=RELEASES)
def released(request):
    return RELEASES[request.param]


def test_the_version_is_higher_than_that_of_every_recorded_release():
    def numbers(version):
        return [int(part) for part in version.partition("-")[0].split(".")]

    assert numbers(solver.__version__) > max(map(numbers, RELEASES))


def test_every_name_is_still_public(released):
    assert set(released["names"]) <= set(solver.__all__)
    assert set(released["teaching"]) == set(solver.teaching.__all__)  # No new worked example.
    assert set(released["gallery"]) <= set(solver.gallery())
    assert dashboard.export.print_numbers is print_numbers
    assert list(inspect.signature(print_numbers).parameters)[0] == "setting"


@pytest.mark.parametrize("call", CALLS)
def test_every_call_still_binds_the_same_way(call):
    """Arguments keep their names, places and defaults, and a new one has a default."""
    package, _, name = call.split()[1].partition(".")
    function = attrgetter(name)({"solver": solver, "dashboard": dashboard}[package])
    now = dict(inspect.signature(function).parameters)
    places = list(now)
    for place, (argument, kind, default) in enumerate(CALLS[call]):
        found = now.pop(argument)
        if kind in POSITIONAL:
            assert places.index(argument) == place
        assert found.kind.name in (kind, "POSITIONAL_OR_KEYWORD")
        assert default is None or repr(found.default) in (default, CORRECTED.get(argument))
    loose = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
    assert [n for n, new in now.items() if new.default is new.empty and new.kind not in loose] == []


def test_every_attribute_in_the_manual_is_still_there(released):
    objects = record.examples()
    for kind, names in released["attributes"].items():
        assert [name for name in names if not hasattr(objects[kind], name)] == [], kind


def test_errors_keep_their_parents(released):
    for name, parents in released["errors"].items():
        assert set(parents) <= {kind.__name__ for kind in getattr(solver, name).__mro__}


def test_every_flag_still_means_the_same(released):
    line = record.COMMAND_LINE
    assert vars(cli.parser().parse_args(line.split())).items() >= released["flags"].items()
    assert vars(cli.parser().parse_args([])).items() >= released["no_flags"].items()


def test_every_url_key_keeps_its_default_and_its_choices(released):
    """A link leaves out defaults, so a changed default changes what old links show."""
    scenario = Scenario.from_url(released.get("url", "?model=growth"))[0]
    for key, (default, choices) in released["keys"].items():
        setting = scenario.setting(key)
        assert json.loads(json.dumps(scenario[key])) == default, key
        if isinstance(setting, Choice):
            assert set(choices) <= set(setting.labels(scenario)), key


def test_a_link_with_a_model_of_ones_own_still_opens(released):
    scenario, problems = Scenario.from_url(released["link"])
    assert not problems and scenario.model.steady_state["x"] == pytest.approx(10)


def test_a_slide_file_shows_the_same_numbers(released):
    slides = slide_file.loads(
        (HERE / released.get("slide_file", "slides-version-1.json")).read_bytes()
    )
    for slide, (name, numbers) in zip(slides, released["slides"].items(), strict=True):
        shown = record.table_cells(slide.scenario)
        assert slide.name == name and numbers
        assert {key: shown[key] for key in numbers} == pytest.approx(numbers, rel=1e-7, abs=1e-10)

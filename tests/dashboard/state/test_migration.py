"""Links of earlier editions get their old defaults as explicit values."""

import pytest

from dashboard.state import migration
from dashboard.state.scenario import Scenario


def opened(url):
    scenario, problems = Scenario.from_url(url)
    assert not problems
    return scenario


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("?model=rbc", (True, True, "sample_mean")),
        ("?model=rbc&lab.v=2", (True, True, "mean_gap")),
        ("?model=rbc&lab.v=2&compare.all_orders=0", (True, False, "mean_gap")),
        ("?model=rbc&lab.v=3", (False, False, "mean_gap")),
        ("", (False, False, "mean_gap")),
    ],
)
def test_a_link_has_the_defaults_of_its_edition(url, expected):
    scenario = opened(url)
    keys = ("compare.whole_path", "compare.all_orders", "sensitivity.result")
    assert tuple(scenario[key] for key in keys) == expected
    assert scenario.to_url().endswith(f"lab.v={migration.EDITION}")
    assert opened(scenario.to_url()) == scenario


def test_every_row_names_a_setting_and_an_earlier_edition():
    editions = [row.last_edition for row in migration.OLD_DEFAULTS]
    assert editions == sorted(editions) and editions[-1] < migration.EDITION
    assert all(Scenario().setting(row.key) for row in migration.OLD_DEFAULTS)


def test_a_new_row_is_all_that_a_changed_default_needs(monkeypatch):
    row = migration.OldDefault(2, "dynamics.large", 3.0)
    monkeypatch.setattr(migration, "OLD_DEFAULTS", (*migration.OLD_DEFAULTS, row))
    assert [opened(f"?lab.v={edition}")["dynamics.large"] for edition in (1, 2, 3)] == [3, 3, 2]


def test_an_unknown_edition_is_reported():
    assert "Upgrade" in Scenario.from_url(f"?lab.v={migration.EDITION + 1}")[1][0]


def test_a_slides_locked_axes_follow_a_renamed_label():
    renamed = migration.current_axis_name("Mean of k less its steady state", Scenario())
    assert renamed == "Mean of k minus its steady state"
    scenario = Scenario("zero_lower_bound")
    renamed = migration.current_axis_name("sweep / Elasticity of substitution (eps) / y", scenario)
    assert renamed == "sweep / Elasticity of substitution (ε) / y"

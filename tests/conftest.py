import asyncio
import json
import os
import shutil
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

import dashboard.pages.benchmark  # A scenario knows the pages' settings from then on.
import solver

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")

REFERENCES = sorted((Path(__file__).parent / "reference").glob("*.json"))
QUICK = (
    "released/",
    "dashboard/charts/",
    "dashboard/state/",
    "dashboard/ui/test_tab",
    "dashboard/export/test_saved",
    "dashboard/export/test_script",
    "dashboard/pages/test_compare",
    "dashboard/pages/test_dynamics",
    "dashboard/pages/test_model_page",
    "dashboard/pages/test_welfare",
    "solver/algebra/",
    "solver/analysis/test_moments",
    "solver/analysis/test_normal_variance",
    "solver/analysis/test_welfare",
    "solver/experiments/test_comparison",
    "solver/model/test_accented_names",
    "solver/model/test_constructs",
    "solver/model/test_messages",
    "solver/model/test_reading",
    "solver/perturbation/test_linear",
    "solver/perturbation/test_orders",
    "solver/simulation/",
    "solver/test_references",
)
"""What `-m quick` runs. Keep it under a minute on one core."""


def pytest_itemcollected(item):
    if item.path.relative_to(Path(__file__).parent).as_posix().startswith(QUICK):
        item.add_marker("quick")


@pytest.fixture(autouse=True)
def no_running_loop(request):
    """Playwright leaves its event loop marked as running, and later tests need their own."""
    held = None if request.path.parent.name == "browser" else asyncio._get_running_loop()
    if held:
        asyncio._set_running_loop(None)
    yield
    if held:
        asyncio._set_running_loop(held)


@pytest.fixture(autouse=True)
def whatever_the_speed(monkeypatch):
    """A page gives up a global solution that takes too long, and a test must not depend on that."""
    monkeypatch.setattr(dashboard.pages.benchmark, "OVERRUN", float("inf"))


@pytest.fixture(params=REFERENCES, ids=lambda path: path.stem)
def reference(request):
    """A model, and Dynare 5.3's answers for it."""
    answers = json.loads(request.param.read_text())
    model = solver.load(Path(answers["model"]).stem, defines=answers["define"])
    return model.with_parameters(**answers["set"]), answers


@pytest.fixture(scope="session")
def program():
    """Finds the first of some programs. Without one the test is skipped, except in CI."""

    def find(*names):
        if not (found := next(filter(None, map(shutil.which, names)), None)):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not on PATH.")
        return found

    return find

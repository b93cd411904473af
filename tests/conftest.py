import json
import os
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

import dashboard.pages  # noqa: F401  A scenario knows the pages' settings from then on.
import solver

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")

REFERENCES = sorted((Path(__file__).parent / "reference").glob("*.json"))


@pytest.fixture(params=REFERENCES, ids=lambda path: path.stem)
def reference(request):
    """A model, and Dynare 5.3's answers for it."""
    answers = json.loads(request.param.read_text())
    model = solver.load(Path(answers["model"]).stem, defines=answers["define"])
    return model.with_parameters(**answers["set"]), answers

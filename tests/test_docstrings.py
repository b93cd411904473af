"""The examples in docstrings run, and the public functions describe their parameters."""

import doctest
import importlib
import inspect
import re
from pathlib import Path

import pytest

import dashboard
import solver

ROOT = Path(__file__).parents[1]
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in ("solver", "dashboard")
    for path in (ROOT / package).rglob("*.py")
    if ">>> " in path.read_text("utf-8")
)


def public_functions():
    for package in (solver, dashboard):
        for name in package.__all__:
            value = getattr(package, name)
            if inspect.isclass(value):
                for method, function in inspect.getmembers(value, inspect.isfunction):
                    if not method.startswith("_") and function.__module__.startswith("solver"):
                        # An override may leave its parameters to the base class's docstring.
                        owner = next(base for base in value.__mro__[::-1] if method in vars(base))
                        yield f"{name}.{method}", getattr(owner, method)
            elif inspect.isfunction(value):
                yield name, value


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(importlib.import_module(name))
    assert outcome.attempted > 0 and outcome.failed == 0


def test_every_public_parameter_is_described():
    missing = []
    for name, function in public_functions():
        section = (inspect.getdoc(function) or "").partition("Parameters\n---")[2]
        entries = " ".join(re.findall(r"^[\w*][\w*, ]*", section, re.M))
        described = {"self", *re.findall(r"\w+", entries)}
        missing += [
            f"{name}({p})" for p in inspect.signature(function).parameters if p not in described
        ]
    assert not missing

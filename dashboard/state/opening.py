"""The first scenario for a model that comes from the command line or from Python."""

import hashlib
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import solver
from dashboard.state.draft import Draft
from dashboard.state.parameters.sliders import STDERR_KEY
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError
from dashboard.state.sources.project import NOT_WHOLE, Project, bundled, prepared


def start_for(model: str | os.PathLike[str] | solver.Model | None) -> Scenario:
    """Return the first scenario for a bundled name, a path or a `Model`. Raises `SolverError`."""
    if model is None:
        return Scenario()
    if isinstance(model, solver.Model):
        return _holding(model)
    if isinstance(model, str) and model in solver.gallery() and not Path(model).is_file():
        return Scenario(model)
    return start_for_file(solver.load(model, needs_steady_state=False))


def start_for_file(model: solver.Model) -> Scenario:
    """Return the first scenario for a model that has just been loaded from a path."""
    project = Project.of(model)
    if model.values != (nearest := model.available_values[0]):
        project = replace(project, values=nearest)
        model = project.read(model.name, model.text, model.run)
    own = Scenario(model.name, model.text, loaded=prepared(model), project=project, run=model.run)
    return own.newly_opened()


def draft_of(path: str, main: str | None, run: int) -> Draft | None:
    """Return the files at a path, or beside a .mod file, or None if they cannot be held."""
    given = Path(path)
    is_whole = given.is_dir() or given.suffix.lower() == ".zip"
    for source in (given,) if is_whole else (given.parent, given):
        with suppress(solver.SolverError, SettingError):
            draft = Draft.new(solver.read_files(source))
            chosen = (main or draft.main) if is_whole else given.name
            return replace(
                draft, main=draft.find(chosen) or draft.find(f"{chosen}.mod") or "", run=run
            )
    return None


def _with_supplied(project: Project, model: solver.Model) -> Project:
    """Add the model's values of those parameters to which its files give none."""
    while True:
        try:
            project.read(model.name, model.text, model.run)
        except solver.ModelError as error:
            new = {name: model.parameters[name] for name in error.missing_parameters}
            if new.keys() <= dict(project.parameters).keys():
                raise
            project = replace(
                project, parameters=tuple(sorted((*project.parameters, *new.items())))
            )
        else:
            return project


def _holding(model: solver.Model) -> Scenario:
    """Changes made in Python become settings, so that links and scripts keep them."""
    project = Project.of(model)
    ours = model.name in solver.gallery() and bundled(model.name).text == model.text
    with suppress(solver.SolverError):
        project = _with_supplied(project, model).with_planner_of(model)
        text = None if ours and not project else model.text
        scenario = Scenario(model.name, text, project=project, run=model.run)
        if scenario.base.fingerprint == model.fingerprint:
            scenario = _set_like(scenario, model)
            if _numbers(scenario.model) == _numbers(model):
                return scenario
    plain = prepared(model.with_shock_scale(1).with_logs())
    # Scenarios are compared by their texts, so two such models must not have the same one.
    digest = hashlib.sha256((plain.fingerprint + _numbers(plain)).encode()).hexdigest()[:16]
    text = f"{NOT_WHOLE.rstrip()} // {digest}\n{model.text}"
    return _set_like(
        Scenario(model.name, text, loaded=plain, project=project, run=model.run), model
    )


def _set_like(scenario: Scenario, model: solver.Model) -> Scenario:
    changes = {slider.key: model.parameters[name] for name, slider in scenario.sliders.items()}
    freed = set(scenario.base.formula_parameters) & set(model.free_parameters)
    changes |= {scenario.key_of(name): model.parameters[name] for name in freed}
    logs = {"logs": model.logs} if model.logs else {}
    scenario = scenario.change(changes | logs, shock_scale=model.shock_scale)
    with suppress(solver.SolverError):
        own = scenario.model.standard_deviations
        set_anew = {name: x for name, x in model.standard_deviations.items() if x != own[name]}
        scenario = scenario.change({STDERR_KEY + name: x for name, x in set_anew.items()})
    return scenario.newly_opened()


def _numbers(model: solver.Model) -> str:
    """Return the parameters, the shocks and the steady state as one text, for comparison."""
    steady, shapes = [], {}
    with suppress(solver.SolverError):
        steady = list(model.steady_state.values())
    with suppress(solver.SolverError):
        shapes = {i: (each.name, each.quadrature(3)) for i, each in model.shapes.items()}
    return repr((model.parameters, model.covariance.tolist(), steady, *shapes.items()))

"""The surprises that a file's `occbin_solver` simulates, at the model's parameter values."""

from dataclasses import replace
from functools import lru_cache, partial

from solver.model.deterministic import Deterministic
from solver.model.experiment import file_plan, moved_assignments, moved_parameters, steady_state_at
from solver.model.model import Model, build
from solver.model.origin import Origin
from solver.modfile.experiments.surprises import Surprises, read_surprises
from solver.modfile.values import Assignment


def file_surprises(model: Model) -> tuple[Model, Surprises]:
    """Return the model at its file's `occbin_solver`, and the surprises that this simulates.

    That is the model's own run if it is one, and otherwise the first. Moved parameters stay moved.
    """
    runs, asked = model._structure.contents.runs.with_occbin(), model.parameters
    if model.run not in runs:
        request = model._origin.request._replace(run=runs[0])
        other = build(replace(model._origin, request=request)).with_logs(*model.logs)
        model = other.with_parameters(
            **{
                name: x
                for name, x in moved_parameters(model).items()
                if name in other.free_parameters
            }
        )
    found = _surprises_as_written(model._origin)
    if moved := moved_assignments(model, found.assignments):
        found = _surprises(model, moved)
    if changed := [n for n in model.free_parameters if model.parameters[n] != asked.get(n)]:
        listed = ", ".join(f"{name} = {model.parameters[name]:.6g}" for name in changed[:6])
        note = f"The file's first `occbin_solver` is shown, with the values it has there: {listed}."
        found = replace(found, warnings=(*found.warnings, note))
    return model, found


def _surprises(model: Model, moved: dict[Assignment, float]) -> Surprises:
    return read_surprises(
        file_plan(model), model.run, partial(steady_state_at, Deterministic(model)), moved
    )


@lru_cache(8)
def _surprises_as_written(origin: Origin) -> Surprises:
    return _surprises(build(origin), {})

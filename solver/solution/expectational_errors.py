"""A model whose equations hold only up to expectational errors."""

from dataclasses import dataclass, field, fields
from typing import Any

from solver.arrays import Floats
from solver.errors import ModelError
from solver.model import Model


@dataclass(frozen=True, eq=False, repr=False)
class KimModel(Model):
    """A model K + Π η = 0 with expectational errors η. It carries Π, so `solve` can use it."""

    pi: Floats = field(kw_only=True)

    @classmethod
    def of(cls, model: Model, pi: Floats) -> "KimModel":
        return cls(**_parts(model), pi=pi)

    def with_parameters(self, /, **values: float) -> "KimModel":
        return self.of(super().with_parameters(**values), self.pi)

    def __reduce__(self) -> tuple[Any, ...]:
        return KimModel.of, (Model(**_parts(self)), self.pi)


def _parts(model: Model) -> dict[str, Any]:
    return {each.name: getattr(model, each.name) for each in fields(Model)}


def require_plain(model: object, function: str) -> None:
    """Raise `ModelError` unless `model` is a `Model` without expectational errors."""
    if isinstance(getattr(model, "model", model), KimModel):
        raise ModelError(
            f"`{function}` reads the equations as they are written, and would ignore Π. State the "
            "model with leads in place of expectational errors."
        )
    if not isinstance(model, Model):
        raise ModelError(f"`{function}` takes a model. For a solution's, pass `solution.model`.")

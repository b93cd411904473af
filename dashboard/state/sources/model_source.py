"""Which model a scenario is about: a bundled one, or the user's own text and files."""

import hashlib
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import solver
from dashboard.state.parameters.symbols import symbols
from dashboard.state.sources.project import VALUES, Project, bundled, chosen_values
from dashboard.state.sources.switches import Switch, switches

NO_OTHER_FILES = Project()


@dataclass(frozen=True)
class ModelSource:
    """A model's files, and the model that is read from them.

    `name` is a bundled model's, or the title of the user's own `text`.
    """

    name: str = "growth"
    text: str | None = field(default=None, repr=False)
    _: KW_ONLY
    loaded: solver.Model | None = field(default=None, compare=False, repr=False)
    """The model, if it has been read already, as from a file that includes others."""
    project: Project = field(default=NO_OTHER_FILES, repr=False)
    """The other files that the text needs."""
    run: int = 1

    def __post_init__(self) -> None:
        if self.loaded is None:
            name, text = self.name, self.text
            model = bundled(name) if text is None else self.project.read(name, text, self.run)
            object.__setattr__(self, "loaded", model)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def source(self) -> tuple[Any, ...]:
        """A value that is equal for two scenarios of the same model."""
        return self.name, self.text, self.project, self.run

    @cached_property
    def digest(self) -> str:
        """A hash of the model's files, for a link that is too small to hold them."""
        files = repr((self.text, self.project.packed)).encode(errors="replace")
        return hashlib.sha256(files).hexdigest()[:16]

    @property
    def base(self) -> solver.Model:
        """The model with the parameter values of its file."""
        assert self.loaded is not None
        return self.loaded

    @property
    def example(self) -> solver.Example | None:
        """The gallery's entry for a bundled model, or None."""
        return solver.gallery()[self.name] if self.text is None else None

    @property
    def title(self) -> str:
        """The model's name as an audience sees it."""
        name = self.example.title if self.example else self.name
        name = f"{name}, run {self.run}" if self.run > 1 else name
        return f"{name}, {self.values_in_use}" if self.values_in_use else name

    @property
    def values_in_use(self) -> str:
        """Which values an estimated model is at, in words. Empty for any other model."""
        return VALUES.get(chosen_values(self.base) or "", "").lower()

    @property
    def switches(self) -> dict[str, Switch]:
        """The `@#define` lines that can be controls, by the macro variable's name."""
        return switches(self.base.text, self.project)

    def symbol(self, name: str) -> str:
        """Return a variable's, shock's or parameter's TeX name as plain text."""
        return symbols(self.base).get(name, name)

    def describe(self, name: str) -> str:
        """Return a variable's or shock's long name, with its own in brackets."""
        long_name = self.base.long_names.get(name, name)
        return name if long_name == name else f"{long_name} ({name})"

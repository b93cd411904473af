"""The user's own files, whether or not they can be read as a model."""

from __future__ import annotations

import io
import posixpath
import re
import unicodedata
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

import solver
from dashboard.state import limits
from dashboard.state.parameters.sliders import STDERR
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError, quoted
from dashboard.state.sources.project import Content, Project, check_size, chosen_values

MOST_PLACES = 20
"""So many places in the files are tried for a parameter's new value."""
_COMMAND = r"(?m)^(?=[ \t]*(model|shocks|steady|check|stoch_simul|\w+_policy)\b)"
_DECLARED = rf"{_COMMAND}|\bparameters\b[^;]*;"
_ESTIMATED = r"(?m)^[ \t]*estimation\b[^;]*;"


class MainFileNotChosen(SettingError):
    """It is not known which file is the model."""


@dataclass(frozen=True)
class Draft:
    """`project` has every file, and `main` is the .mod file's path, or empty until it is chosen.

    Until the user chooses the project's `values`, those nearest to Dynare's are used.
    """

    main: str
    project: Project
    run: int = 1

    @classmethod
    def of(cls, scenario: Scenario) -> Draft:
        """Return the files of a model that has been read."""
        files = {f"{scenario.name}.mod": scenario.base.text} | dict(scenario.project.files)
        folder = "model/" * max(path.count("../") for path in files)
        moved = {posixpath.normpath(folder + path): held for path, held in files.items()}
        project = replace(scenario.project, files=(), values=chosen_values(scenario.base))
        return cls(f"{folder}{scenario.name}.mod", project, scenario.run).holding(moved)

    @classmethod
    def new(cls, files: Mapping[str, Content]) -> Draft:
        draft = cls("", Project()).holding(files)
        return replace(draft, main=draft.models[0]) if len(draft.models) == 1 else draft

    @cached_property
    def files(self) -> dict[str, Content]:
        return dict(self.project.files)

    @cached_property
    def texts(self) -> dict[str, str]:
        """The files that the editor can show, the model's first."""
        paths = sorted(self.files, key=lambda path: path != self.main)
        most = limits.current().upload
        return {p: t for p in paths if isinstance(t := self.files[p], str) and len(t) <= most}

    @cached_property
    def models(self) -> tuple[str, ...]:
        """The files that may be the main one."""
        return tuple(sorted({*solver.model_files(self.files), self.main} - {""}))

    @property
    def name(self) -> str:
        return re.sub(r"(?i)\.(mod|dyn)$", "", posixpath.basename(self.main))[:80] or "project"

    def holding(self, files: Mapping[str, Content]) -> Draft:
        """Return the draft with these files added or replaced."""
        check_size(held := self.files | dict(files))
        return replace(self, project=replace(self.project, files=tuple(sorted(held.items()))))

    def find(self, path: str) -> str | None:
        """Return the file with this path from the model's folder, or else the only one of this
        name.
        """
        beside = posixpath.normpath(posixpath.join(posixpath.dirname(self.main), path))
        named = [held for held in self.files if same_name(held, path)]
        return beside if beside in self.files else named[0] if len(named) == 1 else None

    def joined_by(self, files: Mapping[str, Content]) -> Draft:
        """Add files: each replaces the file of the same name, or else goes beside the model."""
        folder = posixpath.dirname(self.main)
        placed = {
            ("/" not in path and self.find(path)) or posixpath.join(folder, path): held
            for path, held in files.items()
        }
        if not self.main:
            return Draft.new(self.files | placed)
        may_bring_mode = any(path.endswith(".mat") for path in placed.keys() - self.files.keys())
        return (self.choosing(None) if may_bring_mode else self).holding(placed)

    def choosing(self, values: str | None) -> Draft:
        """Return the draft with a choice among the calibration, initial values and the mode."""
        return replace(self, project=replace(self.project, values=values))

    def supplying(self, name: str, value: float | None) -> Draft:
        """Return the draft with a value for a parameter that its files leave without one."""
        given = (dict(self.project.parameters) | {name: value}).items()
        kept = tuple(sorted((key, x) for key, x in given if x is not None))
        return replace(self, project=replace(self.project, parameters=kept))

    def read(self, current: Scenario) -> Scenario:
        """Read the model, for the current page. It can be slow, and raises the parser's errors."""
        if not self.main:
            if self.models:
                raise MainFileNotChosen(
                    f"There are {len(self.models)} .mod files. Which is the model?"
                )
            raise MainFileNotChosen(
                "There is no .mod file among these. Add it: the others are kept."
            )
        text = self.files[self.main]
        text = text if isinstance(text, str) else solver.decode(text)
        limits.check_text(text)
        model, supplied = self._parsed(text)
        project = replace(
            self.project,
            files=tuple(sorted(model.files.items())),
            values=chosen_values(model) and self.project.values_for(model),
            parameters=tuple(sorted(supplied.items())),
        )
        plain = self.name in solver.gallery() and not project and self.run == 1
        if plain and Scenario(self.name).base.text == text:
            return current.with_model(self.name)
        return current.with_model(self.name, text, project, self.run)

    def _parsed(self, text: str) -> tuple[solver.Model, dict[str, float]]:
        """Return the model, and those of the supplied values that it needs.

        An error lists every parameter that the files leave without a value, supplied or not.
        """
        others = {path: held for path, held in self.project.files if path != self.main}
        path = posixpath.join(posixpath.dirname(self.main), f"{self.name}.mod")
        given, needed = dict(self.project.parameters), dict[str, None]()
        while True:
            supplied = {name: given[name] for name in needed}
            try:
                name = path if others else self.name
                model = solver.parse(
                    text,
                    name=name,
                    files=others,
                    run=self.run,
                    parameters=supplied,
                    needs_steady_state=False,
                )
            except solver.ModelError as error:
                needed |= dict.fromkeys(error.missing_parameters)
                if len(needed) == len(supplied) or not needed.keys() <= given.keys():
                    error.missing_parameters = tuple(needed)
                    raise
            else:
                return model, supplied

    def with_values(self, scenario: Scenario) -> Draft:
        """Write the sliders' values into the files, checking each edit by reading it back."""
        draft, model = replace(self, project=replace(self.project, parameters=())), scenario.base
        if supplied := scenario.project.parameters:
            lines = "\n".join(f"{name} = {value!r};" for name, value in supplied)
            written = islice(draft.with_line(lines, _DECLARED), MOST_PLACES)
            if (found := next((each for each in written if each.gives(model)), None)) is None:
                raise SettingError(
                    "The typed values cannot be written in, because the model calls for a file "
                    "that is absent. Add that file, or remove the line that reads it."
                )
            draft = found
        if model.values != model.available_values[0]:
            raise SettingError(
                f"The downloaded files would not open at the {scenario.values_in_use}. Download "
                "the text as it is, or keep the values in a slide or a script."
            )
        for name, value in scenario.parameters.items():
            model = model.with_free_parameters(name) if name in scenario.freed else model
            model = model.with_parameters(**{name: value})
            edits = draft.edits(name, value)
            if name.startswith(STDERR):
                line = f"shocks; var {name.removeprefix(STDERR)}; stderr {value!r}; end;"
                edits = draft.with_line(line)
            draft = _first(edits, model, name)
        for name, family in scenario.distributions.items():
            model = model.with_distribution(**{name: family})
            edits = draft.with_line(f"varexo {name} (distribution='{family}');")
            draft = _first(edits, model, f"the distribution of {name}")
        if (scale := scenario.shock_scale) != 1:
            edits = draft.with_line(f"M_.Sigma_e = {scale!r}^2*M_.Sigma_e;")
            draft = _first(edits, model.with_shock_scale(scale), "the shock scale")
        return draft

    def with_line(self, line: str, places: str = _COMMAND) -> Iterator[Draft]:
        """Yield the draft with a line added at each of these places, and then at the end."""
        text = self.texts.get(self.main, "")
        for at in (*(found.end() for found in re.finditer(places, text)), len(text)):
            before = text[:at].removesuffix("\n")
            yield self.holding({self.main: f"{before}\n{line}\n{text[at:]}"})

    def edits(self, name: str, value: float) -> Iterator[Draft]:
        """Yield the draft with a parameter's value written into each place that may set it."""
        word, number = re.escape(name), repr(value).removesuffix(".0")
        assigned = rf"(?<![\w.]){word}\s*=(?!=)\s*([^;\n%]*?)[ \t]*(?:;|%|//|$)"
        called = rf"set_param_value\(\s*['\"]{word}['\"]\s*,\s*([^;\n]*)\)"
        if name == "optimal_policy_discount_factor":
            called = r"planner_discount\s*=\s*([^,()]*)"
        for path, text in self.texts.items():
            if path == self.main or path not in self.models:
                for found in [*re.finditer(f"{assigned}|{called}", text, re.M)][::-1]:
                    start, end = found.span(found.lastindex or 0)
                    yield self.holding({path: text[:start] + number + text[end:]})
            if path == self.main:
                yield from islice(self.with_line(f"{name} = {number};"), 4)
                yield from self.with_line(f"{name} = {number};", _ESTIMATED)

    def gives(self, model: solver.Model) -> bool:
        def numbers(one: solver.Model) -> np.ndarray:
            return np.array([*one.parameters.values(), *one.covariance.ravel()])

        with suppress(solver.SolverError):
            read = self.read(Scenario()).base
            same = (read.fingerprint, read.distributions) == (
                model.fingerprint,
                model.distributions,
            )
            return same and np.allclose(numbers(read), numbers(model), 1e-9, 0, equal_nan=True)
        return False

    def download(self) -> tuple[str, Content]:
        """Return a suffix and a content: the text, or a .zip if there are more files."""
        if len(self.files) == 1 and self.main:
            return "mod", self.files[self.main]
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for path, held in self.project.files:
                archive.writestr(re.sub(r"^(\.*/)+", "", posixpath.normpath(path)), held)
        return "zip", packed.getvalue()


def _first(edits: Iterator[Draft], model: solver.Model, what: str) -> Draft:
    for draft in islice(edits, MOST_PLACES):
        if draft.gives(model):
            return draft
    raise SettingError(
        f"No place was found in the files that sets {what} as its slider does. "
        "Download the text as it is, or keep the values in a slide or a script."
    )


def same_name(one: str, other: str) -> bool:
    names = (unicodedata.normalize("NFC", posixpath.basename(path)) for path in (one, other))
    return len({name.lower() for name in names}) == 1


def uploaded(files: Sequence[tuple[str, bytes]]) -> dict[str, Content]:
    """Return the useful files of an upload, unpacked and decoded, without a folder that holds
    them all.
    """
    check_size(dict(files))
    try:
        found = solver.read_files(dict(files))
        if len(files) == 1 and not found and not files[0][0].lower().endswith(".zip"):
            found = {files[0][0]: solver.decode(files[0][1])}
    except solver.SolverError as error:
        what = quoted(files[0][0]) if len(files) == 1 else "These files"
        raise SettingError(f"{what} cannot be opened. {error}") from None
    if not found:
        raise SettingError("There is no model, code or data in these files. Choose a .mod file.")
    check_size(found)
    top = posixpath.commonpath([posixpath.dirname(path.lstrip("/")) for path in found])
    return {path.lstrip("/")[len(top) :].lstrip("/"): held for path, held in found.items()}

"""Every setting, in one validated and immutable object. A URL and a file are views of it."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np

import solver
from dashboard.state import limits, links, standard
from dashboard.state.project import PROJECT_KEY, RUN_KEY, Project, bundled
from dashboard.state.settings import Integer, Number, Setting, SettingError, quoted

RESERVED = frozenset({"model", "text", *standard.SETTINGS})
EDITION, EDITION_KEY = 2, "lab.v"
"""The present set of defaults, and its key in links and slides, which no parameter can have."""
OF_MODEL = frozenset({"model", "text", RUN_KEY, PROJECT_KEY})
"""The keys that say which model is meant. To change one may take long."""
ALONE = Project()
_RUN = Integer(RUN_KEY, "Run", 1, 1, 10**6)


@dataclass(frozen=True)
class Scenario:
    """A model and the settings that differ from their defaults.

    Start from `Scenario()`, `from_url` or `from_dict`, and go on with `change`, which validates.
    `name` is a bundled model's, or the title of the user's own `text`. Read a setting as
    `scenario.order`, `scenario["dynamics.horizon"]` or `scenario[SETTING]`, and a parameter as
    `scenario["gamma"]`; a parameter named like a setting takes the prefix `p.`.
    """

    name: str = "growth"
    text: str | None = field(default=None, repr=False)
    given: tuple[tuple[str, Any], ...] = ()
    loaded: solver.Model | None = field(default=None, compare=False, repr=False)
    """The model, if it has been read already, as from a file that includes others."""
    edition: int = EDITION
    """Which defaults hold. A link or slide that names none has those of edition 1."""
    project: Project = field(default=ALONE, repr=False)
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
        """Equal for two scenarios of the same model."""
        return self.name, self.text, self.project, self.run

    @cached_property
    def digest(self) -> str:
        """A short name for the model's files, for a link that is too small to hold them."""
        files = repr((self.text, self.project.packed)).encode(errors="replace")
        return hashlib.sha256(files).hexdigest()[:16]

    def on_first_page(self) -> Scenario:
        """A file of one's own opens on its report."""
        own = self.text is not None and "report" in standard.PAGES
        page = "report" if own else "model" if self.page == "lessons" else self.page
        return self.change(page=page)

    def newly_opened(self) -> Scenario:
        """With the file's `drop` as the burn-in.

        It is a value and not a default: links and slides leave defaults out, and older ones
        must keep their numbers.
        """
        drop = self.base.options.drop
        if drop is None or self.text is None:
            return self
        return self.change(burn_in=min(drop, self.periods - 10))

    @property
    def base(self) -> solver.Model:
        """The model as its file has it."""
        assert self.loaded is not None
        return self.loaded

    def __getitem__(self, key: str | Setting) -> Any:
        setting = key if isinstance(key, Setting) else self.setting(key)
        return self._given[setting.key] if setting.key in self._given else setting.initial(self)

    def __getattr__(self, key: str) -> Any:
        if key not in standard.SETTINGS:
            raise AttributeError(key)
        return self[key]

    @cached_property
    def _given(self) -> dict[str, Any]:
        return dict(self.given)

    @property
    def example(self) -> solver.Example | None:
        """The gallery's entry for a bundled model, or None."""
        return solver.gallery()[self.name] if self.text is None else None

    @property
    def title(self) -> str:
        """What an audience is told the model is."""
        name = self.example.title if self.example else self.name
        return name + f", run {self.run}" * (self.run > 1)

    @cached_property
    def sliders(self) -> dict[str, Number]:
        """The setting of each free parameter, by the parameter's name."""
        return standard.parameter_sliders(self)

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters that differ from the file's."""
        keys = {name: slider.key for name, slider in self.sliders.items()}
        return {name: self._given[key] for name, key in keys.items() if key in self._given}

    @staticmethod
    def key_of(parameter: str) -> str:
        """A parameter's key."""
        return f"p.{parameter}" if parameter in RESERVED else parameter

    def describe(self, name: str) -> str:
        """A variable or shock by its long name and its own."""
        long_name = self.base.long_names.get(name, name)
        return name if long_name == name else f"{long_name} ({name})"

    def setting(self, key: str) -> Setting:
        """The setting or parameter with this key."""
        if key in standard.SETTINGS:
            return standard.SETTINGS[key]
        page, dot, _ = key.partition(".")
        for setting in standard.PAGES.get(page, ()) if dot else ():
            if setting.key == key:
                return setting
        name = key.removeprefix("p.")
        if name in self.sliders:
            return self.sliders[name]
        if name in self.base.parameters:
            raise SettingError(f"{name} follows from other parameters: change those.")
        close = get_close_matches(key, [*self.sliders, *RESERVED], n=1)
        hint = f" Did you mean {close[0]}?" if close else ""
        raise SettingError(f"{quoted(key)} is no setting and no parameter of this model.{hint}")

    def adjustable(self) -> dict[str, Setting]:
        """The parameters, and the shared settings that have a place in the sidebar, by key."""
        shared = [setting for setting in standard.SETTINGS.values() if setting.group]
        return {setting.key: setting for setting in (*self.sliders.values(), *shared)}

    @cached_property
    def model(self) -> solver.Model:
        """The model with this scenario's parameters, shock scale and logs."""
        model = self.base
        if self.parameters:
            model = model.with_parameters(**self.parameters)
        if self.shock_scale != 1:
            model = model.with_shock_scale(self.shock_scale)
        return model.with_logs(*self.logs) if self.logs else model

    @cached_property
    def highest_order(self) -> int:
        """The highest order that a viewer may ask of this model."""
        bounds = limits.current()
        return min(bounds.order, solver.highest_order(self.model, memory=bounds.memory))

    def solve(self, order: int | None = None) -> solver.Solution:
        """The perturbation solution, at the scenario's order unless another is given."""
        order = order or self.order
        if order > self.highest_order:
            raise solver.LimitError(
                f"Order {order} of this model needs more memory than one viewer may take. "
                f"The highest order that fits is {self.highest_order}.",
                self.highest_order,
            )
        memory = limits.current().memory
        solution = solver.solve(self.model, order, dividing_line=self.dividing_line, memory=memory)
        self.note(solution)
        return solution

    @cached_property
    def _warned(self) -> dict[int, tuple[str, ...]]:
        return {}

    def note(self, solution: solver.Solution) -> None:
        """Keep the warnings of a solution of this scenario whose results will be shown."""
        self._warned[solution.order] = tuple(solution.warnings)

    def warnings(self) -> list[str]:
        """Each warning once: the model's, and those of the highest order solved so far."""
        try:
            own = self.model.warnings
        except solver.SolverError:
            own = self.base.warnings
        solved = self._warned[max(self._warned)] if self._warned else ()
        cut = standard.cut_short(self.base, self.order, self.periods)
        flipped = standard.flipped_shocks(self.base, self.parameters)
        return list(dict.fromkeys((*own, *solved, *cut, *flipped)))

    def shocks(self) -> np.ndarray:
        """The draws. They depend on the parameters only through the shocks' covariance."""
        return solver.draw_shocks(
            self.model, self.periods, seed=self.seed, distribution=self.distribution
        )

    def change(self, changes: Mapping[str, Any] | None = None, /, **more: Any) -> Scenario:
        """A scenario with these values; None restores a default. Raises `SettingError`."""
        scenario, problems = self.attempt({**(changes or {}), **more})
        if problems:
            raise SettingError(" ".join(problems))
        return scenario

    def attempt(self, changes: Mapping[str, Any]) -> tuple[Scenario, list[str]]:
        """Apply the changes that are valid, and say what is wrong with each of the others.

        `model` picks a bundled model, or names the user's own if `text` comes with it.
        """
        scenario, problems = self, []
        if "model" in changes or changes.get("text") is not None or RUN_KEY in changes:
            try:
                scenario = self._with_source(changes)
            except (SettingError, solver.SolverError) as error:
                problems.append(str(error))
        if EDITION_KEY in changes:
            if str(edition := changes[EDITION_KEY]) in map(str, range(1, EDITION + 1)):
                scenario = replace(scenario, edition=int(edition))
            else:
                problems.append(f"Edition {quoted(edition)} is unknown. Upgrade Perturbation Lab.")
        settings = {k: v for k, v in changes.items() if k not in OF_MODEL and k != EDITION_KEY}
        waiting = settings
        # What one setting allows can depend on another, whatever the order that they came in.
        while True:
            refused = {}
            for key, value in waiting.items():
                try:
                    scenario = scenario._with(key, value)
                except SettingError as error:
                    refused[key] = str(error)
            if len(refused) in (0, len(waiting)):
                accepted = [key for key in settings if key not in refused]
                scenario = scenario._pruned()._with_implied(accepted)
                return scenario, problems + list(refused.values())
            waiting = {key: waiting[key] for key in refused}

    def _with_implied(self, changed: list[str]) -> Scenario:
        """With the values that these settings hold fixed."""
        given = dict(self.given)
        for key in changed:
            given |= self.setting(key).implies(self, changed)
        given = {key: value for key, value in given.items() if value is not None}
        return self if given == self._given else self._holding(given)

    def _with_source(self, changes: Mapping[str, Any]) -> Scenario:
        run = _RUN.check(changes.get(RUN_KEY, 1), self)
        if changes.get("text") is None:
            named = self.with_model(changes.get("model", self.name) or "model")
            if RUN_KEY not in changes or run == named.run:
                return named
            return named.with_model(named.name, named.base.text, named.project, run)
        project = changes.get(PROJECT_KEY, ALONE)
        project = project if isinstance(project, Project) else Project.from_dict(project)
        return self.with_model(changes.get("model") or "model", changes["text"], project, run)

    def with_model(
        self, name: str, text: str | None = None, project: Project = ALONE, run: int = 1
    ) -> Scenario:
        """Another model, with its own starting values. The page and its looks stay.

        Raises `SolverError` if the text cannot be read.
        """
        if text is None:
            if name == self.name and (self.text is None or name not in solver.gallery()):
                return self
            if not isinstance(name, str) or name not in solver.gallery():
                names = ", ".join(solver.gallery())
                raise SettingError(f"There is no bundled model {quoted(name)}: choose {names}.")
        elif not isinstance(text, str) or not isinstance(name, str):
            raise SettingError("A model's name and text must be text.")
        elif (name, text, project, run) == self.source:
            return self
        else:
            limits.check_text(text)
        return Scenario(name[:80], text, self.lasting, project=project, run=run)._pruned()

    @property
    def lasting(self) -> tuple[tuple[str, Any], ...]:
        """The settings that outlast a change of model."""
        return tuple(pair for pair in self.given if standard.outlasts_model(pair[0]))

    def afresh(self) -> Scenario:
        """As if its model had just been chosen."""
        return replace(self, given=self.lasting, edition=EDITION)._pruned()

    def reset(self) -> Scenario:
        """The same model, page and looks, with everything else at its default."""
        kept = standard.DISPLAY | {"page"}
        return self._holding({key: value for key, value in self.given if key in kept})

    def without_display(self) -> Scenario:
        """Equal for two scenarios that give the same results."""
        return self._holding(
            {key: value for key, value in self.given if key not in standard.DISPLAY}
        )

    def _holding(self, given: Mapping[str, Any]) -> Scenario:
        scenario = replace(self, given=tuple(sorted(given.items())))
        scenario.__dict__["sliders"] = self.sliders
        return scenario

    def _with(self, key: str, value: Any) -> Scenario:
        setting = self.setting(key)
        given = {name: held for name, held in self.given if name != setting.key}
        if value is not None:
            value = setting.check(value, self)
            # A default that follows other settings may move, so a value equal to it is kept.
            follows = callable(setting.default) and setting.key not in standard.SETTINGS
            if follows or setting.key == "burn_in" or value != setting.initial(self):
                given[setting.key] = value
        return self._holding(given)

    def _pruned(self) -> Scenario:
        """Without the values that another change has made invalid."""
        for key, value in self.given:
            try:
                self.setting(key).check(value, self)
            except SettingError:
                return self._with(key, None)._pruned()
        return self

    def to_dict(self, files: bool = True) -> dict[str, Any]:
        """The scenario as JSON data, with or without the files of a model of the user's own."""
        text: dict[str, Any] = {"text": self.text} if files and self.text is not None else {}
        text |= {PROJECT_KEY: self.project.to_dict()} if files and self.project else {}
        values = {key: list(v) if isinstance(v, tuple) else v for key, v in self.given}
        return {"model": self.name} | values | self._marker | text

    @property
    def _marker(self) -> dict[str, int]:
        numbers = {RUN_KEY: self.run, EDITION_KEY: self.edition}
        return {key: number for key, number in numbers.items() if number > 1}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Scenario:
        """The inverse of `to_dict`. Raises `SettingError` if anything is wrong."""
        return cls().change({EDITION_KEY: 1, **data})

    def to_url(self) -> str:
        """The query, and after `#` the user's own model, which browsers keep to themselves."""
        values = [("model", self.name), *self.given, *self._marker.items()]
        return links.write(values, self.text, self.project)

    @classmethod
    def from_url(cls, url: str, start: Scenario | None = None) -> tuple[Scenario, list[str]]:
        """The scenario of a URL, and what was wrong in it. `start` holds if it names no model."""
        changes, problems = links.read(url)
        start = start or cls()
        if changes and changes.setdefault(EDITION_KEY, 1) == 1 and start.page == "report":
            start = start.change(page=None)  # Edition 1 opened every file on Compare.
        is_whole = "model" in changes  # What such a link leaves out is at its default.
        if (digest := changes.pop(links.OWN_KEY, None)) is not None:
            name = changes.pop("model", "model")
            if digest != start.digest:
                return start, [links.TOO_LARGE.format(quoted(name))]
        if is_whole:
            start = start._holding({})
        scenario, more = start.attempt(changes)
        return scenario, problems + more

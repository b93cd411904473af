"""The scenario: one validated, immutable object from which every result is computed."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

import solver
from dashboard.state import limits, links, migration, standard
from dashboard.state.migration import EDITION, EDITION_KEY
from dashboard.state.parameters.sliders import STDERR_KEY, Override
from dashboard.state.series.unit_settings import CARD_UNITS, PER_YEAR, PLAIN_UNITS
from dashboard.state.setting_values import SettingValues
from dashboard.state.settings import Integer, SettingError, quoted
from dashboard.state.sources.model_source import NO_OTHER_FILES
from dashboard.state.sources.project import PROJECT_KEY, RUN_KEY, Project

OF_MODEL = frozenset({"model", "text", RUN_KEY, PROJECT_KEY})
"""The keys that say which model is meant. Changing one may take long."""
_OF_ONE_MODEL = (PER_YEAR.key, PLAIN_UNITS.key, CARD_UNITS.key)
_RUN = Integer(RUN_KEY, "Run", 1, 1, 10**6)


CHOOSE_VALUES = "Choose in the Values menu."


def _for_the_page(warning: str) -> str:
    """Name the page's menu in a warning that names the library's argument."""
    plain = re.sub(r' \(`values="\w+"`\)', "", warning)
    return warning if plain == warning else f"{plain} {CHOOSE_VALUES}"


class Scenario(SettingValues):
    """A model with its settings, which can be solved, changed, and written as a link.

    Start from `Scenario()`, `from_url` or `from_dict`, and go on with `change`, which validates.
    """

    def on_first_page(self) -> Scenario:
        """Go to the page on which the model opens: for a user's file, usually Report."""
        if self.text is None or "report" not in standard.PAGES:
            return self.change(page="model" if self.page == "lessons" else self.page)
        try:
            _ = self.base.steady_state
        except solver.SteadyStateError:
            return self.change(page="report" if solver.has_experiment(self.base) else "model")
        return self.change(
            page="dynamics" if solver.has_experiment(self.base, "occbin") else "report"
        )

    def newly_opened(self) -> Scenario:
        """Take the file's `drop` as the burn-in.

        It is a value and not a default: links and slides leave defaults out, and older ones
        must keep their numbers.
        """
        drop = self.base.options.drop
        if drop is None or self.text is None:
            return self
        return self.change(burn_in=min(drop, self.periods - 10))

    @cached_property
    def model(self) -> solver.Model:
        """The model with this scenario's distributions, parameters, shock scale and logs."""
        model = self.base.with_free_parameters(*self.freed) if self.freed else self.base
        if distributions := self.distributions:
            model = model.with_distribution(**distributions)
        if self.parameters:
            model = model.with_parameters(**self.parameters)
        if self.shock_scale != 1:
            model = model.with_shock_scale(self.shock_scale)
        return model.with_logs(*self.logs) if self.logs else model

    def following(self) -> dict[str, float]:
        """Return by key the present value of each number that follows from the parameters.

        It can be slow. A value that cannot be computed is left out.
        """
        values = {}
        with suppress(solver.SolverError):
            parameters = self.model.parameters.items()
            values = {self.key_of(name): x for name, x in parameters if name not in self.sliders}
            values |= {STDERR_KEY + name: x for name, x in self.model.standard_deviations.items()}
        return {key: x for key, x in values.items() if math.isfinite(x)}

    def current(self, key: str) -> Any:
        """Return a setting's value, which for an `Override` may follow from the parameters."""
        follows = isinstance(self.setting(key), Override) and not self.is_given(key)
        return self.following().get(key, self[key]) if follows else self[key]

    @cached_property
    def highest_order(self) -> int:
        """The highest order that a viewer may ask of this model."""
        bounds = limits.current()
        return min(bounds.order, solver.highest_order(self.model, memory=bounds.memory))

    def solve(self, order: int | None = None) -> solver.Solution:
        """Return the perturbation solution, at the scenario's order unless another is given."""
        order = order or self.order
        if order > self.highest_order:
            raise solver.LimitError(
                f"Order {order} of this model needs more memory than one viewer may take. "
                f"The highest order that fits is {self.highest_order}.",
                self.highest_order,
            )
        memory = limits.current().memory
        solution = solver.solve(self.model, order, dividing_line=self.dividing_line, memory=memory)
        self.note(order, solution.warnings)
        return solution

    @cached_property
    def _warned(self) -> dict[int, tuple[str, ...]]:
        return {}

    def note(self, order: int, warnings: Sequence[str]) -> None:
        """Keep the warnings of a solution of this scenario whose results will be shown."""
        self._warned[order] = tuple(warnings)

    def warnings(self) -> list[str]:
        """List each warning once: the model's, and those of the highest order solved so far."""
        try:
            own = self.model.warnings
        except solver.SolverError:
            own = self.base.warnings
        solved = self._warned[max(self._warned)] if self._warned else ()
        own = tuple(map(_for_the_page, own))
        if any("constraint" in warning for warning in own):
            # The model's warning names the constraint and its line, and the solution's repeats it.
            solved = tuple(warning for warning in solved if "constraint" not in warning)
        cut = standard.cut_short(self.base, self.order, self.periods)
        flipped = standard.flipped_shocks(self.base, self.parameters)
        return list(dict.fromkeys((*own, *solved, *cut, *flipped)))

    def shocks(self) -> np.ndarray:
        """Draw the shocks. They depend on the parameters only through the shocks' distribution."""
        return solver.draw_shocks(
            self.model, self.periods, seed=self.seed, distribution=self.distribution
        )

    def change(self, changes: Mapping[str, Any] | None = None, /, **more: Any) -> Scenario:
        """Return a scenario with these values; None restores a default. Raises `SettingError`."""
        scenario, problems = self.attempt({**(changes or {}), **more})
        if problems:
            raise SettingError(" ".join(problems))
        return scenario

    def attempt(self, changes: Mapping[str, Any]) -> tuple[Scenario, list[str]]:
        """Apply the changes that are valid, and say what is wrong with each of the others.

        `model` picks a bundled model, or names the user's own if `text` comes with it. With
        `lab.v`, the settings that are omitted take that edition's defaults.
        """
        scenario, problems = self, []
        if "model" in changes or changes.get("text") is not None or RUN_KEY in changes:
            try:
                scenario = self._with_source(changes)
            except (SettingError, solver.SolverError) as error:
                problems.append(str(error))
        values = {k: v for k, v in changes.items() if k not in OF_MODEL and k != EDITION_KEY}
        try:
            edition = migration.edition_of(changes.get(EDITION_KEY, EDITION))
        except SettingError as error:
            problems.append(str(error))
        else:
            values = scenario.old_defaults(edition, values) | values
        scenario, refused = scenario.with_values(values)
        return scenario, problems + refused

    def _with_source(self, changes: Mapping[str, Any]) -> Scenario:
        run = _RUN.check(changes.get(RUN_KEY, 1), self)
        if changes.get("text") is None:
            named = self.with_model(changes.get("model", self.name) or "model")
            if RUN_KEY not in changes or run == named.run:
                return named
            return named.with_model(named.name, named.base.text, named.project, run)
        project = changes.get(PROJECT_KEY, NO_OTHER_FILES)
        project = project if isinstance(project, Project) else Project.from_dict(project)
        return self.with_model(changes.get("model") or "model", changes["text"], project, run)

    def with_model(
        self, name: str, text: str | None = None, project: Project = NO_OTHER_FILES, run: int = 1
    ) -> Scenario:
        """Switch to another model and its defaults. The page and the appearance stay.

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
        return Scenario(name[:80], text, self.lasting, project=project, run=run).without_invalid()

    @property
    def lasting(self) -> tuple[tuple[str, Any], ...]:
        """The settings that outlast a change of model."""

        def stays(key: str) -> bool:
            is_shared = self.is_of_figure(key) and key not in _OF_ONE_MODEL
            return standard.outlasts_model(key) or is_shared

        return tuple(pair for pair in self.given if stays(pair[0]))

    def afresh(self) -> Scenario:
        """Return the scenario as if its model had just been chosen."""
        return replace(self, given=self.lasting).without_invalid()

    def to_dict(self, files: bool = True) -> dict[str, Any]:
        """Return the scenario as JSON data, with or without the files of a model of the user's
        own.
        """
        text: dict[str, Any] = {"text": self.text} if files and self.text is not None else {}
        text |= {PROJECT_KEY: self.project.to_dict()} if files and self.project else {}
        values = {key: list(v) if isinstance(v, tuple) else v for key, v in self.given}
        return {"model": self.name} | values | self._marker | text

    @property
    def _marker(self) -> dict[str, int]:
        numbers = {RUN_KEY: self.run, EDITION_KEY: EDITION}
        return {key: number for key, number in numbers.items() if number > 1}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Scenario:
        """Read what `to_dict` wrote. Raises `SettingError` if anything is wrong."""
        return cls().change({EDITION_KEY: 1, **data})

    def to_url(self) -> str:
        """Return the query, and after `#` the user's own model, which browsers keep to
        themselves.
        """
        values = [("model", self.name), *self.given, *self._marker.items()]
        return links.write(values, self.text, self.project)

    @classmethod
    def from_url(cls, url: str, start: Scenario | None = None) -> tuple[Scenario, list[str]]:
        """Return the scenario of a URL, and what was wrong in it.

        `start` holds if it names no model.
        """
        changes, problems = links.read(url)
        start = start or cls()
        if changes:
            changes.setdefault(EDITION_KEY, 1)
        if migration.opens_on_compare(changes) and start.page == "report":
            start = start.change(page=None)
        is_whole = "model" in changes  # What such a link leaves out is at its default.
        if (digest := changes.pop(links.OWN_KEY, None)) is not None:
            name = changes.pop("model", "model")
            if digest != start.digest:
                return start, [links.TOO_LARGE.format(quoted(name))]
        if is_whole:
            start = start.with_given({})
        scenario, more = start.attempt(changes)
        return scenario, problems + more

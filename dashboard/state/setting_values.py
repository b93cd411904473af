"""The values of a model's settings: how they are looked up, checked and changed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any, Self

from dashboard.state import migration, shock_settings, standard
from dashboard.state.parameters.sliders import STDERR, STDERR_KEY, free_sliders, overrides
from dashboard.state.series import unit_settings
from dashboard.state.settings import Number, Setting, SettingError, quoted, resolve
from dashboard.state.sources.dataset import is_of_data
from dashboard.state.sources.model_source import ModelSource

RESERVED = frozenset({"model", "text", *standard.SETTINGS})


@dataclass(frozen=True)
class SettingValues(ModelSource):
    """A model and, in `given`, the settings that differ from their defaults.

    Read a setting as `scenario.order`, `scenario["dynamics.horizon"]` or `scenario[SETTING]`, and a
    parameter as `scenario["gamma"]`; a parameter named like a setting takes the prefix `p.`.
    """

    given: tuple[tuple[str, Any], ...] = ()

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

    @cached_property
    def sliders(self) -> dict[str, Number]:
        """The setting of each free parameter, by the parameter's name."""
        return free_sliders(self.base, self.example, self.key_of)

    @cached_property
    def all_sliders(self) -> dict[str, Number]:
        """Also those of the parameters with formulas, and of the shocks' standard deviations.

        They are listed under the names that `Model.with_parameters` takes.
        """
        return self.sliders | overrides(self.base, self.key_of)

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters and standard deviations that the user has set."""
        keys = {name: slider.key for name, slider in self.all_sliders.items()}
        return {name: self._given[key] for name, key in keys.items() if key in self._given}

    @property
    def freed(self) -> list[str]:
        """The parameters whose formulas the user has overridden."""
        return [name for name in self.parameters if name in self.base.formula_parameters]

    def per_item(self, page: str) -> Sequence[Setting]:
        """Return the settings that a page has one of for each item, such as a column of data."""
        return standard.PER_ITEM[page](self) if page in standard.PER_ITEM else ()

    def is_of_figure(self, key: str) -> bool:
        """Return whether a setting is a unit or a formula of the figure that is being made."""
        return self.page == "responses" and standard.is_about_units(key)

    def is_given(self, key: str) -> bool:
        """Return whether the user has set this, so that it no longer follows its default."""
        return key in self._given

    @property
    def distributions(self) -> dict[str, str]:
        """The shocks' distributions that differ from the file's, such as {"e": "uniform"}."""
        changed = [name for name in self.base.shocks if f"lab.shock.{name}" in self._given]
        return {name: shock_settings.shock_settings(self.base)[name].text(self) for name in changed}

    def of_shocks(self) -> list[Setting]:
        """Return each shock's choice of a distribution, followed by that distribution's sliders."""
        each = shock_settings.shock_settings(self.base).values()
        return [setting for own in each for setting in own.shown(self)]

    @staticmethod
    def key_of(parameter: str) -> str:
        """Return a parameter's key."""
        return f"p.{parameter}" if parameter in RESERVED else parameter

    def setting(self, key: str) -> Setting:
        """Return the setting or parameter with this key."""
        if key in standard.SETTINGS:
            return standard.SETTINGS[key]
        page = key.partition(".")[0]
        for setting in standard.PAGES.get(page, ()):
            if setting.key == key:
                return setting
        for setting in self.per_item(page):
            if setting.key == key:
                return setting
        if own := shock_settings.find(self.base, key) or unit_settings.find(self, key):
            return own
        name = key.removeprefix("p.").replace(STDERR_KEY, STDERR)
        if name in self.all_sliders and not key.startswith(STDERR):
            return self.all_sliders[name]
        if name in self.base.parameters:
            raise SettingError(f"{name} follows from other parameters: change those.")
        close = get_close_matches(key, [*self.sliders, *RESERVED], n=1)
        hint = f" Did you mean {close[0]}?" if close else ""
        raise SettingError(f"{quoted(key)} is no setting and no parameter of this model.{hint}")

    def adjustable(self) -> dict[str, Setting]:
        """Return the parameters, and the shared settings that have a place in the sidebar, by
        key.
        """
        shared = [setting for setting in standard.SETTINGS.values() if setting.group]
        return {
            setting.key: setting
            for setting in (*self.all_sliders.values(), *shared, *self.of_shocks())
        }

    def with_values(self, values: Mapping[str, Any]) -> tuple[Self, list[str]]:
        """Set the values that are valid, and say what is wrong with each of the others."""
        scenario, refused = self._with_valid(values)
        accepted = [key for key in values if key not in refused]
        return scenario.without_invalid().with_implied(accepted), list(refused.values())

    def _with_valid(self, values: Mapping[str, Any]) -> tuple[Self, dict[str, str]]:
        """Set values in repeated passes, since what one setting allows can depend on another."""
        scenario, waiting = self, values
        while True:
            refused = {}
            for key, value in waiting.items():
                try:
                    scenario = scenario.with_value(key, value)
                except SettingError as error:
                    refused[key] = str(error)
            if len(refused) in (0, len(waiting)):
                return scenario, refused
            waiting = {key: waiting[key] for key in refused}

    def old_defaults(self, edition: int, values: Mapping[str, Any]) -> dict[str, Any]:
        """Return the defaults of an edition that `values` omits and that have changed since."""
        rows = [row for row in migration.old_defaults(edition) if row.key not in values]
        if not rows:
            return {}
        scenario, found = self._with_valid(values)[0], {}
        for row in rows:
            if row.key.partition(".")[0] not in (*standard.PAGES, "lab", row.key):
                continue  # The pages have not been imported, so nothing can read the setting.
            value = None if row.key in self._given else resolve(row.value, scenario)
            if value is not None and value != scenario[row.key]:
                scenario, found[row.key] = scenario.with_value(row.key, value), value
        return found

    def with_implied(self, changed: list[str]) -> Self:
        """Add the values that the changed settings hold fixed."""
        given = dict(self.given)
        for key in changed:
            given |= self.setting(key).implies(self, changed)
        given = {key: value for key, value in given.items() if value is not None}
        return self if given == self._given else self.with_given(given)

    def reset(self) -> Self:
        """Restore every default, but keep the model, the page, the appearance and the data.

        A figure that is being made on the Responses page is kept too.
        """

        def stays(key: str) -> bool:
            is_work = is_of_data(key) or key.startswith("responses.") or self.is_of_figure(key)
            return is_work or key in standard.DISPLAY or key == "page"

        kept = self.with_given({key: value for key, value in self.given if stays(key)})
        return kept.without_invalid()

    def without_display(self) -> Self:
        """Drop the settings of appearance, which change no result."""
        return self.with_given(
            {key: value for key, value in self.given if key not in standard.DISPLAY}
        )

    def with_given(self, given: Mapping[str, Any]) -> Self:
        scenario = replace(self, given=tuple(sorted(given.items())))
        scenario.__dict__.update(sliders=self.sliders, all_sliders=self.all_sliders)
        return scenario

    def with_value(self, key: str, value: Any) -> Self:
        setting = self.setting(key)
        given = {name: held for name, held in self.given if name != setting.key}
        if value is not None:
            value = setting.check(value, self)
            # A default that follows other settings may move, so a value equal to it is kept.
            follows = setting.keeps_default() and setting.key not in standard.SETTINGS
            if follows or setting.key == "burn_in" or value != setting.initial(self):
                given[setting.key] = value
        return self.with_given(given)

    def without_invalid(self) -> Self:
        """Drop the values that another change has made invalid."""
        for key, value in self.given:
            try:
                self.setting(key).check(value, self)
            except SettingError:
                others = {other: held for other, held in self.given if other != key}
                return self.with_given(others).without_invalid()
        return self

"""One model of the user's own: its files and settings, and their form in the tab's storage."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import solver
from dashboard.state import standard
from dashboard.state.draft import Draft
from dashboard.state.migration import EDITION, EDITION_KEY
from dashboard.state.scenario import Scenario
from dashboard.state.sources.dataset import is_of_data
from dashboard.state.sources.project import Project
from dashboard.ui.session.session import STORED

MOST_KEPT = 20
_OF_THE_TAB = standard.DISPLAY - {standard.RANKED.key, standard.FAVOURITES.key} | {"page"}
_OPTIONS = ("order", "scheme", "periods", "dividing_line", "logs")
"""The settings whose defaults a file's options give."""


@dataclass(eq=False)
class StoredModel:
    """Files, with the last model that was read from them, as it was last set.

    After a reload there is no `scenario` until they are read again, but only its `setting`.
    If it has been `edited`, the user may have no other copy of it. `typed` has the latest text
    of each file that came from the editor.
    """

    draft: Draft
    scenario: Scenario | None = None
    setting: Mapping[str, Any] = field(default_factory=dict)
    edited: bool = False
    typed: dict[str, str] = field(default_factory=dict)
    number: int = field(default_factory=count().__next__)

    def values(self) -> dict[str, Any]:
        if (scenario := self.scenario) is None:
            return dict(self.setting)
        given = {k: v for k, v in scenario.given if k not in _OF_THE_TAB and not is_of_data(k)}
        return given | {EDITION_KEY: EDITION}


def records(
    kept: Sequence[StoredModel], shown: StoredModel, has_failed: bool
) -> dict[StoredModel, list[Any]]:
    """Return JSON data for the models that fit in the tab's storage, which is small.

    Edited ones come first. A large project is cut down to the files that its model needs, unless
    it is the one `shown` and `has_failed`, as its last model then lacks the latest edits.
    """
    found, room = {}, STORED
    for entry in sorted(kept, key=lambda one: (not one.edited, one is not shown)):
        draft, is_current = entry.draft, not (entry is shown and has_failed)
        if len(draft.project.packed) > room and entry.scenario and is_current:
            draft = Draft.of(entry.scenario)
        if len(packed := draft.project.packed) <= room:
            room -= len(packed)
            found[entry] = [draft.main, packed, draft.run, entry.values(), entry.edited]
    return {entry: found[entry] for entry in kept if entry in found}


def restored(stored: list[Any]) -> list[StoredModel]:
    """Read what `records` wrote. The data comes from the browser, and may be anything."""
    entries = []
    for one in stored[:MOST_KEPT]:
        match one:
            case [str(main), str(packed), int(run), dict(setting), *edited]:
                with suppress(ValueError):
                    draft = Draft(main, Project.unpacked(packed), run)
                    if draft.files and main in ("", *draft.files):
                        entries.append(StoredModel(draft, setting=setting, edited=any(edited)))
    return entries


def could_give(draft: Draft, scenario: Scenario) -> bool:
    """Return whether the scenario's text, run, values and files are the draft's."""
    files = (draft.files.get(draft.find(p) or "") == held for p, held in scenario.project.files)
    base, project = scenario.base, draft.project
    own = draft.files.get(draft.main), draft.run, project.values_for(base)
    is_supplied = set(scenario.project.parameters) <= set(project.parameters)
    return own == (scenario.text, scenario.run, base.values) and is_supplied and all(files)


def read_entry(current: Scenario, entry: StoredModel, draft: Draft) -> Scenario:
    """Return the draft's model with the entry's settings.

    A value that an edit changed wins over them.
    """
    _ = draft.project.packed, draft.models  # Slow for a large project, and the paint needs them.
    try:
        new = draft.read(current)
    except solver.ModelError:
        if draft.run == 1 or not entry.scenario:
            raise
        new = replace(draft, run=1).read(current)  # The edit may have removed the run.
        if len(new.base.runs) >= draft.run:
            raise
    new, values, old = new.afresh(), entry.values(), entry.scenario
    edited = set()
    if old:
        before, after = old.base.parameters, new.base.parameters
        edited = {old.key_of(name) for name in before if before[name] != after.get(name)}
        sizes = {one.key: one.default for one in new.all_sliders.values()}
        edited |= {s.key for s in old.all_sliders.values() if s.default != sizes.get(s.key)}
        then = old.afresh()
        edited |= {key for key in _OPTIONS if then[key] != new[key]}
        edited |= {"burn_in"} if new.base.options.drop != old.base.options.drop else set()
        values = {key: value for key, value in values.items() if key not in edited}
        for key in filter(standard.speaks_of_model, values):
            values[key] = old.setting(key).after_edit(values[key], old, new)
        for key in values.keys() & {standard.RANKED.key, standard.FAVOURITES.key}:
            values[key] = [one for one in values[key] if one in new.adjustable()]
    is_unset = all(standard.speaks_of_model(key) or key in standard.DISPLAY for key in values)
    if is_unset or "burn_in" in edited:
        new = new.newly_opened()
    return new.attempt(values)[0]

"""A question that a lecturer writes, and its form as a lesson's question."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import solver
from dashboard.lessons.lesson import Estimate, Pick, Prediction, Words
from dashboard.pages import views
from dashboard.pages.lessons import MOST_OPTIONS, OF_SLIDE, SLIDE_CHOICE, SLIDE_NUMBER, SLIDE_STEP
from dashboard.pages.moments.business_cycle import RESULT_PREFIX
from dashboard.pages.sensitivity import results
from dashboard.pages.sensitivity.measure import Measure
from dashboard.state import standard
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Number, Setting, SettingError, one_line, resolve
from dashboard.state.sources.dataset import is_of_data

KINDS = {"choice": "A choice", "number": "A number"}
LONGEST_TEXT, LONGEST_OPTION = 2000, 200
USUAL_MARGIN = 20.0
STOPS = 100
"""The steps of the slider on which a number is predicted."""
ZERO = 1e-12
"""A result below this is rounding error, and must not set the slider's scale."""
_NEVER_NEGATIVE = ("std", "explosions", "determinacy")
"""The endings of those results' keys."""
_OF_RESULTS = {
    results.RESULT.key,
    "shock",
    *(key for one in results.RESULTS.values() for key in one.needs),
}
FIX = "Edit the question under Slides."


@dataclass(frozen=True)
class SlideQuestion:
    """What the lecturer typed. The texts are Markdown, and the question may be unfinished.

    A "choice" has `options`, of which the one at position `right` is the answer; that is -1
    until one is chosen. A "number" has in `result` the settings of the Sensitivity page that say
    which number is meant, and a guess is right if it is within `margin` per cent of that. `ends`
    are the ends of the slider for the guess, or None for automatic ones.
    """

    kind: str = "choice"
    text: str = ""
    explanation: str = ""
    options: tuple[str, ...] = ()
    right: int = -1
    result: tuple[tuple[str, Any], ...] = ()
    margin: float = USUAL_MARGIN
    ends: tuple[float, float] | None = None

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"result": dict(self.result)}

    @classmethod
    def from_dict(cls, data: Any) -> "SlideQuestion":
        """Read what `to_dict` wrote. Raises `SettingError`."""
        if not isinstance(data, dict):
            raise SettingError("It is not a question.")
        match cls().to_dict() | data:
            case {
                "kind": "choice" | "number" as kind,
                "text": str(text),
                "explanation": str(explanation),
                "options": [*options],
                "right": int(right),
                "result": {**result},
                "margin": int(margin) | float(margin),
                "ends": None | [int() | float(), int() | float()] as ends,
            } if (
                type(right) is int
                and all(isinstance(x, str) for x in options)
                and all(isinstance(x, str | int | float) for x in result.values())
            ):
                return cls(
                    kind,
                    text.encode(errors="replace").decode(),
                    explanation.encode(errors="replace").decode(),
                    tuple(one_line(option, LONGEST_TEXT) for option in options),
                    right,
                    tuple((str(key), value) for key, value in result.items()),
                    margin,
                    ends and (ends[0], ends[1]),
                )
        raise SettingError("One of its fields is of the wrong kind.")

    def __post_init__(self) -> None:
        if max(len(self.text), len(self.explanation)) > LONGEST_TEXT:
            raise SettingError(f"A question or an explanation may have {LONGEST_TEXT} characters.")
        if len(self.options) > MOST_OPTIONS or any(len(o) > LONGEST_OPTION for o in self.options):
            raise SettingError(
                f"A question may have {MOST_OPTIONS} options, of {LONGEST_OPTION} characters each."
            )
        if not -1 <= self.right < len(self.options):
            raise SettingError("The right answer must be one of the options.")
        if any(key not in _OF_RESULTS for key, _ in self.result):
            raise SettingError("Its result names a setting that no result on Sensitivity has.")
        if not 0 <= self.margin <= 100:
            raise SettingError("The margin must be from 0 to 100 per cent.")
        if self.ends and not -1e100 < self.ends[0] < self.ends[1] < 1e100:
            raise SettingError("The slider's lower end must be below its upper end.")

    def with_options(self, options: Sequence[str]) -> "SlideQuestion":
        """Change the options. The right answer follows its text if that has moved.

        It becomes -1, for none, if that text is gone and was not simply reworded.
        """
        before, right = self.options, -1
        if 0 <= self.right < len(before):
            if before[self.right] in options:
                right = options.index(before[self.right])
            elif len(options) == len(before) and options[self.right] not in before:
                right = self.right
        return replace(self, options=tuple(options), right=right)


def result_settings(scenario: Scenario) -> list[Setting]:
    """Return the settings that say which number the Sensitivity page computes."""
    result = results.chosen(scenario)
    needs = map(scenario.setting, (*result.needs, *(["shock"] if "{shock}" in result.note else [])))
    return [results.RESULT, *(one for one in needs if resolve(one.visible, scenario))]


def chosen_result(scenario: Scenario) -> tuple[tuple[str, Any], ...]:
    """Return those settings' values, spelled out so that no change of a default can move them."""
    return tuple((one.key, scenario[one]) for one in result_settings(scenario))


class AskedQuestion:
    """A slide's question at the slide's setting, in the form that `lessons.steps` takes.

    `prediction` solves the model, and raises `SolverError` or `SettingError` if there is no answer.
    """

    step = SLIDE_STEP

    def __init__(self, written: SlideQuestion, scenario: Scenario, controls: Sequence[str]) -> None:
        self._written, self._scenario, self._controls = written, scenario, controls
        self.words = Words("", "", written.text, "", written.explanation, "")

    @cached_property
    def prediction(self) -> Prediction:
        written = self._written
        if not written.text.strip():
            raise SettingError(f"The question has no text yet. {FIX}")
        if written.kind == "number":
            return self._estimate()
        if len(written.options) < 2 or written.right < 0:
            raise SettingError(f"Give two options or more, and say which is right. {FIX}")
        return Pick(lambda: written.right, written.options, verdict="The answer is")

    @cached_property
    def guess(self) -> Setting:
        held = SLIDE_NUMBER if self._written.kind == "number" else SLIDE_CHOICE
        return self.prediction.setting(held.key)

    @cached_property
    def _measure(self) -> Measure:
        try:
            return Measure.of(self._scenario.change(dict(self._written.result)))
        except SettingError as error:
            raise SettingError(f"{error} {FIX}") from None

    def _estimate(self) -> Estimate:
        measure, ends = self._measure, self._written.ends
        truth = float(measure(measure.scenario.solve(measure.settings["order"])))
        if not math.isfinite(truth):
            raise solver.SolverError(f"{measure.label} has no value at this setting. {FIX}")
        truth = truth if abs(truth) > ZERO else 0.0
        if not (ends and ends[0] <= truth <= ends[1]):
            reach = _round_up(1.5 * abs(truth)) if truth else 1.0
            ends = (0.0 if measure.key.endswith(_NEVER_NEGATIVE) else -reach, reach)
        step = _round_up((ends[1] - ends[0]) / STOPS)
        within = max(abs(truth) * self._written.margin / 100, step / 2)
        return Estimate(lambda: truth, (*ends, step), within, "%" if "%" in measure.label else "")

    def at(self, scenario: Scenario) -> dict[str, Any]:
        """Return the changes that lead back to the slide's setting.

        The controls are always among them, since a published file does not know where they are.
        """
        own, now = dict(self._scenario.given), dict(scenario.given)
        moved = (key for key in own | now if own.get(key) != now.get(key) and _is_of_results(key))
        return {key: own.get(key) for key in (*self._controls, *moved)}

    def note(self, current: Scenario | None = None) -> str:
        """Say what the number is, for which setting, and how the figure's setting differs."""
        own, current = self._scenario, current or self._scenario
        said = [self._definition()] if self._written.kind == "number" else []
        settings = [own.setting(key) for key in self._controls]
        shown = [one for one in settings if isinstance(one, Number) and one.key != "order"]
        moved = []
        for key in self.at(current):
            with suppress(SettingError):  # It may be a setting that only one of them has.
                if own[key] != current[key]:
                    moved.append(own.setting(key))
        if values := [views.described(own, one) for one in dict.fromkeys([*shown, *moved])]:
            said.append(f"The question and its answer are for {', '.join(values)}.")
        if moved and current[SLIDE_STEP] != "question":
            now = ", ".join(views.described(current, one) for one in moved)
            said.append(f"The figure is now at {now}.")
        return " ".join(said)

    def _definition(self) -> str:
        measure = self._measure
        scenario, method = measure.scenario, measure.result.note
        method = method.replace(results.SAME_DRAWS, f"with seed {scenario.seed}")
        is_plain = (
            measure.key == f"{RESULT_PREFIX}std" and scenario[results.TRANSFORMATION] == "none"
        )
        label = f"{measure.label}, in the model's units." if is_plain else measure.sentence
        return f"{label} {measure.method()}{results.worded(method, scenario)}".strip()


def _is_of_results(key: str) -> bool:
    """Return whether a setting is one that a question restores: no look, guess or data is."""
    is_guess = key in (setting.key for setting in OF_SLIDE)
    return not (key in standard.DISPLAY or is_guess or is_of_data(key))


def _round_up(size: float) -> float:
    """Return the least of 1, 2 or 5 times a power of ten that is at least `size`."""
    power = math.floor(math.log10(size))
    nice = (float(f"{digit}e{power}") for digit in (1, 2, 5, 10))
    return next(one for one in nice if one >= size * (1 - 1e-9))

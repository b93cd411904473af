"""What a lesson declares, and the text that goes with it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cache, cached_property
from typing import Any

import solver
from dashboard.charts import Item, Scale
from dashboard.resources import ASSETS
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, Integer, Number, Setting

STEPS = ("question", "figure", "answer")
EXERCISES = "exercises"
"""The name of each lesson's last tab."""


@dataclass(frozen=True)
class Figure:
    """The live half of a lesson. `compare` holds the same setting's keys for the Compare page."""

    items: Sequence[Item]
    _: KW_ONLY
    note: str = ""
    compare: Mapping[str, Any] | None = None


@dataclass(frozen=True, eq=False)
class Prediction:
    """What a student commits to. `solve()` has the solver find the truth.

    The figure then opens with its controls `at` these values. With `preview`, the question comes
    with the figure at the controls' defaults, which must not give the answer away. `verdict` is
    the words before the truth.
    """

    solve: Callable[[], Any]
    _: KW_ONLY
    at: Mapping[Setting, Any] = field(default_factory=dict)
    preview: bool = False
    verdict: str = "The solver finds"

    @cached_property
    def truth(self) -> Any:
        return self.solve()

    def setting(self, key: str) -> Setting:
        """Return the setting that holds a student's guess."""
        raise NotImplementedError

    def is_right(self, guess: Any) -> bool:
        raise NotImplementedError

    def said(self, value: Any) -> str:
        """Describe a guess or the true answer."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Pick(Prediction):
    """A choice among `options`. The truth is a position in them."""

    options: Sequence[str]

    def setting(self, key: str) -> Choice:
        labels = {str(place): option for place, option in enumerate(self.options)}
        return Choice(key, "Your prediction", "", {"": "None", **labels}, group=None)

    def is_right(self, guess: Any) -> bool:
        return int(guess) == self.truth

    def said(self, value: Any) -> str:
        return f"“{self.options[int(value)]}”"


@dataclass(frozen=True, eq=False)
class Estimate(Prediction):
    """A number on a `scale` of low, high and step. It is right if `within` this of the truth."""

    scale: tuple[float, float, float]
    within: float
    unit: str = ""

    def setting(self, key: str) -> Number:
        # A default that is a function keeps a value equal to it, so that too counts as a guess.
        start = Scale(key, *self.scale).start
        meaning = self.unit.strip()
        return Number(
            key,
            "Your number",
            lambda s: start,
            *self.scale,
            meaning=meaning,
            playable=False,
            help="Your prediction, which is compared with the solver's result.",
            group=None,
        )

    def is_right(self, guess: Any) -> bool:
        return bool(abs(guess - self.truth) <= self.within * (1 + 1e-9))

    def said(self, value: Any) -> str:
        return signed(value) + self.unit


@dataclass(frozen=True, eq=False)
class Part:
    """One screen. `name` is its file in assets/lessons, and `label` heads its tab and its figure.

    `draw` is called with the value of each control. With `own_model` the scenario comes first.
    `quoted` has the values that the text or an exercise asks for, which a published slider keeps.
    """

    name: str
    label: str
    controls: Sequence[Setting]
    draw: Callable[..., Figure]
    prediction: Prediction
    quoted: Mapping[Setting, Sequence[float]] = field(default_factory=dict)
    own_model: bool = False

    def figure(self, scenario: Scenario) -> Figure:
        values = [scenario[control] for control in self.controls]
        return self.draw(scenario, *values) if self.own_model else self.draw(*values)

    @cached_property
    def step(self) -> Choice:
        return Choice(f"lessons.{self.name}_step", "Step", "question", STEPS, group=None)

    @cached_property
    def guess(self) -> Setting:
        return self.prediction.setting(f"lessons.{self.name}_guess")

    def at(self, scenario: Scenario) -> dict[str, Any]:
        return {control.key: self.prediction.at.get(control) for control in self.controls}

    @property
    def words(self) -> "Words":
        return words(self.name)


class Tabs(Choice):
    """Always a row of buttons, however long the names."""

    def is_short(self, scenario: object) -> bool:
        return True


class Lesson:
    """A title, and one part or a few. `chooser` picks among them, and the first names it."""

    def __init__(self, title: str, *parts: Part) -> None:
        self.title, self.name = title, parts[0].name
        self.parts = {part.name: part for part in parts}
        labels = {part.name: part.label for part in parts} | {EXERCISES: "Exercises"}
        self.chooser = Tabs(
            f"lessons.{self.name}",
            "",
            "",
            labels,
            help="The part of the lesson to show.",
            group=None,
        )

    @property
    def settings(self) -> tuple[Setting, ...]:
        each = (s for part in self.parts.values() for s in (*part.controls, part.step, part.guess))
        return self.chooser, *dict.fromkeys(each)


@dataclass(frozen=True)
class Words:
    """A part's text. All but the question and the source are Markdown."""

    question: str
    body: str
    predict: str
    task: str
    answer: str
    source: str


@dataclass(frozen=True)
class Exercise:
    """Both texts are Markdown."""

    task: str
    answer: str


def _sections(file: str) -> list[str]:
    """Return each heading of a file, and the text under it."""
    text = (ASSETS / "lessons" / f"{file}.md").read_text("utf-8")
    # A line may break after a formula, so the punctuation that follows one goes inside it.
    text = re.sub(r"(?<!\$)\$([,.:;?])", r"\\text{\1}$", text)
    return [part.strip() for part in re.split(r"^##? (.*)\n", text, flags=re.M)[1:]]


@cache
def words(name: str) -> Words:
    """Read a file of # the question, ## Predict, ## Try this, ## Answer and ## Source."""
    question, body, _, predict, _, task, _, answer, _, source = _sections(name)
    return Words(question, body, predict, task, answer, " ".join(source.split()))


@cache
def exercises(name: str) -> tuple[Exercise, ...]:
    """Read a lesson's file in assets/lessons/exercises: # Exercise and ## Answer, in turn."""
    texts = _sections(f"exercises/{name}")[1::2]
    return tuple(map(Exercise, texts[::2], texts[1::2]))


def slider(
    key: str, label: str, meaning: str, default: float, low: float, high: float, step: float = 1
) -> Number:
    """Return a lesson's slider, of integers if the step is an integer."""
    kind = Integer if isinstance(step, int) else Number
    hint = f"Set {label} ({meaning}) in the figure, from {low:g} to {high:g}."
    return kind(
        f"lessons.{key}", label, default, low, high, step, meaning=meaning, help=hint, group=None
    )


def choice(key: str, label: str, options: Mapping[str, str], hint: str) -> Choice:
    """Return a lesson's own choice, which starts at its first option."""
    return Choice(f"lessons.{key}", label, "", options, help=hint, group=None)


def signed(value: float, form: str = ".3g") -> str:
    """Return a number with a true minus sign."""
    return format(value, form).replace("-", "−")


def nearest(value: float, among: Sequence[float]) -> int:
    """Return the position of the number that is closest to a value."""
    return min(range(len(among)), key=lambda place: abs(among[place] - value))


def sign(value: float) -> int:
    """Return 0, 1 or 2 for a value that is negative, zero up to rounding error, or positive."""
    return int(value > -1e-9) + int(value > 1e-9)


def bundled(name: str, **parameters: float) -> solver.Model:
    """Return a bundled model at these parameters."""
    return Scenario(name).base.with_parameters(**parameters)

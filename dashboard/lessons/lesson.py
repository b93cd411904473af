"""What a lesson declares, and the text that goes with it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cache
from typing import Any

import solver
from dashboard.charts import Item
from dashboard.resources import ASSETS
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, Integer, Number, Setting


@dataclass(frozen=True)
class Figure:
    """The live half of a lesson. `compare` holds the same setting's keys for the Compare page."""

    items: Sequence[Item]
    _: KW_ONLY
    note: str = ""
    compare: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Part:
    """One screen. `name` is its file in assets/lessons, and `label` heads its figure.

    `draw` is called with the value of each control. With `own_model` the scenario comes first.
    """

    name: str
    label: str
    controls: Sequence[Setting]
    draw: Callable[..., Figure]
    own_model: bool = False

    def figure(self, scenario: Scenario) -> Figure:
        values = [scenario[control] for control in self.controls]
        return self.draw(scenario, *values) if self.own_model else self.draw(*values)


class Lesson:
    """A title, and one part or a few. `chooser` picks among them, and the first names it."""

    def __init__(self, title: str, *parts: Part) -> None:
        self.title, self.parts = title, {part.name: part for part in parts}
        labels = {part.name: part.label for part in parts}
        self.chooser = Choice(f"lessons.{parts[0].name}", "", "", labels, group=None)

    @property
    def settings(self) -> tuple[Setting, ...]:
        controls = (control for part in self.parts.values() for control in part.controls)
        return self.chooser, *dict.fromkeys(controls)


@dataclass(frozen=True)
class Words:
    """A part's text. All but the question and the source are Markdown."""

    question: str
    body: str
    task: str
    answer: str
    source: str


@cache
def words(name: str) -> Words:
    """Read a file of four sections: # the question, ## Try this, ## Answer and ## Source."""
    text = (ASSETS / "lessons" / f"{name}.md").read_text("utf-8")
    # A line may break after a formula, so the punctuation that follows one goes inside it.
    text = re.sub(r"(?<!\$)\$([,.:;?])", r"\\text{\1}$", text)
    _, question, body, _, task, _, answer, _, source = re.split(r"^##? (.*)\n", text, flags=re.M)
    return Words(question, body.strip(), task.strip(), answer.strip(), " ".join(source.split()))


def slider(
    key: str, label: str, meaning: str, default: float, low: float, high: float, step: float = 1
) -> Number:
    """A lesson's own number; a whole one if the step is."""
    kind = Integer if isinstance(step, int) else Number
    return kind(f"lessons.{key}", label, default, low, high, step, meaning=meaning, group=None)


def choice(key: str, label: str, options: Mapping[str, str]) -> Choice:
    """A lesson's own choice, which starts at its first option."""
    return Choice(f"lessons.{key}", label, "", options, group=None)


def signed(value: float, form: str = ".3g") -> str:
    """A number with a true minus sign."""
    return format(value, form).replace("-", "−")


def bundled(name: str, **parameters: float) -> solver.Model:
    """A bundled model at these parameters."""
    return Scenario(name).base.with_parameters(**parameters)

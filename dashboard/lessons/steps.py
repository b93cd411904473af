"""The three steps of a question, in a lesson or on a slide: predict, see, explain."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

from dashboard.charts import Button, Card, Item, Markdown, Prose, Scale, Text
from dashboard.lessons.lesson import STEPS, Estimate, Pick, Prediction, Words
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, Setting

CHECK = "check"
"""The key of the card that asks the question, and then marks the prediction."""
WITHHELD = Card("withheld", "", [Text("The figure comes after your prediction.", "muted")])


class Question(Protocol):
    """A prediction with its texts, and the settings that hold the step and the student's guess."""

    @property
    def prediction(self) -> Prediction: ...
    @property
    def words(self) -> Words: ...
    @property
    def step(self) -> Choice: ...
    @property
    def guess(self) -> Setting: ...
    def at(self, scenario: Scenario) -> Mapping[str, Any]:
        """Return the changes that lead to the setting that the question is about."""


def position(question: Question, scenario: Scenario) -> int:
    """Return the number of the present step, from 0."""
    return STEPS.index(scenario[question.step])


def reveal(question: Question, scenario: Scenario, step: str = "figure") -> dict[str, Any]:
    """Go to a step, with the figure at the setting that the question is about."""
    return {question.step.key: step, **question.at(scenario)}


def commit(question: Question, scenario: Scenario) -> dict[str, Any]:
    """Take the number on the slider as the guess, and show the figure."""
    return {question.guess.key: scenario[question.guess], **reveal(question, scenario)}


def turn(question: Question, by: int, scenario: Scenario) -> dict[str, Any]:
    """Go to the step before or after this one, if there is one."""
    step = position(question, scenario) + by
    if not 0 <= step < len(STEPS):
        return {}
    if (step, by) == (1, 1):
        return reveal(question, scenario)
    return {question.step.key: STEPS[step]}


def check_card(question: Question, scenario: Scenario) -> Card:
    """Return the card of the current step: the question, the task, or the answer."""
    text, step = question.words, scenario[question.step]
    card = partial(Card, CHECK, height=0)
    if step == "question":
        return _asking(question, scenario, card("Predict", [Prose(text.predict)]))
    guess = dict(scenario.given).get(question.guess.key)
    if isinstance(question.guess, Choice) and guess not in question.guess.labels(scenario):
        guess = None  # It was a guess at another question.
    again = Button(
        "Predict first" if guess is None else "Predict again",
        {question.step.key: "question"},
        hint="Hide the figure, and go back to the question.",
    )
    task = [Prose(f"**Try this.** {text.task}")] if text.task else []
    if step == "figure":
        title = "Look" if guess is None else f"You predicted {question.prediction.said(guess)}"
        answer = Button(
            "Show the answer",
            {question.step.key: "answer"},
            hint="Check your prediction against the answer.",
            primary=True,
        )
        return card(Markdown(title), [Prose(text.predict), *task], controls=[again, answer])
    items = [*(task or [Prose(text.predict)]), *([Prose(text.answer)] if text.answer else [])]
    return card(Markdown(_mark(question.prediction, guess)), items, controls=[again], stays=True)


def _asking(question: Question, scenario: Scenario, card: Card) -> Card:
    """Add the buttons of a choice, or the slider of a number."""
    prediction, key = question.prediction, question.guess.key
    if isinstance(prediction, Estimate):
        done = Button(
            "Commit, and show the figure",
            action="commit",
            hint="Submit this number as your prediction (Enter).",
            primary=True,
        )
        return replace(card, controls=[Scale(key, *prediction.scale, prediction.unit), done])
    assert isinstance(prediction, Pick)
    hint, shown = "Predict this, and show the figure.", reveal(question, scenario)
    options: list[Item] = [
        Button(Markdown(option), {key: str(place), **shown}, hint=hint)
        for place, option in enumerate(prediction.options)
    ]
    return replace(card, items=[*card.items, *options])


def truth(prediction: Prediction) -> str:
    """Return the right answer as a sentence."""
    return f"{prediction.verdict} {prediction.said(prediction.truth)}."


def _mark(prediction: Prediction, guess: Any) -> str:
    if guess is None:
        return truth(prediction)
    if not prediction.is_right(guess):
        return f"✗ You predicted {prediction.said(guess)}. {truth(prediction)}"
    if isinstance(prediction, Estimate):
        return f"✓ {prediction.said(guess)} is close enough. {truth(prediction)}"
    return f"✓ Right. {truth(prediction)}"

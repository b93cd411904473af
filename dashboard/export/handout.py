"""A list of slides on paper: a handout that gives no answer away, and its answer key."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from html import escape
from string import ascii_uppercase

import solver
from dashboard.charts import Card, Item, Markdown, Prose, Text
from dashboard.charts.renderers import markup
from dashboard.charts.sheets import Attachment
from dashboard.export.page import cards_html, document
from dashboard.export.record import Record
from dashboard.lessons import LESSONS, steps
from dashboard.lessons.lesson import Pick, exercises
from dashboard.pages import lessons
from dashboard.pages.job import Job, explain
from dashboard.pages.page import WARNINGS
from dashboard.slides.composition import CHECK
from dashboard.slides.slide import Slide
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError

BLANK = "_" * 16
_NOT_RESULTS = (CHECK, steps.CHECK, "text", "lesson")
"""The keys of the cards that hold a question's own texts."""


def handout(title: str, slides: Sequence[Slide], answers: bool, job: Job) -> str:
    """Return the handout as HTML, or with `answers` the key. Raises `SettingError`.

    The handout has every slide, but not the figures of one that asks a question. The key has only
    those, with their answers. Slides have the same numbers in both.
    """
    sections = []
    for number, slide in enumerate(slides, 1):
        job.progress((number - 1) / len(slides), f"Writing slide {number} of {len(slides)}")
        try:
            cards = list(_answered(slide) if answers else _unanswered(slide))
        except (solver.SolverError, SettingError) as error:
            raise SettingError(f"Slide {number} cannot be printed. {error}") from None
        if cards:
            sections.append(_section(number, slide, cards, answers))
    if not sections:
        raise SettingError("No slide has a question. Add one under Slides, or print the handout.")
    return document(f"{title}: {'answer key' if answers else 'handout'}", "", "\n".join(sections))


def _section(number: int, slide: Slide, cards: Sequence[Card], answers: bool) -> str:
    name, caption = (markup.words(Markdown(text)) for text in (slide.name, slide.caption))
    controls = tuple(slide.lesson.at(slide.scenario) if slide.lesson else ())
    scenario = _revealed(slide) if slide.asked and answers else slide.scenario
    record = Record(scenario, slide.scenarios, controls)
    is_stated = record.of_model or (controls and (answers or not _starts_with_question(slide)))
    setting = f'<p class="foot">{escape(record.caption())}</p>' if is_stated else ""
    heading = f"<header><h2>{number}. {name}</h2><p>{caption}</p>{setting}</header>"
    whole = " whole" if _starts_with_question(slide) and not answers else ""
    return f'<article class="slide{whole}">{heading}{cards_html(cards)}</article>'


def _starts_with_question(slide: Slide) -> bool:
    return bool(slide.asked) and slide.page.place(slide.scenario)[1] == 0


def _revealed(slide: Slide) -> Scenario:
    assert slide.asked
    return slide.scenario.change(steps.reveal(slide.asked, slide.scenario))


def _unanswered(slide: Slide) -> Iterator[Card]:
    if not (asked := slide.asked):
        yield from _results(slide, slide.scenario)
        return
    if slide.lesson:
        text = asked.words
        yield Card("text", text.question, [Prose(text.body)], note=f"Source: {text.source}")
    if not _starts_with_question(slide):  # A lesson's slide that was saved at its figure.
        yield from _results(slide, slide.scenario)
        return
    yield from (card for card in slide.cards() if card.key == "before")
    items: list[Item] = [Prose(asked.words.predict)]
    if isinstance(prediction := asked.prediction, Pick):
        lettered = zip(ascii_uppercase, prediction.options, strict=False)
        items += [Prose(f"☐ **{letter}.** {option}") for letter, option in lettered]
    else:
        items.append(Text(f"Your prediction: {BLANK}{getattr(prediction, 'unit', '')}"))
    items += [Prose(f"**Then try this.** {asked.words.task}")] if asked.words.task else []
    yield Card("question", "Predict", items, note=_note(slide))


def _answered(slide: Slide) -> Iterator[Card]:
    scenario = slide.scenario
    if asked := slide.asked:
        text, prediction = asked.words, asked.prediction
        letter = f"{ascii_uppercase[prediction.truth]}. " if isinstance(prediction, Pick) else ""
        task = f"**Then try this.** {text.task}" if text.task else ""
        answer = f"**{letter}{steps.truth(prediction)}**"
        items = [Prose(one) for one in (text.predict, answer, task, text.answer) if one]
        yield Card("answer", "", items, note=_note(slide))
        yield from _results(slide, _revealed(slide))
    elif scenario.page == "lessons" and not lessons.current(scenario):
        number = int(scenario[lessons.LESSON])
        for n, one in enumerate(exercises(LESSONS[number].name), 1):
            yield Card("answer", f"Exercise {number}.{n}", [Prose(one.answer)])


def _note(slide: Slide) -> str:
    own = slide.composition and slide.composition.question
    return own.note() if own else ""


def _results(slide: Slide, scenario: Scenario) -> list[Card]:
    """Return the cards that the screen shows: any warnings, and the enlarged one or else all."""
    try:
        cards = slide.cards(scenario)
    except (solver.SolverError, SettingError) as error:  # A slide may be there to show that.
        return [Card("problem", "", [explain(error)])]
    shown = [
        replace(card, items=[item for item in card.items if not isinstance(item, Attachment)])
        for card in cards
        if not (slide.asked and card.key in _NOT_RESULTS)
    ]
    if any(card.key == slide.enlarged for card in shown):
        return [card for card in shown if card.key in (slide.enlarged, WARNINGS)]
    return shown

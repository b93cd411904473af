"""Choosing the cards, the controls and the question of the slide on show."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dashboard.charts import Button, Card, Chart, Table
from dashboard.pages.job import Job
from dashboard.pages.lessons import SLIDE_STEP
from dashboard.pages.page import WARNINGS
from dashboard.slides.composition import MOST_CARDS, CardName, offered, without_guess
from dashboard.slides.question import SlideQuestion, chosen_result
from dashboard.slides.slide import Slide
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Setting, SettingError
from dashboard.ui.session.session import Session
from dashboard.ui.session.talk.slides import Slides


class SlideEditing:
    """Each change goes straight into the list, where Undo can take it back, and onto the screen.

    `page` is the one whose cards are on offer.
    """

    def __init__(self, session: Session, slides: Slides) -> None:
        self._session, self._slides = session, slides
        self._scenario: Scenario | None = None
        self._was_showing = False
        self._removed: SlideQuestion | None = None
        self._cards: dict[str, Sequence[Card]] = {}
        self.page = ""

    @property
    def slide(self) -> Slide | None:
        """The slide that is being edited. Editing ends when another is shown."""
        slide = self._slides.current
        return slide if slide and slide.scenario is self._scenario else None

    async def begin(self, at: int) -> None:
        if not 0 <= at < len(self._slides.slides):
            return
        slide, self._was_showing = self._slides.slides[at], self._slides.showing
        self._slides.show(at)
        self._scenario, self._cards, self._removed = slide.scenario, {}, None
        question = slide.question
        if (
            question
            and question.kind == "number"
            and slide.scenario.attempt(dict(question.result))[1]
        ):
            self.choose_kind("number")
            said = "This model lacks the question's result, so another is chosen. Check it."
            self._session.notify(said, error=True)
        for page in dict.fromkeys([*(one.page for one in slide.chosen_cards), slide.scenario.page]):
            await self.browse(page)

    def finish(self) -> None:
        self._scenario, self._cards = None, {}
        if not self._was_showing:
            self._slides.end()

    async def browse(self, page: str) -> None:
        """Offer the cards that a page has at the slide's setting."""
        self.page = page
        if (slide := self.slide) and page not in self._cards:
            stages = offered(page, slide.scenario.without_display(), slide.overlay, Job())
            (cards,) = await self._session.work(lambda: deque(stages, maxlen=1))
            self._cards[page] = [card for card in cards if card.key != WARNINGS and card.items]

    def cards(self) -> dict[str, str]:
        """Return the titles of the cards on offer, by key."""
        return {card.key: _title(card) for card in self._cards.get(self.page, ())}

    def title(self, name: CardName) -> str:
        found = (_title(card) for card in self._cards.get(name.page, ()) if card.key == name.key)
        return f"{name.page.capitalize()}: {next(found, name.key)}"

    def controls(self, slide: Slide) -> dict[str, Setting]:
        """Return by key the controls of the sidebar and of the slide's cards."""
        on_cards = {
            one if isinstance(one, str) else one.key
            for page, cards in self._cards.items()
            for card in cards
            if (page, card.key) in slide.chosen_cards
            or (page == slide.scenario.page and not slide.chosen_cards)
            for one in card.controls
            if not isinstance(one, Button)
        }
        return {key: one for key, one in slide.candidates.items() if one.group or key in on_cards}

    def choose_cards(self, names: Sequence[CardName]) -> None:
        if len(names) > MOST_CARDS:
            raise SettingError(f"A slide may have {MOST_CARDS} cards. Remove one first.")
        self._amend("figure", chosen_cards=tuple(names), enlarged="")

    def choose_controls(self, keys: Sequence[str] | None) -> None:
        self._amend("figure", controls=None if keys is None else tuple(keys), live=None)

    def choose_kind(self, kind: str) -> None:
        """Give the slide a question of this kind, or none. One that is taken away can come back."""
        if not (slide := self.slide):
            return
        question = self._removed = slide.question or self._removed or SlideQuestion()
        result = chosen_result(self.asking(replace(slide, question=question)))
        self._amend(
            "question", question=replace(question, kind=kind, result=result) if kind else None
        )

    async def choose_ends(self, ends: tuple[float, float] | None) -> None:
        """Set the ends of the slider for a guess, and say so if they cannot be used."""
        self.ask(ends=ends)
        if ends and (slide := self.slide) and (asked := slide.asked):
            truth = await self._session.work(lambda: asked.prediction.truth)
            if not ends[0] <= truth <= ends[1]:
                raise SettingError(f"These ends are not used, since the answer is {truth:.3g}.")

    def ask(self, **fields: Any) -> None:
        """Change some of the question's fields, and show the step that has them."""
        if slide := self.slide:
            question = replace(slide.question or SlideQuestion(), **fields)
            is_answer = fields.keys() & {"explanation", "right", "margin"}
            self._amend("answer" if is_answer else "question", question=question)

    def list_options(self, text: str) -> None:
        if (slide := self.slide) and slide.question:
            options = [line.strip() for line in text.splitlines() if line.strip()]
            self._amend("question", question=slide.question.with_options(options))

    def choose_result(self, key: str, value: Any) -> None:
        """Change one of the settings that say which number is asked for."""
        if slide := self.slide:
            self.ask(result=chosen_result(self.asking(slide).change({key: value})))

    @staticmethod
    def asking(slide: Slide) -> Scenario:
        """Return the slide's setting with its question's result, as far as the model has that.

        Unless the question says otherwise, it is about the variable and the shock on the slide.
        """
        variables, shocks = slide.page.subject(slide.scenario)
        shown = dict(zip(["sensitivity.variable"], variables, strict=False))
        shown |= dict(zip(["shock"], shocks, strict=False))
        scenario = slide.scenario.attempt(shown)[0]
        return scenario.attempt(dict(slide.question.result if slide.question else ()))[0]

    def _amend(self, step: str, **fields: Any) -> None:
        if slide := self.slide:
            self._slides.amend(self._slides.position, **fields)
            if not slide.is_about(self._session.scenario) or "enlarged" in fields:
                self._slides.show(self._slides.position)
            self._session.show(without_guess(self._session.scenario).change({SLIDE_STEP.key: step}))


def _title(card: Card) -> str:
    titles = (item.title for item in card.items if isinstance(item, Chart | Table))
    return card.title or next(filter(None, titles), card.key.capitalize())

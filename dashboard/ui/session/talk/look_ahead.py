"""Computes what the next click of a slide show will ask for, while the speaker talks."""

from collections.abc import Sequence
from functools import partial

from dashboard.charts import Card, Slot
from dashboard.slides.slide import Slide
from dashboard.state import limits
from dashboard.ui.session.request import Request
from dashboard.ui.session.runner import Runner
from dashboard.ui.session.session import Session
from dashboard.ui.session.talk.slides import Slides

PAUSE = 0.4
"""Seconds for which the screen must be left alone first, so that a drag is not held up."""


class LookAhead:
    """The tab's own request for the same cards then finds the work under way, or finished."""

    def __init__(self, session: Session, slides: Slides) -> None:
        self._session, self._slides = session, slides
        self._runner = Runner(self._heard)
        self._after: object = None
        self._request: Request | None = None
        self._slide: Slide | None = None
        self._is_due = False

    def take(self) -> tuple[Slide, Sequence[Card]] | None:
        """Call when the screen is finished. Returns the next slide and its cards, once."""
        session, run = self._session, self._runner.current
        if not self._slides.showing or limits.current() != limits.ALONE:
            self.stop()
        elif (now := (session.runner.current, self._slides.following)) != self._after:
            self._after, self._is_due = now, False
            session.later(PAUSE, partial(self._start, now))
        elif self._is_due and self._slide and run and run.done and run.cards and not run.problem:
            slide, self._slide = self._slide, None
            # An editor shows the tab's own text, whatever the slide.
            if not any(isinstance(item, Slot) for card in run.cards for item in card.items):
                return slide, run.cards
        return None

    def stop(self) -> None:
        self._runner.cancel()
        self._runner.current = self._after = self._request = self._slide = None

    def _start(self, after: object) -> None:
        if after is not self._after:
            return
        session, slide, following = self._session, self._slides.current, self._slides.following
        self._is_due = True
        if slide and (changes := slide.step(session.scenario, 1, following)):
            scenario, following = session.scenario.attempt(changes)[0], None
            request = Request.of(scenario, session.overlay, slide.composition)
        elif following:
            request = Request.of(following.scenario, following.overlay, following.composition)
        else:
            return
        if request != self._request:
            self._request, self._slide = request, following
            self._runner.start(request.stages, request)

    def _heard(self) -> None:
        if run := self._runner.current:
            run.shown()  # Nobody is waiting for it, so it gives way to all other work.
            if run.done:
                self._session.refresh()

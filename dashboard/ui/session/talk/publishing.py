"""Publishing from a tab: what is chosen, how large it would be, and the work itself."""

import asyncio
from concurrent.futures import Executor

from dashboard.export import publish
from dashboard.pages.job import Job
from dashboard.slides.slide import Slide
from dashboard.state import limits
from dashboard.ui.session import pool
from dashboard.ui.session.session import Session
from dashboard.ui.session.talk.slides import Slides

TOO_LONG = " That is past this server's limit. Run `perturbation-lab publish` on your own machine."


class Shown(Job):
    """Work whose progress a tab shows, and which its Cancel button stops."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._watch = session, session.watcher()

    def check(self) -> None:
        self._watch()

    def progress(self, fraction: float | None = None, text: str = "") -> None:
        self.check()
        before = self._session.doing[0] or 0.0
        if fraction is not None and not before <= fraction < before + 0.005:
            self._session.doing = fraction, text
            self._session.refresh()

    def executor(self) -> Executor | None:
        """Return a process pool, unless the server is shared and a class needs the other cores."""
        return pool.executor(lambda seconds: None) if limits.current() == limits.ALONE else None


class Publishing:
    """`what` is "lessons", "slides" or empty."""

    def __init__(self, session: Session, slides: Slides) -> None:
        self._session, self._slides = session, slides
        self._costs: dict[Slide | None, publish.Cost] = {}
        self._task: asyncio.Future[None] | None = None
        self.what = ""

    def choose(self, what: str) -> None:
        self.what = "" if what == self.what else what

    def _parts(self) -> list[Slide | None]:
        """Return the slides to publish, where None stands for all the lessons."""
        return {"lessons": [None], "slides": [*self._slides.slides]}.get(self.what, [])  # type: ignore[return-value]

    def outlook(self) -> tuple[str, bool]:
        """Return what publishing would cost, and whether it can start.

        Asking starts the estimate.
        """
        if not (parts := self._parts()):
            return "There are no slides.", False
        if all(part in self._costs for part in parts):
            cost = sum((self._costs[part] for part in parts), publish.Cost())
            fits = cost.seconds < limits.current().seconds or limits.current() == limits.ALONE
            return (cost.said() if fits else cost.said() + TOO_LONG), fits
        if self._task is None or self._task.done():
            self._task = asyncio.ensure_future(self._estimate(parts))
        return "Working out the size…", False

    async def _estimate(self, parts: list[Slide | None]) -> None:
        def cost(part: Slide | None) -> publish.Cost:
            job, screens = Shown(self._session), publish.of_talk([part]) if part else None
            return publish.cost(screens or publish.of_lessons(), job)

        try:
            known, work = self._costs, self._session.work
            self._costs = {one: known.get(one) or await work(cost, one) for one in parts}
        except Exception as error:
            self.what = ""
            self._session.complain(error)
        self._session.refresh()

    def file(self) -> tuple[str, str]:
        """Return the name and the text. It is slow."""
        lessons = self.what == "lessons"
        screens = publish.of_lessons() if lessons else publish.of_talk(self._slides.slides)
        title = publish.LESSONS if lessons else "Slides"
        return f"{title.lower()}.html", publish.published(title, screens, Shown(self._session))

    def printed(self, answers: bool) -> tuple[str, str]:
        """Return the name and the text of the slides' handout, or of its answer key. It is slow."""
        from dashboard.export.handout import handout  # It imports matplotlib.

        text = handout("Slides", self._slides.slides, answers, Shown(self._session))
        return "answer-key.html" if answers else "handout.html", text

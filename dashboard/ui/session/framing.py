"""How the results are framed: the card that is enlarged, and the ranges of locked axes."""

from collections.abc import Sequence
from contextlib import suppress

from dashboard.charts import Card, locking
from dashboard.state.scenario import Scenario
from dashboard.ui.session.session import Session

MOST_AXES = 500


class Framing:
    """`enlarged` is a card's key on the present page. It waits while that card is absent."""

    def __init__(self, session: Session) -> None:
        self._session, self._page = session, session.scenario.page
        self.enlarged = ""
        self.axes: locking.Axes = {}

    def restore(self) -> None:
        self._page = self._session.scenario.page
        match self._session.recall("framing"):
            case [self._page, str(enlarged), axes]:
                with suppress(ValueError):
                    self.take(enlarged, locking.checked(axes))
        self._session.watch(self._follow)

    def take(self, enlarged: str, axes: locking.Axes) -> None:
        self.enlarged, self.axes = enlarged, axes if self._session.scenario.lock else {}
        self._session.remember("framing", [self._page, enlarged, self.axes])

    def enlarge(self, key: str) -> None:
        """Enlarge this card, or go back if it is enlarged."""
        self.take("" if key == self.enlarged else key, self.axes)

    def on_show(self, cards: Sequence[Card]) -> locking.Axes:
        """Return the ranges of these cards' charts, if the axes are locked."""
        return locking.measured(self._page, cards, self.axes) if self._session.scenario.lock else {}

    def hold(self, cards: Sequence[Card]) -> None:
        """Lock the charts of finished cards that are not locked yet."""
        if not (found := self.on_show(cards)).keys() <= self.axes.keys():
            self.take(self.enlarged, dict([*self.axes.items(), *found.items()][-MOST_AXES:]))

    def _follow(self, scenario: Scenario) -> None:
        turned, self._page = scenario.page != self._page, scenario.page
        self.take("" if turned else self.enlarged, self.axes)

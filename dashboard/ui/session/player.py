"""Plays a slider as an animation, to and fro."""

from dashboard.state.settings import Number, Stops
from dashboard.ui.session.session import Session

FRAMES = 40


class Player:
    """`key` is the slider that plays, and `last` the one last used. The browser paces `step`."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._direction = 1
        self.key: str | None = None
        self.last: str | None = None

    def toggle(self, key: str) -> None:
        self.key = None if key == self.key else key
        self.last, self._direction = key, 1

    def stop(self, key: str | None = None) -> None:
        """Stop this slider, or whichever plays."""
        if key in (None, self.key):
            self.key = None

    @property
    def pace(self) -> int:
        """The least milliseconds between frames, or 0 if nothing plays."""
        return min(900, 6000 // min(FRAMES, self._stops(self.key).last)) if self.key else 0

    def step(self) -> None:
        if self.key:
            stops = self._stops(self.key)
            at = stops.nearest(self._session.scenario[self.key])
            self._direction = -1 if at >= stops.last else 1 if at <= 0 else self._direction
            at += self._direction * max(1, round(stops.last / FRAMES))
            self._session.change({self.key: stops.value(max(0, min(stops.last, at)))})

    def _stops(self, key: str) -> Stops:
        setting = self._session.scenario.setting(key)
        assert isinstance(setting, Number)
        return Stops.of(setting, self._session.scenario)

"""Step-size control for a homotopy: a path from a solved problem (0) to a wanted one (1)."""

from collections.abc import Iterator


class Homotopy:
    """The shares of the way at which to try the problem, as an iterator.

    Call `accept` when the problem has been solved at the current share. The next step is then
    `growth` times as long. Otherwise it is `shrinkage` times shorter, and the iteration ends when
    it falls below `shortest_step`.

    Examples
    --------
    >>> homotopy = Homotopy(shortest_step=0.01)
    >>> for share in homotopy:
    ...     if share - homotopy.reached <= 0.5:
    ...         homotopy.accept()
    >>> homotopy.reached
    1.0
    """

    def __init__(
        self,
        shortest_step: float,
        first_step: float = 1.0,
        growth: float = 2.0,
        shrinkage: float = 2.0,
    ) -> None:
        self.reached = 0.0
        self._share = self._last_step = 0.0
        self._step, self._shortest_step = first_step, shortest_step
        self._growth, self._shrinkage = growth, shrinkage

    def __iter__(self) -> Iterator[float]:
        while self.reached < 1 and self._step >= self._shortest_step:
            self._share = min(1.0, self.reached + self._step)
            yield self._share
            if self.reached == self._share:
                self._step *= self._growth
            else:
                self._step = self.step / self._shrinkage

    @property
    def step(self) -> float:
        """The length of the step that is being tried."""
        return self._share - self.reached

    @property
    def extrapolation(self) -> float:
        """This step over the last accepted one, for a secant predictor. Zero on the first."""
        return self.step / self._last_step if self._last_step else 0.0

    def accept(self) -> None:
        """Record that the problem is solved at the current share."""
        self._last_step, self.reached = self.step, self._share

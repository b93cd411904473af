"""The grid of a page's cards."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import panel as pn

from dashboard.charts import Button, Card, Chart, Item, Problem, Slot
from dashboard.charts.grid import BOARDS, COLUMNS, COMPOSED, arrange, can_enlarge
from dashboard.charts.renderers.bokeh_figures import LiveChart, shape
from dashboard.charts.renderers.glyphs import Look
from dashboard.slides.slide import Slide
from dashboard.state import limits
from dashboard.ui.cards import CardView
from dashboard.ui.parts import Component, classify, put, styled
from dashboard.ui.session.tab import Tab

BOARDS_ALONE, BOARDS_SHARED = 10, 2
"""A class has fewer: each board takes the server's memory, and slows it a little."""


def failed(cards: Sequence[Card], problem: Problem) -> list[Card]:
    """Put the problem in place of every result. Controls stay, since they may be the fix."""
    kept = [
        replace(
            card, items=slots, note="", advice="", pending="", height=card.height if slots else 0
        )
        for card in cards
        if (slots := [item for item in card.items if isinstance(item, Slot)]) or card.controls
    ]
    fix = Button(
        f"Use order {problem.order}",
        {"order": problem.order},
        hint="Solve at the highest order that fits in memory.",
        primary=True,
    )
    items: list[Item] = [problem, fix] if problem.order else [problem]
    return [Card("problem", "", items, width=COLUMNS, height=0), *kept]


def _shapes(card: Card) -> list[tuple[bool, ...]]:
    return [shape(item) for item in card.items if isinstance(item, Chart)]


def _reusable(view: CardView, card: Card) -> tuple[int, int]:
    """Return how many of a view's figures a card can use, and minus how many the view has."""
    held = Counter(figure.shape for figure in view.figures())
    return (held & Counter(_shapes(card))).total(), -held.total()


def _outline(cards: Sequence[Card]) -> list[object]:
    return [(card.key, *map(type, card.items), *_shapes(card)) for card in cards]


class Board(Component):
    """Shows one list of cards after another. `enlarged` is the key of the card that fills it."""

    def __init__(self, tab: Tab) -> None:
        super().__init__()
        self._tab = tab
        self._cards: dict[tuple[str, str], CardView] = {}
        self._drawn: tuple[object, ...] = ()
        self._keys: list[str] = []
        self._outline: list[object] = []
        self.page, self.enlarged = "", ""
        self.view = pn.Row(**styled("board", "board"))

    def enlarge_next(self) -> None:
        keys = ["", *self._keys, ""]
        self._tab.framing.take(keys[keys.index(self.enlarged) + 1], self._tab.framing.axes)

    def figures(self) -> list[LiveChart]:
        return [figure for view in self._cards.values() for figure in view.figures()]

    def unzoom(self) -> None:
        """Undo the viewer's zooming."""
        for figure in self.figures():
            figure.unzoom()

    def sliders(self) -> list[str]:
        return [key for card in self._cards.values() for key in card.sliders()]

    def is_made_for(self, cards: Sequence[Card]) -> bool:
        """Return whether its components can show these cards, with none to add or remove."""
        return _outline(cards) == self._outline

    def show(
        self, page: str, cards: Sequence[Card], look: Look, enlarged: str, slide: Slide | None
    ) -> None:
        self._keys = [card.key for card in cards if can_enlarge(card)]
        self.page, self.enlarged = page, enlarged if enlarged in self._keys else ""
        layout = slide.board if slide else BOARDS.get(page, "")
        own = {name: name == layout for name in (*BOARDS.values(), COMPOSED)}
        classify(
            self.view, presenter=look.large, single=bool(self.enlarged), slide=bool(slide), **own
        )
        drawn = (look, self.enlarged, *cards)
        if drawn != self._drawn:
            self._drawn = ()
            self._draw(cards, look)
            self._drawn = drawn
        for card, view in zip(cards, self._cards.values(), strict=True):
            view.show_controls(card)
        put(self.view, objects=[view.view for view in self._cards.values()])

    def _draw(self, cards: Sequence[Card], look: Look) -> None:
        self._outline = _outline(cards)
        self._assign(cards)
        areas, rows = arrange(cards)
        for card, view, area in zip(cards, self._cards.values(), areas, strict=True):
            view.show(self.page, card, look, area, enlarged=card.key == self.enlarged)
        put(self.view, styles={"--grid-rows": rows})

    def _assign(self, cards: Sequence[Card]) -> None:
        """Give each card the view that it had, or else the spare one that suits it best."""
        wanted, spare = {(self.page, card.key): card for card in cards}, dict(self._cards)
        views = {key: spare.pop(key) for key in wanted if key in spare}
        for key in sorted(
            wanted.keys() - views.keys(), key=lambda k: (-len(_shapes(wanted[k])), k)
        ):
            suits = {other: _reusable(view, wanted[key]) for other, view in spare.items()}
            best = max(suits, key=suits.__getitem__, default=None)
            views[key] = spare.pop(best) if best else CardView(self._tab)
        self._cards = {key: views[key] for key in wanted}


class Boards(Component):
    """A board for each of the last few screens. All but the `current` one are hidden.

    A browser shows a hidden board several times faster than it makes one. They are all in the
    layout from the start, since adding one would have Bokeh measure the others.
    """

    def __init__(self, tab: Tab) -> None:
        super().__init__()
        count = BOARDS_ALONE if limits.current() == limits.ALONE else BOARDS_SHARED
        self._boards: dict[object, Board] = {number: Board(tab) for number in range(count)}
        self.view = pn.Column(
            *(b.view for b in self._boards.values()), **styled("main", "boards", shelf=True)
        )
        self.current = self._boards[0]
        self._hide_others()

    def find(self, page: str, slide: Slide | None) -> Board:
        """Return the board that last showed these cards, or else the one longest out of use."""
        key = page, slide.chosen_cards if slide else ()
        board = self._boards.pop(key if key in self._boards else next(iter(self._boards)))
        self._boards[key] = board
        return board

    def show(self, board: Board) -> None:
        if board is not self.current:
            self.current = board
            self._hide_others()

    def prepare(self, ahead: Board | None) -> None:
        """Have the browser lay out and draw a hidden board, or with None, stop doing so."""
        for board in self._boards.values():
            classify(board.view, ahead=board is ahead)

    def _hide_others(self) -> None:
        for board in self._boards.values():
            classify(board.view, shelved=board is not self.current)

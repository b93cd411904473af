"""What the user chooses about an exported figure: its size, its titles and its small print."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

LONGEST_TITLE, MOST_TITLES = 200, 200


class Size(NamedTuple):
    """`width` is in inches and `font` in points. `weight` multiplies the widths of lines."""

    label: str
    width: float
    font: float
    weight: float


SIZES = {
    "slide": Size("Slide (16:9)", 10.0, 11, 1.0),
    "page": Size("Full page (6.5 in)", 6.5, 9, 0.7),
    "column": Size("One column (3.3 in)", 3.3, 7, 0.5),
}


@dataclass(frozen=True)
class FigureStyle:
    """`titles` pairs a title on the screen with the user's own, which may be empty."""

    size: str = "slide"
    prints_notes: bool = False
    titles: tuple[tuple[str, str], ...] = ()

    def title(self, shown: str) -> str:
        return dict(self.titles).get(shown, shown)

    def retitled(self, shown: str, own: str) -> "FigureStyle":
        titles = [pair for pair in self.titles if pair[0] != shown]
        titles += [(shown, own.strip()[:LONGEST_TITLE])] if own.strip() != shown else []
        return replace(self, titles=tuple(titles[-MOST_TITLES:]))

    def to_list(self) -> list[Any]:
        return [self.size, self.prints_notes, dict(self.titles)]

    @classmethod
    def from_list(cls, data: Any) -> "FigureStyle":
        """Read what `to_list` wrote. Anything else gives the defaults."""
        match data:
            case [str(size), bool(prints_notes), dict(titles)] if size in SIZES:
                own = tuple((shown, text) for shown, text in titles.items() if type(text) is str)
                return cls(size, prints_notes, own)
        return cls()

"""Descriptions of cards, and of what they hold besides plots.

Text is shown as it is, so it may come from a user. Only `Markdown`, `Prose` and `Maths` are
interpreted, and they can neither run code nor fetch anything.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from numbers import Integral
from typing import Any, Literal

from dashboard.charts.plots import Chart, Style


class Markdown(str):
    """A card's title or a button's label with emphasis and `$inline$` maths."""


@dataclass(frozen=True)
class Cell:
    """A table entry with more than a value.

    `text` is shown in place of the value, or `tex` typeset; `beside` follows in small type;
    `hint` is a tooltip; `style` adds that series' swatch. The numbers in `exported`, such as the
    ends of an interval, get columns of their own in a CSV file.
    """

    value: float | str | None
    _: KW_ONLY
    text: str | None = None
    tex: str | None = None
    beside: str = ""
    exported: Mapping[str, float] = field(default_factory=dict, hash=False)
    hint: str = ""
    style: Style | None = None
    tone: Literal["", "muted", "strong", "bad"] = ""


Entry = Cell | float | str | None


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of entries. The first `keys` columns name a row.

    `format` is one format for all numbers or one for each column. `groups` gives each column a
    heading above its own. A row shorter than the header stretches its last entry. The columns at
    the positions in `pin` are repeated for the pinned setting.
    """

    columns: Sequence[str]
    rows: Sequence[Sequence[Entry]]
    title: str = ""
    _: KW_ONLY
    format: str | Sequence[str] = ".6g"
    groups: Sequence[str] | None = None
    hints: Sequence[str] | None = None
    keys: int = 1
    pin: Sequence[int] = ()

    def headings(self) -> list[str]:
        """Return one heading for each column, with its group."""
        groups = self.groups or [""] * len(self.columns)
        pairs = zip(groups, self.columns, strict=True)
        return [f"{group}: {column}" if group else column for group, column in pairs]

    def shown(self, entry: Entry, column: int) -> str:
        """Return an entry as it reads on the screen."""
        if isinstance(entry, Cell) and entry.text is not None:
            return entry.text
        value = value_of(entry)
        if value is None or isinstance(value, str):
            return value or ""
        if isinstance(value, Integral):
            return str(value)
        if math.isnan(value):
            return "–"
        text = format(value, self.format if isinstance(self.format, str) else self.format[column])
        return text.replace("-", "−") if text.strip("+-0.%") else text.lstrip("+-")


def value_of(entry: Entry) -> float | str | None:
    """Return the number or text in a table entry."""
    return entry.value if isinstance(entry, Cell) else entry


@dataclass(frozen=True)
class Text:
    """A paragraph of plain text. With `fold`, hidden under that label."""

    text: str
    tone: Literal["", "muted", "strong", "warning"] = ""
    fold: str = ""


@dataclass(frozen=True)
class Prose:
    """Markdown with `$inline$` and `$$display$$` maths. With `fold`, hidden under that label."""

    text: str
    fold: str = ""


@dataclass(frozen=True)
class Maths:
    r"""A displayed formula, which may wrap at `\allowbreak`. `copy` adds a button to copy it."""

    latex: str
    label: str = ""
    copy: bool = False


@dataclass(frozen=True)
class Code:
    """Text in a fixed-width font."""

    text: str


@dataclass(frozen=True)
class Problem:
    """Why there is no result, in the place where the result would be. `order` would have one."""

    title: str
    text: str
    order: int | None = None


@dataclass(frozen=True)
class Button:
    """A button that changes settings, runs one of the page's `actions`, or both.

    With `reset`, the changes start from the model's defaults. Buttons next to each other share
    a line. Two actions belong to the shell: "choose_file" asks for files to open, and
    "download_text" saves the editor's text.
    """

    label: str
    changes: Mapping[str, Any] = field(default_factory=dict)
    _: KW_ONLY
    action: str = ""
    reset: bool = False
    hint: str = ""
    primary: bool = False


@dataclass(frozen=True)
class Menu:
    """The control of the setting `key`, with options that only the page knows, by their values."""

    key: str
    options: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Scale:
    """The slider of the setting `key`, with a range and a unit that only the page knows."""

    key: str
    low: float
    high: float
    step: float
    unit: str = ""

    @property
    def start(self) -> float:
        """Its value until it is moved."""
        return 0.0 if self.low <= 0 <= self.high else float(self.low)


@dataclass(frozen=True)
class Slot:
    """The place of a component named in `ui.cards.SLOTS`. With `grow` it takes spare height."""

    name: str
    grow: bool = False


Item = Chart | Table | Text | Prose | Maths | Code | Problem | Button | Slot
CardControl = str | Button | Menu | Scale


@dataclass(frozen=True, eq=False)
class Card:
    """A titled panel. Cards fill a grid as high as the window and twelve columns wide.

    A card is `width` columns wide and `height` rows high; rows share the window's height equally,
    and `height=0` makes a row just as high as its content. Items are stacked, but charts next to
    each other form a grid of `columns` columns with one legend. `controls` are keys of settings
    or parameters, or buttons, to show in the heading; numbers get a full slider under it. `note`
    is a footnote, and `advice` follows it on the screen, but not in an export. `pending` says what
    is still to come. A card that `stays` is shown even while another is enlarged. One that is
    `under` the card before it does not take the next free place.
    """

    key: str
    title: str
    items: Sequence[Item]
    _: KW_ONLY
    width: int = 6
    height: int = 1
    columns: int = 1
    controls: Sequence[CardControl] = ()
    note: str = ""
    advice: str = ""
    pending: str = ""
    stays: bool = False
    under: bool = False

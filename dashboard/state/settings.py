"""Kinds of setting. One declaration gives a setting its control, its check and its URL form."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias, TypeVar

from dashboard.state.numbers import readings

MOST_STEPS = 10**9
T = TypeVar("T")
Given: TypeAlias = T | Callable[[Any], T]
"""A value, or a quick function of the scenario that gives it."""


class SettingError(ValueError):
    """A setting was given a value that it cannot take. The message is for the user."""


def resolve(given: Any, scenario: object) -> Any:
    """Return the value of something `Given`."""
    return given(scenario) if callable(given) else given


def one_line(words: str, longest: int) -> str:
    """Return a name or a caption, on one line."""
    return " ".join(words.encode(errors="replace").decode().split())[:longest]


def quoted(value: object) -> str:
    """Return a user's value, short enough for a message."""
    text = str(value)
    return f"“{text if len(text) <= 40 else text[:40] + '…'}”"


@dataclass(frozen=True, eq=False)
class Setting:
    """A named value in a scenario. A page's keys start with its name: `dynamics.horizon`.

    `help` is the control's tooltip, of one sentence.

    `group` is the heading of the sidebar section, or None for a setting that is shown only where
    a card lists it in `controls`. `name` is for messages, if the label alone would not do. A
    page's setting that is `of_model` speaks of one model, and is forgotten when another is chosen.
    """

    key: str
    label: str
    default: Any
    _: KW_ONLY
    help: str = ""
    group: str | None = "This page"
    visible: Given[bool] = True
    name: str = ""
    of_model: bool = False

    def check(self, value: Any, scenario: object) -> Any:
        """Turn a value, or its URL text, into the stored value, or raise `SettingError`."""
        raise NotImplementedError

    def initial(self, scenario: object) -> Any:
        """Return the value until the user gives one."""
        return resolve(self.default, scenario)

    def keeps_default(self) -> bool:
        """Return whether a given value stays given if it equals the default, which may move."""
        return callable(self.default)

    def implies(self, scenario: Any, changed: Sequence[str]) -> Mapping[str, Any]:
        """Checked values that go with the one just given, among the `changed` keys."""
        return {}

    def after_edit(self, value: Any, before: Any, after: Any) -> Any:
        """Return the value that means the same once the model's text has been edited."""
        return value

    @property
    def spoken(self) -> str:
        """What a message calls it."""
        return self.name or self.label or "This choice"

    def refuse(self, value: Any, wanted: str) -> SettingError:
        return SettingError(f"{self.spoken} cannot be {quoted(value)}: give {wanted}.")


@dataclass(frozen=True, eq=False)
class Number(Setting):
    """A slider with typed entry. If `soft`, a typed value may lie beyond the slider's ends.

    A `playable` slider has a button that animates it.
    """

    low: Given[float]
    high: Given[float]
    step: Given[float] = 0.01
    _: KW_ONLY
    soft: bool = False
    slider: bool = True
    playable: bool = True
    meaning: str = ""

    @property
    def spoken(self) -> str:
        is_symbol = len(self.label) <= 2 and self.meaning and not self.name
        return f"{self.meaning} ({self.label})" if is_symbol else super().spoken

    def _likely(self, number: float, scenario: object) -> bool:
        return bool(resolve(self.low, scenario) <= number <= resolve(self.high, scenario))

    def _typed(self, text: str, scenario: object) -> float:
        found = readings(text, f"{self.label} {self.meaning}")
        if len(found) > 1:
            found = [number for number in found if self._likely(number, scenario)]
            if len(found) != 1:
                raise self.refuse(text, "a number with a decimal point, or with no separator")
        return found[0] if found else float(text)

    def check(self, value: Any, scenario: object) -> float:
        try:
            number = self._typed(value, scenario) if isinstance(value, str) else float(value)
        except SettingError:
            raise
        except (TypeError, ValueError, OverflowError):
            raise self.refuse(value, "a number, such as 0.5") from None
        if not math.isfinite(number):
            raise self.refuse(value, "a finite number")
        low, high = resolve(self.low, scenario), resolve(self.high, scenario)
        if not self.soft and not low <= number <= high:
            raise self.refuse(value, f"a number from {low:.10g} to {high:.10g}")
        return number


@dataclass(frozen=True, eq=False)
class Integer(Number):
    """A whole number."""

    step: Given[float] = 1

    def _likely(self, number: float, scenario: object) -> bool:
        return abs(number) >= 1000

    def check(self, value: Any, scenario: object) -> int:
        number = super().check(value, scenario)
        if number != int(number):
            raise self.refuse(value, "a whole number")
        return int(number)


@dataclass(frozen=True)
class Stops:
    """A slider's values, numbered from 0 to `last`. Whole numbers suit a slider of any scale."""

    low: float
    step: float
    last: int

    @classmethod
    def of(cls, setting: Number, scenario: object) -> "Stops":
        low, high, step = (resolve(v, scenario) for v in (setting.low, setting.high, setting.step))
        return cls(low, step, max(1, math.floor(min((high - low) / step + 1e-9, MOST_STEPS))))

    def nearest(self, value: float) -> int:
        """Return the stop of a value, which may lie beyond either end."""
        return round(max(-MOST_STEPS, min(MOST_STEPS, (value - self.low) / self.step)))

    def value(self, stop: int) -> float:
        value = self.low + stop * self.step
        return 0.0 if abs(value) < 1e-9 * self.step else float(f"{value:.12g}")


@dataclass(frozen=True, eq=False)
class Choice(Setting):
    """One of some texts. `options` lists them or maps them to labels; `hints` are tooltips.

    A default that is not among the options stands for the first. A few short options are drawn
    as buttons, others as a menu.
    """

    options: Given[Mapping[str, str] | Iterable[str]]
    _: KW_ONLY
    hints: Mapping[str, str] | None = None
    menu: bool = False

    def labels(self, scenario: object) -> dict[str, str]:
        options = resolve(self.options, scenario)
        return dict(options) if isinstance(options, Mapping) else {name: name for name in options}

    def is_short(self, scenario: object) -> bool:
        """Return whether the options fit on a row of buttons."""
        labels = self.labels(scenario)
        return not self.menu and len(labels) <= 4 and sum(map(len, labels.values())) <= 32

    def initial(self, scenario: object) -> Any:
        default, labels = super().initial(scenario), self.labels(scenario)
        return default if default in labels else next(iter(labels), "")

    def check(self, value: Any, scenario: object) -> Any:
        labels = self.labels(scenario)
        if str(value) not in labels:
            more = ", …" if len(labels) > 12 else ""
            raise self.refuse(value, "one of " + ", ".join(list(labels)[:12]) + more)
        return str(value)


@dataclass(frozen=True, eq=False)
class Choices(Choice):
    """From `least` to `most` of some texts, as a tuple. Commas separate them in a URL."""

    _: KW_ONLY
    least: int = 0
    most: int = 1000

    def initial(self, scenario: object) -> tuple[str, ...]:
        return tuple(resolve(self.default, scenario))

    def check(self, value: Any, scenario: object) -> tuple[str, ...]:
        names = [name for name in value.split(",") if name] if isinstance(value, str) else value
        if not isinstance(names, list | tuple):
            raise self.refuse(value, "a list of names")
        chosen = tuple(dict.fromkeys(Choice.check(self, name, scenario) for name in names))
        if not self.least <= len(chosen) <= self.most:
            raise self.refuse(",".join(chosen), f"from {self.least} to {self.most} names")
        return chosen


@dataclass(frozen=True, eq=False)
class OpenChoice(Choice):
    """One of some texts that only the page knows, which shows them in a `Menu`."""

    def check(self, value: Any, scenario: object) -> str:
        if not isinstance(value, str) or len(value) > 100:
            raise self.refuse(value, "a name")
        return value


@dataclass(frozen=True, eq=False)
class Flag(Setting):
    """On or off."""

    def check(self, value: Any, scenario: object) -> bool:
        text = str(value).lower()
        if text not in ("1", "true", "0", "false"):
            raise self.refuse(value, "1 or 0")
        return text in ("1", "true")


@dataclass(frozen=True, eq=False)
class TextSetting(Setting):
    """One line of text."""

    _: KW_ONLY
    longest: int = 500
    placeholder: str = ""

    def check(self, value: Any, scenario: object) -> str:
        if not isinstance(value, str) or len(value) > self.longest:
            raise self.refuse(value, f"a text of at most {self.longest} characters")
        return value.strip()

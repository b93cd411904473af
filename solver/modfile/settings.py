"""The options that a file sets, in its commands or by assignment to `options_`."""

import math
import re
from dataclasses import dataclass
from typing import Any

from solver.modfile.declarations import Declarations
from solver.modfile.source import Source, closest, suggestion
from solver.modfile.statements import Statement
from solver.modfile.support import options as tables

# A number, a list of numbers or of names, or None if it cannot be evaluated.
Value = float | tuple[float, ...] | tuple[str, ...] | None

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][-+]?[0-9]+)?"
_LONGEST_LIST = 10_000
_RANGE_ROUNDING = 1e-9
"""A range such as 0:0.1:0.3 includes its end, although 0.3 / 0.1 is slightly below 3."""


@dataclass(frozen=True)
class Settings:
    """The main options of a file's `stoch_simul`, under Dynare's names.

    Each is None if the file does not set it, except that `pruning` and `loglinear` are False if
    there is a `stoch_simul` without them. `variables` lists the names after the command.
    """

    order: int | None = None
    irf: int | None = None
    periods: int | None = None
    pruning: bool | None = None
    loglinear: bool | None = None
    variables: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Options:
    """The file's other options that affect results, under Dynare's names.

    Each is None if the file does not set it, or for a filter, turns it off. `bandpass_filter` holds
    the shortest and the longest period, and `conditional_variance_decomposition` the horizons.
    """

    drop: int | None = None
    qz_criterium: float | None = None
    ar: int | None = None
    hp_filter: float | None = None
    one_sided_hp_filter: float | None = None
    bandpass_filter: tuple[float, float] | None = None
    irf_shocks: tuple[str, ...] | None = None
    relative_irf: bool | None = None
    conditional_variance_decomposition: tuple[int, ...] | None = None
    filtered_theoretical_moments_grid: int | None = None


@dataclass(frozen=True)
class OccBinOptions:
    """The options of `occbin_solver`, under Dynare's names without `simul_`, with its defaults."""

    periods: int = 100
    maxit: int = 30
    check_ahead_periods: int = 200
    max_check_ahead_periods: int | None = None
    curb_retrench: bool = False
    periodic_solution: bool = False
    reset_regime_in_new_period: bool = False


class Requests:
    """The fields of Dynare's `options_`. As in Dynare, each persists until it is set again."""

    def __init__(self, declarations: Declarations, source: Source) -> None:
        self._declarations = declarations
        self._source = source
        self._fields: dict[str, tuple[Value, int]] = {}
        self.warnings: list[tuple[int, str]] = []
        if line := re.match(r"\s*//\s*--\+\s*options:(.*?)\+--", source.text()[:1000]):
            bare = re.sub(r"\[[^]]*\]|\S*-[DI]\S+", " ", line[1])
            for name in re.findall(r"(\w+)(?:=[^\s,]*)?", bare):
                self._check_option(name, tables.FIRST_LINE, line.start(1))

    def command(self, statement: Statement) -> list[str]:
        """Apply a command's options, and return the names of those that are not applied."""
        kind, at = statement.kind, statement.at
        given, rest = split_options(statement)
        if kind == "periods":
            self.assign("periods", literal(rest.strip(" =\n\t")), at)
        if kind in tables.IMPLIED:
            self.assign(tables.IMPLIED[kind], 1.0, at)
        if kind not in tables.OPTIONS:
            self.inherit(statement, tables.PERSISTENT.get(kind, frozenset()))
            return []
        ignored = [name for name in given if not self._check_option(name, tables.OPTIONS[kind], at)]
        for name, written in given.items():
            field, text = tables.RENAMED.get(name, name), written.text.strip()
            if name in ignored:
                continue
            if name == "bandpass_filter":
                self.assign("bandpass.indicator", 1.0, at)
                if text:
                    self.assign("bandpass.passband", literal(text), at)
            elif tables.FIELDS.get(field) == tables.APPLIED:
                self.assign(field, literal(text or "1"), at if text else written.at - len(name))
        return ignored

    def inherit(self, command: Statement, names: frozenset[str]) -> None:
        """Apply the options with these names, which a command leaves in force for later ones."""
        given = split_options(command)[0]
        for name in names & set(given):
            self.assign(
                tables.RENAMED.get(name, name), literal(given[name].text or "1"), command.at
            )

    def assign(self, field: str, value: Value, at: int) -> bool:
        """Apply `options_.field = value`, and return whether it has an effect."""
        whole = field.partition(".")[0]
        no_effect = field not in tables.FIELDS and tables.FIELDS.get(whole) == tables.NO_EFFECT
        if not self._check_option(whole if no_effect else field, tables.FIELDS, at):
            return False
        if field in ("partial_information", "ACES_solver") and value != 0:
            reason = f"`{field}` is not supported: it changes the agents' information. Remove it."
            raise self._source.error(at, reason)
        if value is None:
            self._not_applied(field, "its value cannot be evaluated. Write it as a number.", at)
        else:
            self._fields[tables.RENAMED.get(field, field)] = value, at
        return value is not None

    def numbers(self) -> dict[str, float]:
        """Return the fields that hold one number."""
        return {name: x for name, (x, _) in self._fields.items() if isinstance(x, float)}

    def vector(self, field: str) -> list[float]:
        """Return a field's numbers, column by column, or none if it is not set."""
        value = self._fields.get(field, ((), 0))[0]
        return [
            x for x in (value if isinstance(value, tuple) else (value,)) if isinstance(x, float)
        ]

    def is_on(self, field: str) -> bool:
        return self._fields.get(field, (0.0, 0))[0] not in (0.0, ())

    def differentiated(self) -> tuple[str, ...]:
        """Return the variables to which `differentiate_forward_vars` applies."""
        value = self._fields.get("differentiate_forward_vars", ((), 0))[0]
        if isinstance(value, tuple):
            return tuple(map(str, value))
        return (*self._declarations.named("var"), *self._declarations.multipliers)

    def foresight_warnings(self) -> list[str]:
        """Return warnings for the options that would change Dynare's perfect-foresight path."""
        return [
            f"`{field}` is not applied: {difference}"
            for field, difference in tables.FORESIGHT_DIFFERENCES.items()
            if self.is_on(field)
        ]

    def finish(self, simulation: Statement | None) -> tuple[Settings, Options]:
        """Return the options in force at the run's command, or else at the end of the file."""

        def switch(field: str, silent: bool | None = None) -> bool | None:
            return self.is_on(field) if field in self._fields else silent

        off = False if simulation else None
        settings = Settings(
            order=1 if self.is_on("linear") else self._count("order") or None,
            irf=self._count("irf"),
            periods=self._count("periods"),
            pruning=switch("pruning", off),
            loglinear=switch("loglinear", off),
            variables=self._listed(simulation) if simulation else None,
        )
        options = Options(
            drop=self._count("drop"),
            qz_criterium=self._size("qz_criterium"),
            ar=self._count("ar"),
            hp_filter=self._size("hp_filter"),
            one_sided_hp_filter=self._size("one_sided_hp_filter"),
            bandpass_filter=self._passband(),
            irf_shocks=self._shocks(),
            relative_irf=switch("relative_irf"),
            conditional_variance_decomposition=self._horizons(),
            filtered_theoretical_moments_grid=self._count("filtered_theoretical_moments_grid"),
        )
        filters = ("hp_filter", "one_sided_hp_filter", "bandpass_filter")
        first, *others = [name for name in filters if getattr(options, name)] or [""]
        for name in others:
            at = self._fields["bandpass.indicator" if name == "bandpass_filter" else name][1]
            self._not_applied(name, f"`{first}` is on too. Keep one filter.", at)
        return settings, options

    def occbin_options(self) -> OccBinOptions:
        given: dict[str, Any] = {}
        for name, default in vars(OccBinOptions()).items():
            field = f"occbin.simul.{name}"
            if isinstance(default, bool):
                given[name] = self.is_on(field)
            elif self.vector(field) != [math.inf]:
                given[name] = self._count(field) or default
        return OccBinOptions(**given)

    def _check_option(self, name: str, table: dict[str, str], at: int) -> bool:
        verdict = table.get(name)
        if verdict is None:
            likely = closest(name, table) if len(self.warnings) < 20 else None
            self._not_applied(name, tables.UNKNOWN + (f" Is it `{likely}`?" if likely else ""), at)
        elif verdict not in (tables.APPLIED, tables.NO_EFFECT):
            self._not_applied(name, verdict, at)
        return verdict == tables.APPLIED

    def _not_applied(self, name: str, reason: str, at: int) -> None:
        self.warnings.append((at, f"The option `{name[:80]}` is not applied: {reason}"))

    def _numbers(self, field: str, what: str, length: int = 0, whole: bool = False) -> list[float]:
        """Return a field's numbers. If they are not `what` they must be, warn and return none."""
        value, at = self._fields.get(field, ((), 0))
        items = value if isinstance(value, tuple) else (value,)
        numbers = [x for x in items if isinstance(x, float) and 0 <= x < math.inf]
        numbers = [x for x in numbers if not whole or (x.is_integer() and x < 1e9)]
        if items and not len(numbers) == len(items) == (length or len(items)):
            self.warnings.append((at, f"The option `{field}` is not {what}, so it is not used."))
            return []
        return numbers

    def _count(self, field: str) -> int | None:
        return next(map(int, self._numbers(field, "a whole number", 1, whole=True)), None)

    def _size(self, field: str) -> float | None:
        return next(iter(self._numbers(field, "a positive number", 1)), None) or None

    def _horizons(self) -> tuple[int, ...] | None:
        field, what = "conditional_variance_decomposition", "a list of whole numbers"
        return tuple(int(x) for x in self._numbers(field, what, whole=True) if x) or None

    def _passband(self) -> tuple[float, float] | None:
        if not self.is_on("bandpass.indicator"):
            return None
        low, high = sorted(self._numbers("bandpass.passband", "two periods", 2) or (6.0, 32.0))
        return low, high

    def _shocks(self) -> tuple[str, ...] | None:
        value, at = self._fields.get("irf_shocks", ((), 0))
        names = [str(name) for name in (value if isinstance(value, tuple) else (value,))]
        return self._among(names, self._declarations.named("varexo"), "irf_shocks", "shock", at)

    def _listed(self, command: Statement) -> tuple[str, ...] | None:
        names = re.findall(r"\w+", split_options(command)[1])
        known = (*self._declarations.named("var"), *self._declarations.multipliers)
        return self._among(names, known, command.kind, "variable", command.at)

    def _among(
        self, names: list[str], known: tuple[str, ...], where: str, noun: str, at: int
    ) -> tuple[str, ...] | None:
        names, declared = list(dict.fromkeys(names)), set(known)
        for name in [name for name in names if name not in declared][:5]:
            fix = suggestion(name, known, "Remove it, or end the command with `;`.")
            self.warnings.append((at, f"{where} lists `{name}`, which is not a {noun}. {fix}"))
        return tuple(name for name in names if name in declared) or None


def literal(text: str) -> Value:
    """Return the value of an option such as `3`, `true`, `[1:4 8]`, `(e, u)` or `{'e', 'u'}`."""
    text = text.strip()
    if text in ("true", "false"):
        return float(text == "true")
    if re.fullmatch(_NUMBER, text, re.I):
        return _number(text)
    names = re.fullmatch(r"(?:char)?\((.*)\)|\{(.*)\}|('.*')", text, re.S)
    if names and re.fullmatch(r"""(?:[\s,;'"]++|[A-Za-z_]\w*+)*+""", names[names.lastindex or 0]):
        return tuple(re.findall(r"\w+", names[names.lastindex or 0]))
    numbers: list[float] = []
    inner = ":".join(part.strip() for part in text.rstrip("'").strip("[]()").split(":"))
    for item in re.findall(r"[^\s,;]+", inner):
        if not re.fullmatch(rf"{_NUMBER}(:{_NUMBER}){{0,2}}", item, re.I):
            return None
        ends = [_number(end) for end in item.split(":")]
        step = ends[1] if len(ends) == 3 else 1.0
        steps = (ends[-1] - ends[0]) / step if step > 0 else math.nan
        if not 0 <= steps < _LONGEST_LIST - len(numbers):
            return None
        numbers += [ends[0] + step * i for i in range(int(steps + _RANGE_ROUNDING) + 1)]
    return tuple(numbers) if ":" in text or text.startswith("[") else None


def _number(text: str) -> float:
    return float(text.lower().replace("d", "e"))


def split_options(command: Statement) -> tuple[dict[str, Statement], str]:
    """Return the options in a command's brackets by name, and the text after the brackets."""
    text, options = command.text, {}
    depth, start = 0, len(text) - len(text[len(command.kind) :].lstrip())
    if not text.startswith("(", start):
        return {}, text[start:]
    for mark in re.compile(r"'[^']*'|\$[^$]*\$|[][(),]").finditer(text, start):
        depth += (mark[0] in "([") - (mark[0] in ")]")
        if depth == 0 or (depth == 1 and mark[0] == ","):
            name, _, value = text[start + 1 : mark.start()].partition("=")
            if name.strip():
                at = command.at + mark.start() - len(value)
                options[name.strip().lower()] = Statement("", value, at)
            start = mark.start()
        if depth == 0:
            return options, text[mark.end() :]
    return options, text[start:]

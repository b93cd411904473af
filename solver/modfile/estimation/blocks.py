"""The blocks `estimated_params`, `estimated_params_init`, `_bounds` and `_remove`."""

import math
import re
from dataclasses import dataclass, replace

from solver.distributions.priors import SHAPES, Prior, prior_from
from solver.errors import ModelError
from solver.modfile import syntax
from solver.modfile.settings import split_options
from solver.modfile.source import suggestion
from solver.modfile.statements import Statement
from solver.modfile.values import Values

_HEAD = re.compile(r"\s*(?:(stderr)\s+(\w+)|(corr)\s+(\w+)\s*,\s*(\w+)|(\w+))\s*(?=,|\Z)", re.I)
_SHAPE = re.compile(r"\s*(\w+)_pdf\s*", re.I)
_FORMS = (
    "Write a name, then an initial value with or without two bounds, then a prior, as in "
    "`rho, 0.5, 0, 1, beta_pdf, 0.7, 0.1;`. The initial value or the prior may be left out."
)
_NO_PRIOR = (math.nan,) * 4


@dataclass(frozen=True)
class Estimated:
    """One estimated quantity. A number that the file does not give is NaN.

    `kind` is "parameter", "stderr" or "corr". It is not `in_model` if it belongs to a measurement
    error, or is the weight of a DSGE-VAR. `numbers` are the prior's four parameters.
    """

    kind: str
    names: tuple[str, ...]
    in_model: bool
    initial: float = math.nan
    bounds: tuple[float, float] = (-math.inf, math.inf)
    shape: str = ""
    numbers: tuple[float, ...] = _NO_PRIOR

    @property
    def key(self) -> tuple[str, ...]:
        return self.kind, *sorted(self.names)

    @property
    def label(self) -> str:
        return f"{self.kind} {', '.join(self.names)}".removeprefix("parameter ")

    @property
    def prior_mean(self) -> float:
        mean, _, low, high = self.numbers
        return (low + high) / 2 if self.shape == "uniform" and not math.isnan(low + high) else mean

    def prior(self) -> Prior | None:
        """Return the prior, which is uniform if there are only bounds. Raises `ModelError`."""
        if self.shape:
            return prior_from(self.shape, self.numbers, self.bounds)
        if math.isfinite(self.bounds[1] - self.bounds[0]):
            return prior_from("uniform", (math.nan, math.nan, *self.bounds), self.bounds)
        return None


class EstimatedParams:
    """What the blocks so far have declared. `at` is the offset of the last block."""

    def __init__(self, values: Values) -> None:
        self._values = values
        self._entries: dict[tuple[str, ...], Estimated] = {}
        self.use_calibration = False
        self.at = 0

    @property
    def entries(self) -> list[Estimated]:
        """The entries in the order of Dynare's `xparam1`."""
        kinds = ("stderr", "corr", "parameter")
        return sorted(
            self._entries.values(),
            key=lambda e: (kinds.index(e.kind), not e.in_model and e.kind != "parameter"),
        )

    def read(self, block: Statement) -> None:
        """Read one of the four blocks. Raises `ModelError`."""
        options, self.at = split_options(block)[0], block.at
        lines = [(line, *self._split(line)) for line in block.body]
        if block.kind == "estimated_params":
            # Blocks add up in Dynare 6, which forbids a repeat. Before it, each replaced the last.
            if "overwrite" in options or any(entry.key in self._entries for _, entry, _ in lines):
                self._entries = {}
            self._entries |= {
                entry.key: self._whole(line, entry, rest) for line, entry, rest in lines
            }
            return
        self.use_calibration |= "use_calibration" in options
        for line, named, fields in lines:
            if (entry := self._entries.get(named.key)) is None:
                continue  # Dynare skips it too.
            match block.kind, [self._number(field) for field in fields]:
                case "estimated_params_remove", []:
                    del self._entries[entry.key]
                case "estimated_params_init", [initial]:
                    self._entries[entry.key] = replace(entry, initial=initial)
                case "estimated_params_bounds", [low, high]:
                    self._entries[entry.key] = replace(entry, bounds=_bounds(low, high))
                case _:
                    wanted = {"init": "and one value", "bounds": "and two bounds"}
                    after = wanted.get(block.kind.rpartition("_")[2], "alone")
                    raise self._values.source.error(line.at, f"Write a name {after} here.")

    def _split(self, line: Statement) -> tuple[Estimated, list[Statement]]:
        """Return what a line is about, and its other fields."""
        source, declarations = self._values.source, self._values.declarations
        if (head := _HEAD.match(line.text)) is None:
            raise source.error(line.at, f"This line cannot be read. {_FORMS}")
        kind = (head[1] or head[3] or "parameter").lower()
        names = tuple(filter(None, head.group(2, 4, 5, 6)))
        in_model = "parameters" if kind == "parameter" else "varexo"
        allowed = (in_model,) if kind == "parameter" else (in_model, "var")
        for name in names:
            if declarations.kinds.get(name) not in allowed and name.lower() != "dsge_prior_weight":
                what = "a parameter" if kind == "parameter" else "a shock or a variable"
                fix = suggestion(name, declarations.named(*allowed), "Declare it, or remove it.")
                raise source.error(
                    line.at + line.text.index(name), f"`{name}` is not {what}. {fix}"
                )
        entry = Estimated(kind, names, all(declarations.kinds.get(n) == in_model for n in names))
        return entry, _fields(line.after(head.end()))[1:]

    def _whole(self, line: Statement, entry: Estimated, fields: list[Statement]) -> Estimated:
        shapes = (i for i, field in enumerate(fields) if _SHAPE.fullmatch(field.text))
        place = next(shapes, len(fields))
        if place > 3 or place == 2 or len(fields) - place in (1, 2):
            raise self._values.source.error(line.at, f"This line cannot be read. {_FORMS}")
        initial, low, high = (*map(self._number, fields[:place]), *_NO_PRIOR)[:3]
        entry = replace(entry, initial=initial, bounds=_bounds(low, high))
        if place == len(fields):
            return entry
        shape = fields[place].text.strip().lower().removesuffix("_pdf")
        shape = "inv_gamma1" if shape == "inv_gamma" else shape
        if shape not in SHAPES:
            listed = ", ".join(f"{name}_pdf" for name in SHAPES)
            reason = f"This is not the shape of a prior. Choose among {listed}."
            raise self._values.source.error(fields[place].at, reason)
        numbers = (*map(self._number, fields[place + 1 : place + 5]), *_NO_PRIOR)[:4]
        return replace(entry, shape=shape, numbers=numbers)

    def _number(self, field: Statement) -> float:
        values = self._values
        if not field.text.strip():
            return math.nan
        node = values.translate(syntax.expression(field, values.source), field.at)
        if failure := values.failure([node], "This value"):
            raise failure if isinstance(failure, ModelError) else ModelError(str(failure))
        return values.number(node)


def _bounds(low: float, high: float) -> tuple[float, float]:
    return -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high


def _fields(line: Statement) -> list[Statement]:
    """Split a line at the commas outside brackets. A field may be empty."""
    fields, depth, start = [], 0, 0
    for mark in re.finditer(r"[(),]|\Z", line.text):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if not mark[0] or (mark[0] == "," and depth == 0):
            fields.append(Statement("", line.text[start : mark.start()], line.at + start))
            start = mark.end()
    return fields

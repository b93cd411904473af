"""The names that a file declares."""

import re
from dataclasses import dataclass, field

from solver import limits
from solver.errors import LimitError
from solver.modfile import syntax
from solver.modfile.source import Source, suggestion
from solver.modfile.statements import Statement
from solver.modfile.syntax import Node

NOUNS = {
    "var": "a variable",
    "varexo": "a shock",
    "varexo_det": "a deterministic shock",
    "parameters": "a parameter",
    "trend_var": "a trend",
    "log_trend_var": "a trend",
    "model_local_variable": "a local variable",
}
_OPTIONS = {
    "var": ("deflator", "log_deflator", "log"),
    "trend_var": ("growth_factor",),
    "log_trend_var": ("log_growth_factor",),
}


@dataclass(frozen=True)
class Trend:
    """A variable's deflator or a trend's growth factor, in a statement that starts at `at`."""

    expression: Node
    at: int
    additive: bool


@dataclass
class Declarations:
    """The declared names. `kinds` maps each to the command that declared it, in order.

    `logged` maps each `var(log)` variable to the variable that is added for its logarithm.
    `multipliers` names the Lagrange multipliers of a Ramsey planner. `distributions` holds the
    text of each shock's `distribution` label.
    """

    kinds: dict[str, str] = field(default_factory=dict)
    offsets: dict[str, int] = field(default_factory=dict)
    long_names: dict[str, str] = field(default_factory=dict)
    tex_names: dict[str, str] = field(default_factory=dict)
    trends: dict[str, Trend] = field(default_factory=dict)
    predetermined: set[str] = field(default_factory=set)
    logged: dict[str, str] = field(default_factory=dict)
    removed: set[str] = field(default_factory=set)
    multipliers: tuple[str, ...] = ()
    distributions: dict[str, str] = field(default_factory=dict)

    def named(self, *kinds: str) -> tuple[str, ...]:
        return tuple(name for name, kind in self.kinds.items() if kind in kinds)

    def unknown(self, name: str, others: tuple[str, ...] = ()) -> str:
        """Return the error message for an undeclared name."""
        if name in self.removed:
            return f"`{name}` has been removed from the model. Keep it, or take it out here too."
        fix = "Declare it with `var`, `varexo` or `parameters`."
        return f"`{name}` is not declared. {suggestion(name, [*self.kinds, *others], fix)}"

    def read(self, statement: Statement, source: Source) -> None:
        """Add the names of a declaration, such as `var c k;`."""
        check_count(len(re.findall(r"\w+", re.sub(r"'[^']*'|\$[^$]*\$", "", statement.text))) // 20)
        _, options, *entries = syntax.parse(statement, "declaration", source)
        kind, trend, logged = statement.kind, None, False
        for option, tree in options or ():
            if option.lower() not in _OPTIONS.get(kind, ()):
                reason = f"The option `{option}` of `{kind}` is not supported. Remove it."
                raise source.error(statement.at + option.start_pos, reason)
            if (tree is None) != (option.lower() == "log"):
                form = option if tree else f"{option} = ..."
                raise source.error(statement.at + option.start_pos, f"Write `{kind}({form})`.")
            if tree is None:
                logged = True
            else:
                trend = Trend(tree, statement.at, option.lower().startswith("log"))
        if trend is None and kind.endswith("trend_var"):
            raise source.error(statement.at, f"Write `{kind}({_OPTIONS[kind][0]}=...)`.")
        previous = statement.at + len(kind)
        for token, tex, labels in entries:
            name, at = str(token), statement.at + token.start_pos
            if syntax.reserved(name):
                raise source.error(previous, f"A `;` is missing here, before `{name}`.")
            previous = at + len(name)
            if kind == "predetermined_variables":
                if self.kinds.get(name) != "var":
                    fix = suggestion(name, self.named("var"), "Declare it with `var` first.")
                    raise source.error(at, f"`{name}` is not a declared variable. {fix}")
                self.predetermined.add(name)
                continue
            self.declare(name, kind, at, source)
            if logged:
                self.logged[name] = f"LOG_{name}"
            if tex and tex[1:-1].strip():
                self.tex_names[name] = tex[1:-1].strip()
            for label, value in labels or ():
                if label == "long_name" and value:
                    self.long_names[name] = " ".join(value[1:-1].split())
                elif label == "distribution" and value and kind == "varexo":
                    self.distributions[name] = value[1:-1]
            if trend:
                self.trends[name] = trend
        check_count(len(self.kinds) // 5)

    def remove(self, name: str) -> None:
        """Remove a name. Values that the file assigns to it are then ignored."""
        del self.kinds[name]
        self.trends.pop(name, None)
        self.removed.add(name)

    def declare_logs(self, source: Source) -> None:
        """Declare LOG_x for each `var(log)` variable x, after the file's own variables."""
        self.logged = {n: log for n, log in self.logged.items() if self.kinds.get(n) == "var"}
        for name, log in self.logged.items():
            if log in self.kinds:
                reason = (
                    f"`{log}` is the name that `var(log)` gives the log of `{name}`. Rename it."
                )
                raise source.error(self.offsets[log], reason)
            self.declare(log, "var", self.offsets[name], source)
            self.long_names[log] = f"log of {self.long_names.get(name, name)}"

    def declare(self, name: str, kind: str, at: int, source: Source) -> None:
        if "." in name:
            raise source.error(at, f"`{name}` is not a valid name. Use `_` in place of the dot.")
        if self.kinds.setdefault(name, kind) != kind:
            line = source.place(self.offsets[name]).line
            raise source.error(
                at, f"`{name}` is already {NOUNS[self.kinds[name]]} (line {line}). Rename one."
            )
        self.offsets.setdefault(name, at)
        self.removed.discard(name)


def check_count(variables: int) -> None:
    """Raise a `LimitError` if the model has too many variables."""
    if variables > limits.VARIABLES:
        raise LimitError(
            f"The model exceeds the limit of {limits.VARIABLES:,} variables (including the "
            f"auxiliary variables for long leads and lags), {limits.VARIABLES:,} shocks, or "
            f"{5 * limits.VARIABLES:,} names in all. Use a smaller model, or shorter leads and "
            "lags."
        )

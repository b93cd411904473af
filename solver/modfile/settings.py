"""What a file's first stoch_simul asks for."""

import re
from dataclasses import dataclass

from solver.modfile.declarations import Declarations
from solver.modfile.source import Source, suggestion
from solver.modfile.statements import Statement

_READ = ("order", "irf", "periods", "pruning", "loglinear")


@dataclass(frozen=True)
class Settings:
    """Each is None where the file is silent. A stoch_simul without a switch turns it off."""

    order: int | None = None
    irf: int | None = None
    periods: int | None = None
    pruning: bool | None = None
    loglinear: bool | None = None
    variables: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Options:
    """The file's other options that bear on results. Each is None where the file is silent."""

    drop: int | None = None
    qz_criterium: float | None = None


def read_settings(
    statement: Statement, declarations: Declarations, source: Source
) -> tuple[Settings, list[str], list[str]]:
    """The settings, the options that were passed over, and warnings."""
    options, rest = _split(statement.text[len("stoch_simul") :].lstrip())
    if "partial_information" in options:
        raise source.error(
            statement.at + statement.text.lower().index("partial_information"),
            "`partial_information` is not supported: it changes what is known when. Remove it.",
        )
    warnings = []

    def count(name: str) -> int | None:
        value = options.get(name)
        if value is None or re.fullmatch("[0-9]{1,9}", value):
            return None if value is None else int(value)
        warnings.append(f"The option `{name}` is not a whole number, so it is not used.")
        return None

    declared, variables = declarations.named("var"), []
    for name in dict.fromkeys(re.findall(r"\w+", rest)):
        if name in declared:
            variables.append(name)
        elif len(warnings) < 5:
            cure = suggestion(name, declared, "Remove it, or end the command with `;`.")
            warnings.append(f"stoch_simul lists `{name}`, which is not a variable. {cure}")
    settings = Settings(
        order=count("order") or None,
        irf=count("irf"),
        periods=count("periods"),
        pruning="pruning" in options,
        loglinear="loglinear" in options,
        variables=tuple(variables) or None,
    )
    return settings, [name for name in options if name not in _READ], warnings


def _split(text: str) -> tuple[dict[str, str], str]:
    """The options in the leading brackets, and what follows them."""
    options: dict[str, str] = {}
    depth, start = 0, 1
    for mark in re.finditer(r"'[^']*'|[][(),]", text) if text.startswith("(") else ():
        depth += (mark[0] in "([") - (mark[0] in ")]")
        if depth == 0 or (depth == 1 and mark[0] == ","):
            name, _, value = text[start : mark.start()].partition("=")
            if name.strip():
                options[name.strip().lower()] = value.strip()
            start = mark.end()
        if depth == 0:
            return options, text[start:]
    return options, text

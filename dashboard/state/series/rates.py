"""Recognize interest rates, inflation and growth rates, whose changes are in percentage points.

A .mod file does not say which variables are rates. The evidence is a variable's long name or else
its name, how the equations use it, and whether its steady state is of a rate's size.
"""

import re
from contextlib import suppress
from statistics import median
from typing import NamedTuple
from weakref import WeakKeyDictionary

import solver
from dashboard.state import default_variables

_PER_PERIOD = (
    r"inflation|interest|yield|return|spread|premium|growth|(policy|real|nominal|risk.?free|short"
    r"|funds|rental|shadow|natural|deposit|loan|lending) rate"
)
_OTHER_RATE = r"\brates?\b"
_NO_RATE = r"exchange|wage rate|utili[sz]ation|substitution|payments?|income|returns to|dispersion"
_INFLATION = r"(pi|pie|pii|pinf|infl|inflation|dp|ppi)"
_NAME = re.compile(
    rf"(?i)(log_?|ln_?)?({_INFLATION}|r[rnkfblde]?|ii?|int|[ir]nom|rreal|nomr|ffr|rate)"
    r"(_\w+|\d+|obs|star|bar|hat|ann)?"
)
_IN_PER_CENT = r"%|per ?cent"
_ANNUAL = r"annual|a year|per year|p\.a\.|yearly|_ann|yoy|year.(on|over).year"
_FOUR_QUARTERS = r"(?P<x>\w+)[+*](?P=x)\(-1\)[+*](?P=x)\(-2\)[+*](?P=x)\(-3\)"
_ANNUAL_FORMULA = re.compile(
    rf"4\*.*|.*\^4(-1)?|(100\*)?(log)?\(?(\w+\^(4|12)|{_FOUR_QUARTERS})(-[14])?\)?(\*100)?"
)
"""The whole definition of an annual rate. A policy rule may only contain such a term."""
_NET, _GROSS, _PER_CENT = 0.25, (0.9, 1.25), 30.0
"""The sizes of a rate's steady state: as a net rate, a gross one, or in per cent."""
_LARGEST_SPREAD = 0.1
"""A linear model whose median standard deviation is larger is in per cent already."""


class Scale(NamedTuple):
    """How a variable is written, whether or not it `is_rate`.

    `per_period` tells an interest rate, which can be annualized, from a tax rate, which cannot.
    """

    is_rate: bool = False
    per_period: bool = False
    in_per_cent: bool = False
    is_annual: bool = False


_known: WeakKeyDictionary[solver.Model, dict[str, Scale]] = WeakKeyDictionary()


def scales(base: solver.Model) -> dict[str, Scale]:
    """Return the scale of each variable, judged at the file's own values."""
    if base not in _known:
        found = dict.fromkeys(base.variables, Scale())
        with suppress(solver.SolverError):
            texts = [re.sub(r"\s", "", one.text) for one in (*base.equations, *base.definitions)]
            uses: dict[str, list[str]] = {name: [] for name in base.variables}
            for text in texts:
                for word in uses.keys() & re.findall(r"\w+", text):
                    uses[word].append(text)
            steady, long_names = base.steady_state, base.long_names
            outline = default_variables.outline(base)
            spreads = outline.spread.values() if outline and outline.is_linear else ()
            spread = median([one for one in spreads if one > 0] or [0.0])
            for name in base.variables:
                found[name] = _scale(name, long_names[name], uses[name], steady[name], spread)
        _known[base] = found
    return _known[base]


def formula_scale(formula: str) -> Scale:
    """Return the scale that a leading factor shows, as in 400*log(pie)."""
    factor = re.match(
        r"\(*(100|400|1200|5200)\*|.*\*(100|400|1200|5200)$", re.sub(r"\s", "", formula)
    )
    return Scale(in_per_cent=bool(factor), is_annual=bool(factor and "100" not in factor.groups()))


def _scale(name: str, long_name: str, texts: list[str], steady: float, spread: float) -> Scale:
    words = long_name.lower()
    definition = next((text[len(name) + 1 :] for text in texts if text.startswith(f"{name}=")), "")
    written = formula_scale(definition)
    is_annual = written.is_annual or bool(
        re.search(_ANNUAL, words) or _ANNUAL_FORMULA.fullmatch(definition)
    )
    is_small = abs(steady) < _NET or _GROSS[0] < steady < _GROSS[1]
    in_per_cent = written.in_per_cent or bool(re.search(_IN_PER_CENT, words))
    in_per_cent |= spread > _LARGEST_SPREAD and abs(steady) < _NET
    if re.search(_NO_RATE, words):
        return Scale(False, False, in_per_cent, is_annual)
    is_gross_of_it = any(re.search(rf"\(1\+{name}(\([-+]?\d+\))?\)", text) for text in texts)
    per_period = bool(re.search(_PER_PERIOD, words))
    if long_name == name and not per_period:
        per_period = bool(_NAME.fullmatch(name)) and (
            is_gross_of_it or not _is_investment(name, texts)
        )
    is_rate = per_period or bool(re.search(_OTHER_RATE, words))
    is_rate |= is_gross_of_it and 0 < abs(steady) < _NET
    if is_rate and not is_small and not in_per_cent:  # Such as a steady-state rate of 4.
        in_per_cent = any(re.search(rf"{name}(\([-+]?\d+\))?/(100|400|1200)\b", t) for t in texts)
    is_rate &= is_small or (in_per_cent and abs(steady) < _PER_CENT)
    return Scale(is_rate, is_rate and per_period, in_per_cent, is_annual)


def _is_investment(name: str, texts: list[str]) -> bool:
    """Return whether an `i` stands with capital, is added to consumption, or meets no inflation."""
    if not re.fullmatch(r"(?i)(log_?)?ii?(_\w+|\d+|obs|star|bar|hat)?", name):
        return False
    capital, added = r"(?i)\bk{1,2}(_\w+|\d+|hat)?\b", rf"(?i)\bc\w?\)?\+(\w+\*|exp\()?{name}\b"
    if any(re.search(capital, text) or re.search(added, text) for text in texts):
        return True
    return not any(re.search(rf"(?i)\b{_INFLATION}(_\w+)?\b", text) for text in texts)

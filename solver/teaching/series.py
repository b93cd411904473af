"""The method of series expansions, done by SymPy: substitute the series, equate powers of sigma.

Expressions are rebuilt step by step from the model's program, so its text never reaches SymPy.
"""

import itertools
import math
import operator
import re
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from solver.algebra.functions import NAMES
from solver.algebra.program import Op, Program
from solver.arguments import whole_number
from solver.arrays import Floats
from solver.equations.inspection import point_width
from solver.errors import LimitError, ModelError
from solver.model import Model
from solver.modfile.latex import default_name
from solver.watching import checkpoint

MOST_EQUATIONS, HIGHEST_ORDER = 6, 3
MOST_WEIGHT, MOST_NESTING = 300, 4
"""Bounds on SymPy's work, which cannot be interrupted."""
LINE = 50
"""About how many characters of mathematics fit on a line."""
_ROUNDING_ERROR = 1e-11
"""The relative error that the solves behind a displayed matrix can leave in its zeros."""

Factor = tuple[int, int]
"""An entry of the system's point, and the order of its part."""


class Term(NamedTuple):
    coefficient: Any
    factors: tuple[Factor, ...]


def series_expansion(model: Model, order: int = 2) -> "SeriesExpansion":
    """Expand a small model symbolically, and collect the terms in each power of sigma.

    The expansion is y = steady state + sigma y^(1) + sigma^2 y^(2) + ..., with shocks u = sigma e.

    Parameters
    ----------
    model : Model
        With at most six equations, and no kinks.
    order : int
        The highest power of sigma, at most 3.

    Returns
    -------
    SeriesExpansion
        With `equations(power)` in LaTeX, and their coefficients in `terms(power)`.

    Examples
    --------
    >>> import solver
    >>> expansion = solver.teaching.series_expansion(solver.load("quadratic"))
    >>> sorted(expansion.terms(1)[0].values())
    [-1.0, -0.8, 1.0]
    """
    if (count := len(model.system.names)) > MOST_EQUATIONS:
        raise LimitError(
            f"The series is written out for models of at most {MOST_EQUATIONS} equations, and "
            f"this one has {count}. Pick a smaller one."
        )
    if _too_long(model.sides):
        raise LimitError("This model's series is too long to write out. Pick a simpler one.")
    if whole_number(order, "The order", 1) > HIGHEST_ORDER:
        raise LimitError(f"The series is written out to order {HIGHEST_ORDER}.", HIGHEST_ORDER)
    return SeriesExpansion(model, order)


def _too_long(program: Program) -> bool:
    """Whether functions are nested too deeply, or the depths of all leaves sum to too much."""
    leaves: list[int] = []
    weights: list[int] = []
    nesting: list[int] = []
    for op, left, right in program.steps.tolist():
        parts = [] if op <= Op.CONSTANT else [left, right] if op <= Op.NE else [left]
        leaves.append(sum(leaves[i] for i in parts) or 1)
        weights.append(sum(weights[i] + leaves[i] for i in parts))
        nesting.append(max((nesting[i] for i in parts), default=0) + (op == Op.POW or op > Op.NEG))
    return sum(weights[i] for i in program.outputs) > MOST_WEIGHT or max(nesting) > MOST_NESTING


@dataclass(frozen=True, eq=False)
class SeriesExpansion:
    """The linear equations that each power of sigma gives."""

    model: Model = field(repr=False)
    order: int

    def terms(self, power: int) -> list[dict[tuple[Factor, ...], float]]:
        """Return the coefficient on each product of parts, for each equation's left minus right."""
        sides, count = self._sides(power), len(self.model.system.names)
        found: list[dict[tuple[Factor, ...], float]] = [{} for _ in range(count)]
        for i, side in enumerate(sides):
            for term in side:
                value = self._value(term.coefficient) * (1 if i < count else -1)
                found[i % count][term.factors] = found[i % count].get(term.factors, 0.0) + value
        return found

    def equations(self, power: int, *, numbers: bool = False) -> str:
        """Return the terms in sigma^power of every equation in LaTeX, as symbols or `numbers`."""
        sides, system = self._sides(power), self.model.system
        first_lead = len(system.states) + len(system.names)
        leads = range(first_lead, first_lead + len(system.forwards))
        rows = []
        for pair in zip(sides[: len(system.names)], sides[len(system.names) :], strict=True):
            pieces: list[str] = []
            for side, opening in zip(pair, ("", "{}={}"), strict=True):
                texts = [text for term in side if (text := self._written(term, numbers))] or ["0"]
                texts[0] = texts[0].removeprefix("+")
                if any(column in leads for term in side for column, _ in term.factors):
                    texts[0], texts[-1] = r"\mathbb{E}_t\big[" + texts[0], texts[-1] + r"\big]"
                pieces += [opening + texts[0], *texts[1:]]
            lines = [""]
            for piece in pieces:
                if lines[-1] and _length(lines[-1] + piece) > LINE:
                    lines.append(r"\qquad {}")
                lines[-1] += piece + " "
            rows.append(r" \\ ".join("&" + line for line in lines))
        return _aligned(rows)

    def _names(self) -> list[str]:
        tex, logs = self.model.tex_names, self.model.logs
        names = [tex.get(name) or f"a_{{{i}}}" for i, name in enumerate(self.model.system.names)]
        pairs = zip(names, self.model.system.names, strict=True)
        return [rf"(\log {shown})" if name in logs else shown for shown, name in pairs]

    def _sides(self, power: int) -> list[list[Term]]:
        if whole_number(power, "The power", 1) > self.order:
            raise ModelError(f"This expansion stops at power {self.order}.")
        model, system = self.model, self.model.system
        places = system.steady_state_point(np.arange(1.0, len(system.names) + 1))
        signs = tuple(np.sign(model.steady_vector).astype(int).tolist())
        # The shocks' means are among the fixed values, and have no name to show.
        means = model.fixed[len(model.parameters) : len(model.fixed) - len(model.variables)]
        return _expand(
            model.sides,
            tuple(places.astype(int).tolist()),
            signs,
            power,
            len(model.parameters),
            tuple(means),
        )

    def _value(self, coefficient: Any) -> float:
        import sympy

        numbers = {"p": self.model.fixed, "y": self.model.steady_vector}
        values = {
            s: sympy.Float(numbers[s.name[0]][int(s.name[1:])]) for s in coefficient.free_symbols
        }
        return complex(coefficient.xreplace(values)).real

    def _written(self, term: Term, numbers: bool) -> str:
        """Return a term with its sign in LaTeX, or an empty string if its coefficient is zero."""
        model, system, names = self.model, self.model.system, self._names()
        dated = [
            *((names[v], "t-1") for v in system.states),
            *((name, "t") for name in names),
            *((names[v], "t+1") for v in system.forwards),
        ]
        parts = []
        for (column, order), count in Counter(term.factors).items():
            if column < len(dated):
                part = rf"{{{dated[column][0]}}}_{{{dated[column][1]}}}^{{({order})}}"
                parts.append(part if count == 1 else rf"\big({part}\big)^{count}")
            else:
                shock = model.shocks[column - point_width(system)]
                name = model.tex_names[shock] if len(model.shocks) > 1 else default_name("eps")
                parts.append(rf"{{{name}}}_t" + (f"^{count}" if count > 1 else ""))
        if numbers:
            value = self._value(term.coefficient)
            if value == 0:
                return ""
            negative, front = value < 0, number_latex(abs(value))
        else:
            negative, front = self._symbolic(term.coefficient)
        return ("-" if negative else "+") + r"\,".join(([] if front == "1" else [front]) + parts)

    def _symbolic(self, coefficient: Any) -> tuple[bool, str]:
        import sympy

        model = self.model
        tex = [model.tex_names[name] for name in model.parameters]
        tex += [""] * (len(model.fixed) - len(tex) - len(model.variables))
        tex += [_barred(model.tex_names[name]) for name in model.variables]
        shown = {"p": tex, "y": [_barred(name) for name in self._names()]}
        names = {s: f"{{{shown[s.name[0]][int(s.name[1:])]}}}" for s in coefficient.free_symbols}
        negative = coefficient.could_extract_minus_sign()
        share, rest = (-coefficient if negative else coefficient).as_coeff_Mul(rational=True)
        text = "" if rest == 1 else sympy.latex(rest, symbol_names=names)
        front = sympy.latex(share).replace(r"\frac", r"\tfrac") if share != 1 or not text else ""
        return negative, front + (rf"\left({text}\right)" if rest.is_Add else text)


def number_latex(value: float) -> str:
    """Return a number in LaTeX, to four significant digits."""
    digits, _, power = f"{value:.4g}".partition("e")
    return rf"{digits}{{\times}}10^{{{int(power)}}}" if power else digits


def matrix_latex(matrix: Floats) -> str:
    """Return a matrix in LaTeX, to four significant digits.

    Parameters
    ----------
    matrix : (rows, columns) array
        An entry that is rounding error next to the largest, or next to 1, is shown as zero.
    """
    clean = np.where(abs(matrix) < _ROUNDING_ERROR * abs(matrix).max(initial=1.0), 0.0, matrix)
    rows = (" & ".join(map(number_latex, row)) for row in clean)
    return r"\begin{bmatrix}" + r" \\ ".join(rows) + r"\end{bmatrix}"


def _barred(name: str) -> str:
    single = re.fullmatch(r"\w|\\[A-Za-z]+", name)
    return rf"\bar{{{name}}}" if single else rf"\overline{{{name}}}"


def _aligned(rows: list[str]) -> str:
    return r"\begin{aligned}" + r" \\[0.5em] ".join(rows) + r"\end{aligned}"


def _length(latex: str) -> float:
    """Estimate the printed width, counting a command as one character and braces as none."""
    bare = re.sub(r"\\(left|right|big|bar|overline|mathrm|t?frac)|\\,|[{}^_ ]", "", latex)
    return 0.8 * len(re.sub(r"\\[A-Za-z]+", "x", bare))


@lru_cache(maxsize=32)
def _expand(
    sides: Program,
    places: tuple[int, ...],
    signs: tuple[int, ...],
    power: int,
    parameters: int,
    means: tuple[float, ...],
) -> list[list[Term]]:
    """Return the coefficient of sigma^power in each side of each equation.

    For each argument of the equations, `places` holds 1 + its variable's index, or 0 for a shock.
    """
    import sympy

    sigma = sympy.Dummy()
    parts: dict[Any, Factor] = {}
    inputs = []
    for column, place in enumerate(places):
        own = [sympy.Dummy(real=True) for _ in range(power if place else 1)]
        parts |= {part: (column, j) for j, part in enumerate(own, 1)}
        sign = signs[place - 1] if place else 0
        steady = sympy.Symbol(f"y{place - 1}", real=True, positive=sign > 0) if sign else 0
        inputs.append(steady + sum(sigma**j * part for j, part in enumerate(own, 1)))
    fixed = [sympy.Symbol(f"p{i}", real=True) for i in range(parameters + len(means) + len(signs))]
    fixed[parameters : parameters + len(means)] = map(_exact, means)
    found = []
    with np.errstate(all="ignore"):
        rebuilt = _rebuilt(sides, inputs + fixed)
    for side in rebuilt:
        checkpoint()
        derivative = sympy.diff(side, sigma, power).xreplace({sigma: sympy.S.Zero})
        block = derivative / math.factorial(power)
        present = [part for part in parts if part in block.free_symbols]
        zero = dict.fromkeys(present, sympy.S.Zero)
        terms = []
        for size in range(1, power + 1):
            for chosen in itertools.combinations_with_replacement(present, size):
                if sum(parts[part][1] for part in chosen) != power:
                    continue
                checkpoint()
                repeats = math.prod(map(math.factorial, Counter(chosen).values()))
                coefficient = sympy.diff(block, *chosen).xreplace(zero) / repeats
                if coefficient != 0:
                    tidy = sympy.powsimp(sympy.factor_terms(coefficient))
                    terms.append(Term(tidy, tuple(parts[part] for part in chosen)))
        found.append(terms)
    return found


def _exact(value: float) -> Any:
    import sympy

    return sympy.Integer(int(value)) if value % 1 == 0 and abs(value) < 1e3 else sympy.Float(value)


def _rebuilt(program: Program, inputs: list[Any]) -> list[Any]:
    import sympy

    binary = {
        Op.ADD: operator.add,
        Op.SUB: operator.sub,
        Op.MUL: operator.mul,
        Op.DIV: operator.truediv,
        Op.POW: operator.pow,
    }
    steps: list[Any] = []
    for op, left, right in program.steps.tolist():
        if op == Op.INPUT:
            steps.append(inputs[left])
        elif op == Op.CONSTANT:
            steps.append(_exact(program.numbers[left]))
        elif op == Op.POW and steps[left].is_number and steps[right].is_number:
            steps.append(sympy.Float(np.float64(steps[left]) ** np.float64(steps[right])))
        elif op in binary:
            steps.append(binary[op](steps[left], steps[right]))
        elif op == Op.NEG:
            steps.append(-steps[left])
        elif op in NAMES and op not in (Op.ABS, Op.SIGN):
            steps.append(getattr(sympy, NAMES[op])(steps[left]))
        else:
            raise ModelError(
                "This model has a kink (abs, sign, min, max or a comparison), and so no series "
                "that can be written with symbols. Pick a smooth one."
            )
    return [steps[i] for i in program.outputs]

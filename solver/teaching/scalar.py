"""Lombardo's (2010, section 2) scalar example, y_t = f(sigma e_t, y_{t-1}), for any f."""

from functools import cache
from math import factorial
from typing import Any


@cache
def scalar_terms(power: int) -> Any:
    """Return the coefficient of sigma^power on the right side, as a SymPy expression.

    f is replaced by its Taylor series, with no cross derivatives, as in his eq. 3. Symbols are
    named by their LaTeX.
    """
    import sympy

    sigma, shock, orders = sympy.Dummy(), sympy.Symbol(r"\varepsilon_t"), range(1, power + 1)
    lag = sum(sigma**j * sympy.Symbol(f"y_{{t-1}}^{{({j})}}") for j in orders)
    right = sum(
        sympy.Symbol(f"f_{{{letter * j}}}") * move**j / factorial(j)
        for letter, move in (("y", lag), ("u", sigma * shock))
        for j in orders
    )
    return sympy.expand(right).coeff(sigma, power)


@cache
def scalar_steps(order: int) -> str:
    """Return, in LaTeX, the linear equation that each power of sigma gives.

    The model is y_t = f(sigma e_t, y_{t-1}), as in Lombardo (2010), section 2. The terms that are
    known from lower orders are boxed.

    Parameters
    ----------
    order : int
        The highest power of sigma.
    """
    rows = []
    for power in range(1, order + 1):
        terms = scalar_terms(power).as_ordered_terms()
        terms.sort(key=lambda term: ("f_{u" in str(term), str(term).count("y"), str(term)))
        own, *known = map(_written, terms)
        label = r"\sigma" + (f"^{power}" if power > 1 else "")
        rows.append(rf"{label}:\quad y_t^{{({power})}} &= {own} + \boxed{{{' + '.join(known)}}}")
    return r"\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}"


def _written(term: Any) -> str:
    share, rest = term.as_coeff_Mul()
    parts = [] if share == 1 else [rf"\tfrac{{{share.p}}}{{{share.q}}}"]
    for symbol, count in sorted(rest.as_powers_dict().items(), key=lambda p: _rank(p[0].name)):
        base = rf"\big({symbol.name}\big)" if count > 1 and "^" in symbol.name else symbol.name
        parts.append(base + (f"^{count}" if count > 1 else ""))
    return r"\,".join(parts)


def _rank(name: str) -> tuple[bool, str]:
    return not name.startswith("f"), name

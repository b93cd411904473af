"""Equations as LaTeX, as the file writes them."""

from collections.abc import Mapping, Set
from typing import NamedTuple

from solver.algebra.functions import FUNCTIONS
from solver.modfile.latex.names import braced, default_name, safe_name
from solver.modfile.syntax import Node, fold

__all__ = ["braced", "default_name", "safe_name", "typeset"]

_SIGNS = {"<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne"}
_TEMPLATES = {name: row.latex for name, row in FUNCTIONS.items()}
_TEMPLATES |= {"steady_state": r"\overline{#}", "diff": r"\Delta\left(#\right)"}


class _Piece(NamedTuple):
    """Typeset text. `bare` has no outer brackets, for use in a fraction or an exponent."""

    tex: str
    bare: str
    kind: str


def _bracket(tex: str) -> str:
    return rf"\left({tex}\right)"


def typeset(tree: Node, names: Mapping[str, str], dated: Set[str]) -> str:
    """Return an expression as LaTeX. `dated` holds the names that take a time subscript."""

    def symbol(name: str, date: str) -> str:
        tex = braced(names.get(name) or default_name(name))
        return f"{tex}_{{t{date}}}" if name in dated or date else tex

    def visit(node: Node, parts: list[_Piece]) -> _Piece:
        if node.kind == "group":
            return _Piece(_bracket(parts[0].bare), parts[0].bare, "group")
        kind = node.kind
        if kind == "number":
            digits, _, power = node.text.lower().replace("d", "e").partition("e")
            tex = ("0" if digits.startswith(".") else "") + digits.removesuffix(".")
            if power:
                tex, kind = rf"{tex} \cdot 10^{{{power.lstrip('+')}}}", "binary"
        elif kind == "name":
            tex = symbol(node.text, "")
        elif kind == "signed":
            tex = node.text + parts[0].tex
        elif kind == "binary":
            tex = _binary(node.text, *parts)
        elif kind == "expectation":
            tex = rf"\mathrm{{E}}_{{t{_date(parts[0])}}}\left[{parts[1].bare}\right]"
        elif node.text in names:
            tex = symbol(node.text, _date(parts[0]))
        else:
            tex = _function(node.text.lower(), ", ".join(part.bare for part in parts))
        return _Piece(tex, tex, kind)

    return fold(tree, visit).bare


def _date(piece: _Piece) -> str:
    date = piece.bare.lstrip("+")
    return "" if date.lstrip("-") == "0" else date if date.startswith("-") else "+" + date


def _binary(sign: str, left: _Piece, right: _Piece) -> str:
    if sign == "/":
        return rf"\frac{{{left.bare}}}{{{right.bare}}}"
    if sign == "^":
        base = _bracket(left.tex) if left.kind == "binary" else left.tex
        return f"{base}^{{{right.bare}}}"
    after = _bracket(right.tex) if right.kind == "signed" else right.tex
    if sign == "*":
        return left.tex + (r" \cdot " if after[0].isdigit() else r" \, ") + after
    return f"{left.tex} {_SIGNS.get(sign, sign)} {after}"


def _function(name: str, arguments: str) -> str:
    template = _TEMPLATES.get(name) or rf"\operatorname{{{name}}}" + _bracket("#")
    return template.replace("#", arguments)

"""The grammar of Dynare's statements, and the trees that it yields."""

import re
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple, TypeVar

from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken

from solver import limits
from solver.errors import LimitError, ModelError
from solver.modfile.source import Source
from solver.modfile.statements import Statement
from solver.modfile.support import commands

_GRAMMAR = r"""
declaration: NAME [options] (entry ","?)*
entry: NAME [TEX] [labels]
options: "(" option ("," option)* ")"
option: NAME ["=" expression]
labels: "(" tag ("," tag)* ")"
pair: NAME "=" expression
equation: tags* (local | sides) [PERPENDICULAR expression]
tags: "[" tag ("," tag)* "]"
tag: NAME ["=" STRING]
local: "#" NAME "=" expression
sides: expression ["=" expression]
expressions: expression ("," expression)*

?expression: order | expression EQUALITY order -> binary
?order: sum | order ORDER sum -> binary
?sum: product | sum (PLUS | MINUS) product -> binary
?product: unary | product (STAR | SLASH) unary -> binary
?unary: power | (PLUS | MINUS) unary -> signed
?power: atom | power CARET exponent -> binary
?exponent: atom | (PLUS | MINUS) exponent -> signed
?atom: NUMBER -> number
     | NAME -> name
     | NAME "(" expressions ")" -> call
     | EXPECTATION "(" expression ")" "(" expression ")" -> expectation
     | OPEN expression ")" -> group

OPEN: "("
EXPECTATION.2: /expectation(?=\s*\()/i
PERPENDICULAR.2: "⟂" | "⊥" | "_|_"
EQUALITY: "==" | "!="
ORDER: "<=" | ">=" | "<" | ">"
PLUS: "+"
MINUS: "-"
STAR: "*"
SLASH: "/"
CARET: "^"
NAME: /[A-Za-z_][A-Za-z0-9_]*(\.[A-Za-z_][A-Za-z0-9_]*)*/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][-+]?[0-9]+)?/
STRING: /'[^']*'|"[^"]*"/
TEX: /\$[^$]*\$/
%ignore /\s+/
"""


class Node(NamedTuple):
    """An expression. `at` counts from the start of its statement.

    `kind` is number, name, call, expectation, group, signed or binary. `text` is the number,
    the name or the operator.
    """

    kind: str
    text: str
    at: int
    parts: tuple["Node", ...] = ()


def _node(kind: str, token: Token, *parts: Node) -> Node:
    return Node(kind, str(token), token.start_pos or 0, parts)


class _Build(Transformer[Token, Any]):
    """Expressions become nodes, and the other rules plain lists."""

    def __default__(self, data: str, children: list[Any], meta: object) -> Any:
        if data.startswith("_"):
            return super().__default__(data, children, meta)  # type: ignore[no-untyped-call]
        if data in ("number", "name", "signed", "group", "expectation"):
            return _node(str(data), *children)
        if data == "binary":
            return _node("binary", children[1], children[0], children[2])
        if data == "call":
            return _node("call", children[0], *children[1])
        return children


@cache
def _parser() -> Lark:
    starts = ["declaration", "equation", "expressions", "pair"]
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", start=starts, transformer=_Build())


@lru_cache(4096)
def _parsed(text: str, rule: str) -> Any:
    """Parse with a cache, because a file with MATLAB code is run again for new parameters."""
    return _parser().parse(text, start=rule)


def parse(statement: Statement, rule: str, source: Source) -> Any:
    """Return the parts of a statement, as the grammar's `rule` lists them."""
    _check_nesting(statement.text)
    try:
        return (_parsed if len(statement.text) < 2000 else _parsed.__wrapped__)(
            statement.text, rule
        )
    except UnexpectedInput as error:
        raise _explain(error, statement, rule, source) from None


def expression(statement: Statement, source: Source) -> Node:
    """Parse a statement that must be exactly one expression."""
    first, *others = parse(statement, "expressions", source)
    if others:
        at = statement.at + statement.text.rfind(",", 0, others[0].at + 1)
        raise source.error(at, "One value is expected here. Write decimals with a point.")
    node: Node = first
    return node


def _check_nesting(text: str) -> None:
    if text.count("(") <= limits.BRACKET_NESTING:
        return
    depth = 0
    for bracket in re.findall(r"[()]", text):
        depth += 1 if bracket == "(" else -1
        if depth > limits.BRACKET_NESTING:
            raise LimitError(
                f"Brackets are nested more than the limit of {limits.BRACKET_NESTING} deep. "
                "Name the inner expressions with `#`."
            )


def _explain(error: UnexpectedInput, statement: Statement, rule: str, source: Source) -> ModelError:
    """Turn the parser's error into one that names the likely mistake and its fix."""
    text = statement.text
    ended = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    at = len(text.rstrip()) if ended else error.pos_in_stream or 0
    found = str(error.token) if isinstance(error, UnexpectedToken) else text[at : at + 1]
    before = text[:at].rstrip()
    opened = []
    for bracket in re.finditer(r"""'[^']*'|\$[^$]*\$|[()]""", before):
        if bracket[0] == "(":
            opened.append(bracket.start())
        elif bracket[0] == ")" and opened:
            opened.pop()
    complete = bool(re.match(r"[\w).'$]", before[-1:]))
    last_line = before.rfind("\n")
    if opened and complete and (ended or found == "="):
        at, reason = opened[-1], "This `(` is never closed. Add a `)`."
    elif ended:
        reason = "The statement ends too early. Complete it before the `;`."
    elif found == ")" and not opened:
        reason = "This `)` has no matching `(`. Remove it, or add a `(`."
    elif not isinstance(error, UnexpectedToken):
        reason = f"`{found}` is not expected here. {_character_advice(text, at)}"
    elif complete and not opened and "\n" in text[len(before) : at] and found != "=":
        at, reason = len(before), "A `;` is missing at the end of this line."
    elif found == "=" and last_line > 0 and ("=" in before or rule == "declaration"):
        at, reason = len(before[:last_line].rstrip()), "A `;` is missing at the end of this line."
    elif rule == "declaration":
        reason = f"`{found}` is not expected here. A declaration lists names, and ends with `;`."
    elif complete and re.match(r"[\w(.]", found):
        reason = f"An operator is missing before `{found}`. Write a product with `*`."
    elif found == "*" and before.endswith("*"):
        reason = "`**` is not an operator. Write a power with `^`."
    elif found == "[":
        reason = "`[` is not expected here. Use round brackets: arrays are not supported."
    elif found == ",":
        reason = "`,` is not expected here. Write decimals with a point, and end with `;`."
    else:
        reason = f"`{found}` is not expected here. Remove it, or complete what comes before it."
    return source.error(statement.at + at, reason)


def _character_advice(text: str, at: int) -> str:
    if text[at] in "'\"$":
        return f"Close it with a second {text[at]}."
    if text[at] in "\u2018\u2019\u201c\u201d":
        return "Use straight quotes."
    if text[at] in "{}":
        return "Use round brackets, as in `k(-1)`."
    if text.startswith("...", at):
        return "Remove the dots: a statement continues until its `;`."
    if text[at] == "@":
        return "A macro directive must start its line."
    return "Names are made of the letters a to z, digits and `_`."


def reserved(name: str) -> bool:
    return name.lower() in commands.DECLARATIONS or name.lower() in ("end", "model")


def walk(tree: Node) -> Iterator[Node]:
    """Yield every node after its parts. Sums can have thousands of terms, so do not recurse."""
    order, stack = [], [tree]
    while stack:
        order.append(stack.pop())
        stack.extend(order[-1].parts)
    return reversed(order)


T = TypeVar("T")


def fold(tree: Node, visit: Callable[[Node, list[T]], T]) -> T:
    """Apply `visit` to each node and the results for its parts."""
    results: list[T] = []
    for node in walk(tree):
        first = len(results) - len(node.parts)
        results[first:] = [visit(node, results[first:])]
    return results[0]

"""MATLAB text to tokens.

What a quote, a space or a line end means depends on the brackets that are open and on what came
before, so this is written by hand and not as a grammar.
"""

import re
from typing import Any, NamedTuple

import numpy as np

OPENERS = frozenset(("if", "for", "while", "switch", "try", "function", "arguments"))
_KEYWORDS = {
    **{word: word for word in OPENERS - {"arguments"}},
    **{word: word for word in ("elseif", "else", "case", "otherwise", "catch", "end")},
    **{word: word for word in ("break", "continue", "return", "global", "persistent")},
    **{f"end{word}": "end" for word in ("if", "for", "while", "switch", "function", "_try_catch")},
    "parfor": "for",
}
_TOKEN = re.compile(
    r"""(?P<gap>[^\S\n]+|\.\.\.[^\n]*\n?)
    |(?P<comment>[%\#][^\n]*)
    |(?P<number>(?:[0-9]+(?:\.(?![*/\\^']|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?(?:[ij]\b)?)
    |(?P<name>[A-Za-z_][A-Za-z0-9_]*)
    |(?P<sign>\.[*/\\^']|[=~!<>]=|&&|\|\||[-+*/]=|[-+*/\\^<>=&|~!:;,.@()\[\]{}'"\n])
    |(?P<other>.)""",
    re.X | re.S,
)
_TABLE = re.compile(r"\[([-+.,;eENa0-9\s]{200,}+)\]")
"""A matrix of plain numbers, as in a data file. It becomes one token, which is far faster."""
_STRINGS = {"'": re.compile(r"'((?:[^'\n]|'')*+)'"), '"': re.compile(r'"((?:[^"\n]|"")*+)"')}
_BLOCK_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.M)
_COMMAND = re.compile(r"""[ \t]+(?=[\w'"]|-[A-Za-z]|\.\.?[/\\]\w|\.\.[ \t]*(?:[;\n]|\Z)|\*\.)""")
_LINE_END = re.compile(r"[ \t]*(%|\n)")
_WORD = re.compile(r"""(?:[ \t]|\.\.\.[^\n]*\n)*+((?:'[^'\n]*'|"[^"\n]*"|[^\s,;%'"])+)""")
_ENDS_VALUE = frozenset(("name", "number", "string", "last", ")", "]", "}", "'", ".'"))
_STARTS_STATEMENT = frozenset(("\n", ";", ",", "else", "try", "otherwise"))
_SPELLINGS = {"!": "~", "!=": "~="}


class Token(NamedTuple):
    """A token. `kind` is an operator, a keyword, or one of the words below.

    Those are name, number, string, words, last, host_statement and invalid.
    "last" is `end` in an index, and "words" the arguments of a command such as `load data x`.
    """

    kind: str
    value: Any
    at: int
    spaced: bool = False


def tokenize(text: str, offset: int = 0) -> list[Token]:
    """Return the tokens, ending with a newline. `offset` is added to each position."""
    tokens: list[Token] = []
    brackets: list[str] = []
    at, spaced, previous = 0, False, "\n"
    while match := _TOKEN.match(text, at):
        start, at, kind = at, match.end(), match.lastgroup or ""
        value: Any = match[0]
        if kind in ("gap", "comment"):
            spaced = True
            if kind == "comment" and value.rstrip()[1:] == "{":
                at = max(at, _after_block_comment(text, text.rfind("\n", 0, start) + 1))
            continue
        if value == "!" and previous == "\n" and not brackets:  # a command for the shell
            at = text.find("\n", at) % (len(text) + 1)
            continue
        if value == "[" and (table := _TABLE.match(text, start)) and (rows := _numbers(table[1])):
            kind, value, at = "number", np.array(rows), table.end()
        elif kind == "number":
            digits = value.lower().replace("d", "e")
            value = complex(0, float(digits[:-1])) if digits[-1] in "ij" else float(digits)
        elif kind == "name" and previous != ".":
            if brackets:
                kind = "last" if value == "end" else kind
            elif value in _KEYWORDS:
                kind = _KEYWORDS[value]
            elif value == "arguments" and previous == "\n" and _LINE_END.match(text, at):
                kind = value
            elif previous in _STARTS_STATEMENT and _COMMAND.match(text, at):
                tokens.append(Token(kind, value, offset + start, spaced))
                kind, value = "words", []
                while word := _WORD.match(text, at):
                    value.append(re.sub("""'([^']*)'|"([^"]*)\"""", r"\1\2", word[1]))
                    at = word.end()
        elif kind == "other":
            kind, value = "invalid", f"`{value}` is not expected here."
        elif kind == "sign":
            kind = _SPELLINGS.get(value, value)
            listing = bool(brackets) and brackets[-1] in "[{"
            if kind == '"' or kind == "'" and (previous not in _ENDS_VALUE or spaced and listing):
                if string := _STRINGS[kind].match(text, start):
                    kind, value, at = "string", string[1].replace(kind * 2, kind), string.end()
                else:
                    kind, value = "invalid", f"This string is never closed. Add a {kind}."
            elif kind in ("(", "[", "{"):
                brackets.append("@" if previous == "@" else kind)
            elif kind in (")", "]", "}") and brackets and brackets.pop() == "@":
                tokens.append(Token(kind, value, offset + start, spaced))
                spaced, previous = False, "@)"
                continue
            elif kind == "\n" and brackets and not listing:
                spaced = True
                continue
        tokens.append(Token(kind, value, offset + start, spaced))
        spaced, previous = False, kind
    return [*tokens, Token("\n", "\n", offset + len(text))]


def _numbers(inside: str) -> list[list[float]]:
    """Return the rows of a matrix of plain numbers, or none if it is anything else."""
    lines = (line.replace(",", " ").split() for line in re.split(r"[;\n]", inside))
    try:
        rows = [[float(word) for word in line] for line in lines if line]
    except ValueError:
        return []
    return rows if len({len(row) for row in rows}) == 1 and len(rows) * len(rows[0]) > 1 else []


def _after_block_comment(text: str, line: int) -> int:
    if not _BLOCK_MARK.match(text, line):
        return line
    depth = 0
    for mark in _BLOCK_MARK.finditer(text, line):
        depth += 1 if mark[1] == "{" else -1
        if depth == 0:
            return mark.end()
    return len(text) if depth else line

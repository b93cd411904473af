"""Cut expanded text into Dynare statements, blocks and lines of MATLAB.

As in Dynare, a statement that starts with a command or a declared name runs to its semicolon,
and anything else is MATLAB to the end of its line. Comments become spaces, so that an offset
into a statement is an offset into the source.
"""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass

from solver import limits
from solver.errors import LimitError
from solver.modfile.source import PLAIN, Source
from solver.modfile.support import commands

_COMMENT = r"/\*.*?\*/|(?://|%)[^\n]*"
_GAP = re.compile(rf"(?:[\s;]+|{_COMMENT})*+", re.S)
_WORD = re.compile(r"([A-Za-z_][A-Za-z0-9_]*)\s*(=(?!=))?")
_DYNARE = re.compile(rf"""{_COMMENT}|/\*|'[^']*'|"[^"\n]*"|\$[^$]*\$|;""", re.S)
_MATLAB = re.compile(
    rf"""{_COMMENT}|/\*|\.\.\.[^\n]*\n|(?<![\w)\]}}.'])'(?:[^'\n]|'')*+'|"[^"\n]*"|[][(){{}}\n;,]""",
    re.S,
)
_VERBATIM_END = re.compile(r"\bend\s*;", re.I)
_BLOCK_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}[ \t]*$|\Z)", re.S | re.M)
_TOKEN = re.compile(r"[\w.]+|\S")
# Estimation's statements that start with no keyword, or with one that MATLAB code uses as a name.
_ESTIMATION = re.compile(
    r"(?:\w+|(?:std|corr)\s*\([\w\s,]*\)|\[[\w\s,]*\])\s*\.\s*(?:\w+\s*\.\s*)?"
    r"(?:prior|options|subsamples)\s*(?:\(\s*\w+\s*=|=[^;\n]*\.(?:prior|options|subsamples)\s*;)"
    r"|data\s*\(\s*\w+\s*=(?!=)"
)
_RUNS_ON = re.compile(r"\s*end\s*(?:\Z|\n)", re.I)


@dataclass(frozen=True)
class Statement:
    """`kind` is a command in lower case, "assignment", "matlab", "prior", or "" inside a block."""

    kind: str
    text: str
    at: int
    body: tuple["Statement", ...] = ()

    def after(self, characters: int) -> "Statement":
        return Statement(self.kind, self.text[characters:], self.at + characters)

    def unquoted(self) -> str:
        """Return the text of a name, which may be written with or without quotes."""
        return self.text.strip(" \t\n'\"")

    def summary(self) -> str:
        words = " ".join(self.text[:400].split())
        return words if len(words) <= 80 else words[:77] + "..."


class Scanner:
    """Yields the statements of a file. `declared` may grow while they are read."""

    def __init__(self, source: Source, declared: Container[str]) -> None:
        self._source = source
        self._original = source.text()
        self._text = self._original.translate(PLAIN)
        self._declared = declared
        self._at = 0
        self._tokens = 0
        self.exhausted = False

    def __iter__(self) -> Iterator[Statement]:
        while self._skip(len(self._text)):
            match = _WORD.match(self._text, self._at)
            name, assigns = (match[1], bool(match[2])) if match else ("", False)
            word = name.lower()
            if _ESTIMATION.match(self._text, self._at):
                yield self._statement("prior")
            elif name in self._declared and (assigns or word not in commands.KEYWORDS):
                yield self._statement("assignment")
            elif assigns or word not in commands.KEYWORDS:
                yield from self._matlab(len(self._text))
            elif word == "verbatim":
                yield from self._verbatim()
            elif word in commands.BLOCKS:
                yield self._block(word)
            else:
                yield self._statement(word)

    def is_followed_by(self, kinds: frozenset[str]) -> bool:
        """Return whether one of these commands follows, outside comments."""
        later = re.finditer(
            rf"//[^\n]*|%[^\n]*|/\*.*?(?:\*/|\Z)|\b({'|'.join(kinds)})\b",
            self._text[self._at :],
            re.S | re.I,
        )
        return any(match[1] for match in later)

    def _skip(self, end: int) -> bool:
        gap = _GAP.match(self._text, self._at, end)
        self._at = gap.end() if gap else self._at
        self.exhausted = self._at >= len(self._text)
        return self._at < end

    def _statement(self, kind: str) -> Statement:
        start = done = self._at
        pieces = []
        for match in _DYNARE.finditer(self._text, start):
            pieces.append(self._text[done : match.start()])
            found, done = match[0], match.end()
            if found == ";":
                self._at = done
                return self._counted(Statement(kind, "".join(pieces), start))
            self._check_closed(match)
            pieces.append(self._original[match.start() : done] if found[0] in "'\"$" else "")
            pieces.append(re.sub(r"[^\n]", " ", found) if found[0] in "/%" else "")
        self.exhausted = True
        if kind in commands.SIMULATORS or kind in commands.IGNORED_COMMANDS:
            line = self._text[start:].partition("\n")[0]
            if not self._text[start + len(line) :].strip() or kind in commands.SIMULATORS:
                self._at = len(self._text)
                return Statement(kind, line, start)
        raise self._source.error(start, "This statement never ends. Add a `;` after it.")

    def _check_closed(self, match: re.Match[str]) -> None:
        if match[0] == "/*":
            self.exhausted = True
            raise self._source.error(match.start(), "This comment is never closed. Add `*/`.")

    def _counted(self, statement: Statement) -> Statement:
        self._tokens += 5 + len(_TOKEN.findall(statement.text))
        if self._tokens > limits.TOKENS:
            raise LimitError(
                f"The model has more than the limit of {limits.TOKENS:,} names, numbers and "
                "operators. Use a smaller model, or name repeated expressions with `#`."
            )
        return statement

    def _block(self, kind: str) -> Statement:
        head = self._statement(kind)
        if not re.fullmatch(r"\w+\s*(\(.*\)\s*)?", head.text, re.S):
            raise self._source.error(head.at + len(kind), f"A `;` is missing after `{kind}`.")
        body: list[Statement] = []
        while self._skip(len(self._text)):
            if _RUNS_ON.match(self._text, self._at) and not _VERBATIM_END.match(
                self._text, self._at
            ):
                raise self._source.error(self._at + 3, "A `;` is missing after `end`.")
            statement = self._statement("")
            word = statement.text.strip().lower()
            if word == "end":
                return Statement(kind, head.text, head.at, tuple(body))
            if word in commands.BLOCKS and word not in self._declared:
                break
            if last := re.search(r"\S(?=\s+end\Z)", statement.text.rstrip()[-2000:]):
                at = statement.at + max(0, len(statement.text.rstrip()) - 2000) + last.end()
                raise self._source.error(at, "A `;` is missing here, before `end`.")
            body.append(statement)
        raise self._source.error(head.at, f"This `{kind}` block is never closed. Add `end;`.")

    def _verbatim(self) -> Iterator[Statement]:
        head = self._statement("verbatim")
        close = _VERBATIM_END.search(self._text, self._at)
        if close is None:
            self.exhausted = True
            raise self._source.error(head.at, "This `verbatim` block is never closed. Add `end;`.")
        comments = _BLOCK_COMMENT.finditer(self._text, self._at, close.start())
        for end, resume in [*(comment.span() for comment in comments), close.span()]:
            while self._skip(end):
                yield from self._matlab(end)
            self._at = resume

    def _matlab(self, end: int) -> Iterator[Statement]:
        """Yield the statements in a line of MATLAB, which `...` or an open bracket continues."""
        start = done = self._at
        pieces: list[str] = []
        opened: list[int] = []
        for match in _MATLAB.finditer(self._text, start, end):
            pieces.append(self._text[done : match.start()])
            found, done = match[0], match.end()
            self._check_closed(match)
            if found in "\n;," and not opened:
                yield self._counted(Statement("matlab", "".join(pieces), start))
                pieces, start = [], done
                if found == "\n":
                    self._at = done
                    return
                continue
            if found in "([{":
                opened.append(match.start())
                if len(opened) > limits.BRACKET_NESTING:
                    break
            elif found in ")]}" and opened:
                opened.pop()
            pieces.append(" " * len(found) if found[0] in "/%." else found)
        if opened:
            self.exhausted = True
            raise self._source.error(opened[-1], "This bracket is never closed. Close it.")
        self._at = end
        yield self._counted(Statement("matlab", "".join(pieces) + self._text[done:end], start))

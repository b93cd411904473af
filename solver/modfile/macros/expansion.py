"""The macro processor: `@#` directives and `@{...}` substitutions."""

import numbers
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import cast

from solver import limits
from solver.errors import LimitError, MissingFileError, ModelError, SolverError
from solver.modfile.macros.expressions import Environment
from solver.modfile.macros.values import MacroError, Value, show, truth
from solver.modfile.source import PLAIN, Place, Source, suggestion
from solver.modfile.support.commands import words

# Given the name in an @#include and the folders of @#includepath, the file's text, if any.
Loader = Callable[[str, Sequence[str]], str | None]

_DIRECTIVE = re.compile(r"\s*@#\s*([A-Za-z]*)(.*)", re.S)
_SUBSTITUTION = re.compile(r'@\{((?:"[^"]*"|[^}"])*+)(\}?)')
_DEFINITION = re.compile(r"([A-Za-z_]\w*)\s*(?:\(([\w\s,]*)\)\s*)?(?:=(.*))?", re.S)
_DIRECTIVES = words(
    """define if ifdef ifndef elseif else endif for endfor include includepath echo error
    echomacrovars line"""
)


@dataclass
class _Line:
    """A line of text, or a directive with the lines inside it."""

    place: Place
    word: str | None = None
    argument: str = ""
    body: list["_Line"] = field(default_factory=list)
    branches: list["_Line"] = field(default_factory=list)
    closed: bool = False
    last: int = 0


@dataclass
class ExpandedText:
    """The macro-expanded text, up to the first `failure` if there was one.

    The failure is not raised, because it matters only if the model is incomplete at that point.
    `standalone` is the file with each `@#include` replaced by the included text.
    """

    source: Source
    standalone: str
    failure: SolverError | None
    echoes: list[tuple[Place, str]]


def expand(
    text: str, file: str, defines: Mapping[str, object], loader: Loader | None
) -> ExpandedText:
    """Run the macro processor on a file. `loader` returns the text of included files."""
    expander = _Expander(file, loader)
    given = {name: _given(name, value) for name, value in defines.items()}
    failure: SolverError | None = None
    try:
        expander.first_line_options(text)
        expander.environment.variables.update(given)
        expander.run(_outline(text, file, expander.environment), 0)
    except SolverError as error:
        failure = error
    except RecursionError:
        failure = LimitError("A macro array is nested too deeply. Use fewer levels of brackets.")
    return ExpandedText(expander.source, expander.standalone(text, file), failure, expander.echoes)


def _given(name: str, value: object) -> Value:
    if isinstance(value, bool | str):
        return value
    if isinstance(value, numbers.Real) and abs(cast(float, value)) < 1e300:
        return float(value)
    if isinstance(value, list | tuple | range) and len(value) <= limits.MACRO_STEPS:
        items = [_given(name, item) for item in value]
        return tuple(items) if isinstance(value, tuple) else items
    raise ModelError(f"The macro variable `{name}` must be a number, boolean, string or list.")


def _argument(text: str) -> str:
    """Return a directive's argument without its comment."""
    pieces = re.split(r'("[^"]*")', text)
    for i in range(0, len(pieces), 2):
        pieces[i], *comment = re.split(r"//|%|/\*", pieces[i].translate(PLAIN), maxsplit=1)
        if comment:
            del pieces[i + 1 :]
            break
    return "".join(pieces).strip().removesuffix(";")


def _outline(text: str, file: str, environment: Environment) -> list[_Line]:
    """Nest the lines under their directives. An unmatched one is an error only when reached."""
    top: list[_Line] = []
    stack: list[_Line] = []
    rows = enumerate(text.split("\n")[: limits.MACRO_STEPS + 1], 1)
    for number, row in rows:
        into = (stack[-1].branches or stack)[-1].body if stack else top
        match = "@#" in row and _DIRECTIVE.match(row.replace("\ufeff", " "))
        if not match:
            into.append(_Line(Place(file, number, 1, row)))
            continue
        environment.charge(4)
        pieces, last = [_argument(match[2])], number
        while pieces[-1].endswith("\\\\"):
            pieces[-1] = pieces[-1][:-2]
            last, more = next(rows, (last, ""))
            pieces.append(_argument(more))
        word = match[1].lower()
        line = _Line(Place(file, number, row.index("@") + 1, row), word, " ".join(pieces))
        line.last = last
        opened = stack[-1] if stack else None
        in_if = opened is not None and opened.word != "for"
        if opened and word == ("endif" if in_if else "endfor"):
            stack.pop().closed = True
        elif opened and in_if and word in ("else", "elseif") and not _has_else(opened):
            if word == "else" and re.match(r"if\b", line.argument):
                into = stack[0].body
                into.insert(0, _Line(line.place, "else if"))
            opened.branches.append(line)
        else:
            into.append(line)
            if word in ("if", "ifdef", "ifndef", "for"):
                stack.append(line)
    return top


def _has_else(line: _Line) -> bool:
    return bool(line.branches) and line.branches[-1].word == "else"


class _Expander:
    def __init__(self, file: str, loader: Loader | None) -> None:
        self.source = Source(file)
        self.environment = Environment()
        self.echoes: list[tuple[Place, str]] = []
        self._file = file
        self._loader = loader
        self._folders: list[str] = []
        self._included: dict[tuple[str, int, int], dict[str, str]] = {}
        self._in_comment = False

    def first_line_options(self, text: str) -> None:
        """Apply the -D definitions in a first line such as `// --+ options: -DN=3 +--`."""
        row = text.lstrip().partition("\n")[0][:1000]
        if re.match(r"//\s*--\+\s*options:", row):
            place = Place(self._file, 1, 1, row)
            for definition in re.findall(r"[\s,:]-D([^\s,]+)", row):
                self.run([_Line(place, "define", definition)], 0)

    def standalone(self, text: str, file: str) -> str:
        if any(len(files) > 1 for files in self._included.values()):
            return self.source.text()
        return self._inline(text, file, ()) if self._included else text

    def _inline(self, text: str, file: str, parents: tuple[str, ...]) -> str:
        rows = text.split("\n")
        for (owner, first, last), files in sorted(self._included.items(), reverse=True):
            if owner == file and file not in parents:
                ((name, inner),) = files.items()
                rows[first - 1 : last] = [self._inline(inner, name, (*parents, file))]
        return "\n".join(rows)

    def run(self, lines: list[_Line], depth: int) -> None:
        if depth > limits.MACRO_NESTING:
            raise LimitError(
                f"@#if, @#for and @#include are nested more than {limits.MACRO_NESTING} deep. "
                "Check that no file includes itself."
            )
        for line in lines:
            self.environment.charge(1)
            try:
                if line.word is None:
                    self._text(line.place)
                else:
                    self._directive(line, depth)
            except MacroError as fault:
                raise line.place.error(str(fault)) from None

    def _text(self, place: Place) -> None:
        row, done = place.excerpt, 0
        for match in _SUBSTITUTION.finditer(row):
            self.environment.charge(2)
            try:
                if not match[2]:
                    raise MacroError("This `@{` is not closed. Add `}`.")
                value = show(self.environment.evaluate(match[1].translate(PLAIN)))
            except MacroError as fault:
                self.environment.charge(match.start() // 50)
                if self._comment_after(row[: match.start()], "//|%"):
                    continue
                self.source.add(row[done : match.start()], place.moved(done))
                raise place.moved(match.start()).error(str(fault)) from None
            self.source.add(row[done : match.start()], place.moved(done))
            self.source.add(value, place.moved(match.start()), literal=False)
            done = match.end()
        self.source.add(row[done:] + "\n", place.moved(done) if done else place)
        if "*" in row:
            self._in_comment = self._comment_after(row, None)
        if self.source.size > limits.EXPANDED_CHARACTERS:
            raise LimitError(
                f"The macros expand to more than the limit of {limits.EXPANDED_CHARACTERS:,} "
                "characters. Shorten the ranges of the @#for loops."
            )

    def _comment_after(self, text: str, line_comment: str | None) -> bool:
        """Return whether the end of this text, which starts a line, is inside a comment."""
        opened, closed = text.rfind("/*"), text.rfind("*/")
        inside = self._in_comment if opened == closed else opened > closed
        return inside or bool(line_comment and re.search(line_comment, text))

    def _directive(self, line: _Line, depth: int) -> None:
        environment = self.environment
        match line.word:
            case "define":
                self._define(line.argument)
            case "if" | "ifdef" | "ifndef":
                self._require_closed(line, "@#endif")
                chosen = next(filter(self._holds, [line, *line.branches]), None)
                self.run(chosen.body if chosen else [], depth + 1)
            case "for":
                self._require_closed(line, "@#endfor")
                head, *conditions = environment.parse(line.argument)
                names, items = environment.loop(head)
                for item in items:
                    if environment.bind(names, item, conditions):
                        self.run(line.body, depth + 1)
            case "include":
                self._include(line, depth)
            case "includepath":
                self._folders.append(show(environment.evaluate(line.argument)))
            case "echo":
                self.echoes.append((line.place, show(environment.evaluate(line.argument))))
            case "error":
                message = show(environment.evaluate(line.argument))
                raise MacroError(f"The file stops with @#error: {message}")
            case "echomacrovars" | "line":
                pass
            case "else if":
                raise MacroError("Write `@#elseif` as one word.")
            case "else" | "elseif" | "endif" | "endfor":
                opening = "@#for" if line.word == "endfor" else "@#if"
                raise MacroError(f"This @#{line.word} has no matching {opening}. Remove it.")
            case _:
                fix = suggestion(line.word or "", _DIRECTIVES, "Remove it.")
                raise MacroError(f"`@#{line.word}` is not a macro directive. {fix}")

    @staticmethod
    def _require_closed(line: _Line, closing: str) -> None:
        if not line.closed:
            raise MacroError(f"This @#{line.word} is never closed. Add {closing}.")

    def _holds(self, line: _Line) -> bool:
        if line.word in ("ifdef", "ifndef"):
            name = line.argument.strip("() ")
            if not name.isidentifier():
                raise MacroError(f"@#{line.word} takes one name. Use @#if for a condition.")
            return self.environment.defined(name) == (line.word == "ifdef")
        try:
            return line.word == "else" or truth(self.environment.evaluate(line.argument))
        except MacroError as fault:
            raise line.place.error(str(fault)) from None

    def _define(self, argument: str) -> None:
        match = _DEFINITION.fullmatch(argument)
        if not match:
            raise MacroError("A definition is written `@#define name = value`.")
        name, arguments, body = match.groups()
        if arguments is None:
            self.environment.variables[name] = self.environment.evaluate(body or "1")
        else:
            tree = self.environment.parse(body or "")[0]
            self.environment.functions[name] = (re.findall(r"\w+", arguments), tree)

    def _include(self, line: _Line, depth: int) -> None:
        name = show(self.environment.evaluate(line.argument))
        text = self._loader(name, self._folders) if self._loader else None
        if text is None:
            reason = (
                f"The included file `{name}` is not found. Add it to the project, beside "
                f"{self._file}, or paste its text in place of this line."
            )
            raise MissingFileError.of(line.place.error(reason), name)
        self.environment.charge(100 + text.count("\n"))
        self._included.setdefault((line.place.file, line.place.line, line.last), {})[name] = text
        self.run(_outline(text, name, self.environment), depth + 1)

"""Parse MATLAB tokens into trees. An invalid statement becomes a node that fails when run."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from solver import limits
from solver.errors import LimitError
from solver.matlab.tokens import OPENERS, Token

_LEVELS = {
    sign: level
    for level, signs in enumerate(
        ("||", "&&", "|", "&", "< <= > >= == ~=", ":", "+ -", "* / \\ .* ./ .\\")
    )
    for sign in signs.split()
}
_SEPARATORS = ("\n", ";", ",")
_CLOSERS = ("end", "else", "elseif", "case", "otherwise", "catch", "function", "eof")
_UPDATES = ("+=", "-=", "*=", "/=")


class MatlabNode(NamedTuple):
    """An expression or a statement.

    | kind | value | parts |
    |---|---|---|
    | constant, name, handle, invalid | the value, name or reason | |
    | host_statement | a Dynare statement | |
    | colon, last, skip (`~`), break, continue, return | | |
    | unary | the sign | the operand |
    | chain, read from the left | the signs | the operands |
    | range | | two or three operands |
    | matrix, cell | | rows |
    | lambda | the arguments' names | the body |
    | access | | a base, then steps of kind `(`, `{` or `.` |
    | assign | | the targets, then the value |
    | show | | an expression |
    | if | | condition, block, condition, block, ... |
    | switch | | the value, then case, block, ...; `otherwise` is a skip |
    | for, while | the counter's name | the values or the condition, a block |
    | try | the error's name | two blocks |
    | global, persistent | the names | |
    | function | name, inputs, outputs | a block |
    """

    kind: str
    at: int
    value: Any = None
    parts: tuple["MatlabNode", ...] = ()


def walk(nodes: Iterable[MatlabNode]) -> Iterator[MatlabNode]:
    """Yield every node, each before its parts."""
    stack = list(nodes)[::-1]
    while stack:
        yield (node := stack.pop())
        stack.extend(reversed(node.parts))


class _Unreadable(Exception):
    def __init__(self, token: Token, reason: str = "") -> None:
        shown = "The line ends too early." if token.kind in ("\n", "eof") else ""
        shown = token.value if token.kind == "invalid" else shown
        found = token.value if isinstance(token.value, str) else token.kind
        reason = reason or shown or f"`{found[:40]}` is not expected here."
        self.node = MatlabNode("invalid", token.at, f"This cannot be read as MATLAB. {reason}")


def parse(tokens: list[Token]) -> MatlabNode:
    """Parse tokens into a block. Blocks that are still open at the end are closed there."""
    return _Parser(tokens).file()


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        end = Token("eof", "", tokens[-1].at if tokens else 0)
        self._tokens = [*tokens, end, end]
        self._i = 0
        self._depth = 0
        self._listing = False
        kinds = [token.kind for token in tokens]
        self._functions_end = kinds.count("end") >= sum(kind in OPENERS for kind in kinds)

    @property
    def _next(self) -> Token:
        return self._tokens[self._i]

    def _take(self, *kinds: str) -> Token | None:
        token = self._tokens[self._i]
        if token.kind not in kinds:
            return None
        self._i += 1
        return token

    def _expect(self, kind: str) -> Token:
        if token := self._take(kind):
            return token
        raise _Unreadable(self._next)

    def _deeper(self) -> None:
        self._depth += 1
        if self._depth > limits.MATLAB_NESTING:
            raise LimitError(
                f"The MATLAB code nests brackets or blocks more than the limit of "
                f"{limits.MATLAB_NESTING} deep. Give the inner parts names."
            )

    def file(self) -> MatlabNode:
        statements: list[MatlabNode] = []
        while True:
            statements += self._block(functions=True).parts
            if (token := self._next).kind == "eof":
                return MatlabNode("block", 0, None, tuple(statements))
            self._i += 1
            reason = f"This `{token.value}` belongs to no block. Remove it."
            statements.append(MatlabNode("stray", token.at, reason))

    def _block(self, functions: bool = False) -> MatlabNode:
        self._deeper()
        at, statements = self._next.at, []
        while True:
            while self._take(*_SEPARATORS):
                pass
            if functions and self._next.kind == "function":
                statements.append(self._function())
            elif self._next.kind in _CLOSERS:
                self._depth -= 1
                return MatlabNode("block", at, None, tuple(statements))
            else:
                statements.append(self._statement())

    def _recover(self, start: int, depth: int) -> None:
        """Go to the end of the statement that starts at token `start`."""
        self._i, self._depth, self._listing, opened = start, depth, False, 0
        while (kind := self._next.kind) not in ("eof", "host_statement"):
            if kind in _SEPARATORS and opened <= 0:
                return
            opened += (kind in ("(", "[", "{")) - (kind in (")", "]", "}"))
            self._i += 1

    def _header(self) -> MatlabNode:
        """Parse the expression after `if`, `while`, `for`, `switch` or `case`."""
        start, depth = self._i, self._depth
        try:
            return self._expression()
        except _Unreadable as error:
            self._recover(start, depth)
            return error.node

    def _function(self) -> MatlabNode:
        at, start = self._expect("function").at, self._i
        self._recover(start, self._depth)
        header = self._tokens[start : self._i]
        sign = next((i for i, token in enumerate(header) if token.kind == "="), -1)
        outputs, named = (
            [token.value for token in part if token.kind in ("name", "~")]
            for part in (header[: max(sign, 0)], header[sign + 1 :])
        )
        body = self._block(functions=self._functions_end)
        self._take("end")
        name, *inputs = named or [""]
        return MatlabNode("function", at, (name, tuple(inputs), tuple(outputs)), (body,))

    def _statement(self) -> MatlabNode:
        token = self._next
        kind, at = token.kind, token.at
        if kind in OPENERS:
            self._i += 1
            node: MatlabNode = getattr(
                self, "_arguments_block" if kind == "arguments" else f"_{kind}"
            )(at)
            self._take("end")
            return node
        if self._take("host_statement", "break", "continue", "return"):
            return MatlabNode(kind, at, token.value)
        if self._take("global", "persistent"):
            return MatlabNode(kind, at, tuple(name.value for name in iter(self._name, None)))
        start, depth = self._i, self._depth
        targets: tuple[MatlabNode, ...] = ()
        try:
            if self._assigns_several():
                targets = self._targets()
            else:
                first = self._command() or self._expression()
                if self._next.kind not in ("=", *_UPDATES):
                    return self._ended(MatlabNode("show", at, None, (first,)))
                targets = (self._target(first),)
            sign = self._take(*_UPDATES) or self._expect("=")
            value = self._expression()
            if sign.kind != "=":
                value = MatlabNode("chain", sign.at, (sign.kind[0],), (targets[0], value))
            return self._ended(MatlabNode("assign", at, None, (*targets, value)))
        except _Unreadable as error:
            self._recover(start, depth)
            if self._next.kind == "eof" and self._tokens[self._i - 1].kind == "\n":
                # The rest of the file is lost too, so this cannot be ignored.
                unclosed = _Unreadable(token, "A bracket in this statement is never closed.")
                return MatlabNode("show", at, None, (unclosed.node,))
            return MatlabNode("assign" if targets else "show", at, None, (*targets, error.node))

    def _name(self) -> Token | None:
        return self._take("name")

    def _ended(self, statement: MatlabNode) -> MatlabNode:
        if self._next.kind not in (*_SEPARATORS, *_CLOSERS):
            raise _Unreadable(self._next)
        return statement

    def _command(self) -> MatlabNode | None:
        name, words = self._tokens[self._i : self._i + 2]
        if words.kind != "words":
            return None
        self._i += 2
        arguments = tuple(MatlabNode("constant", name.at, word) for word in words.value)
        parts = (
            MatlabNode("name", name.at, name.value),
            MatlabNode("(", name.at, "words", arguments),
        )
        return MatlabNode("access", name.at, None, parts)

    def _assigns_several(self) -> bool:
        if self._next.kind != "[":
            return False
        opened = 0
        for i in range(self._i, len(self._tokens) - 1):
            opened += (self._tokens[i].kind == "[") - (self._tokens[i].kind == "]")
            if opened == 0:
                return self._tokens[i + 1].kind == "="
        return False

    def _targets(self) -> tuple[MatlabNode, ...]:
        self._expect("[")
        self._listing, targets = True, list[MatlabNode]()
        while not (targets and self._take("]")):
            skip = self._take("~")
            targets.append(MatlabNode("skip", skip.at) if skip else self._target(self._postfix()))
            while self._take(",", "\n"):
                pass
        self._listing = False
        return tuple(targets)

    def _target(self, node: MatlabNode) -> MatlabNode:
        if (node.parts[0] if node.kind == "access" else node).kind != "name":
            raise _Unreadable(self._next, "Only a variable or a part of one can be assigned.")
        return node

    def _if(self, at: int) -> MatlabNode:
        parts = [self._header(), self._block()]
        while self._take("elseif"):
            parts += [self._header(), self._block()]
        if self._take("else"):
            parts += [MatlabNode("constant", at, True), self._block()]
        return MatlabNode("if", at, None, tuple(parts))

    def _arguments_block(self, at: int) -> MatlabNode:
        """Skip an `arguments` block, which only validates a function's arguments."""
        self._block()
        return MatlabNode("global", at, ())

    def _while(self, at: int) -> MatlabNode:
        return MatlabNode("while", at, None, (self._header(), self._block()))

    def _for(self, at: int) -> MatlabNode:
        bracket, name = self._take("("), self._name()
        self._take("=")
        values = self._header()
        if bracket and self._take(","):
            self._header()
        if bracket:
            self._take(")")
        return MatlabNode("for", at, name.value if name else "ans", (values, self._block()))

    def _switch(self, at: int) -> MatlabNode:
        parts = [self._header()]
        self._block()
        while word := self._take("case", "otherwise"):
            case = self._header() if word.kind == "case" else MatlabNode("skip", word.at)
            parts += [case, self._block()]
        return MatlabNode("switch", at, None, tuple(parts))

    def _try(self, at: int) -> MatlabNode:
        body, name = self._block(), None
        if self._take("catch") and self._tokens[self._i + 1].kind in ("\n", ";"):
            name = self._name()
        return MatlabNode("try", at, name.value if name else None, (body, self._block()))

    def _level(self) -> int:
        """Return the next operator's precedence, or -1. In `[a -b]`, `-` starts an element."""
        token, after = self._tokens[self._i : self._i + 2]
        if self._listing and token.kind in ("+", "-") and token.spaced and not after.spaced:
            return -1
        return _LEVELS.get(token.kind, -1)

    def _expression(self, lowest: int = 0) -> MatlabNode:
        node = self._unary()
        while (level := self._level()) >= lowest:
            signs, parts = list[str](), [node]
            while self._level() == level and signs != [":", ":"]:
                signs.append(self._expect(self._next.kind).kind)
                parts.append(self._expression(level + 1))
            node = MatlabNode(
                "range" if ":" in signs else "chain", node.at, tuple(signs), tuple(parts)
            )
        return node

    def _unary(self, exponent: bool = False) -> MatlabNode:
        self._deeper()
        if sign := self._take("-", "+", "~"):
            node = MatlabNode("unary", sign.at, sign.kind, (self._unary(exponent),))
        else:
            node, depth = self._postfix(), self._depth
            while not exponent and (sign := self._take("^", ".^", "'", ".'")):
                self._deeper()
                if "^" in sign.kind:
                    node = MatlabNode("chain", node.at, (sign.kind,), (node, self._unary(True)))
                else:
                    node = self._steps(MatlabNode("unary", node.at, sign.kind, (node,)))
            self._depth = depth
        self._depth -= 1
        return node

    def _postfix(self) -> MatlabNode:
        return self._steps(self._atom())

    def _steps(self, base: MatlabNode) -> MatlabNode:
        steps = []
        while (token := self._next).kind in ("(", "{", "."):
            if self._listing and token.spaced:
                break
            self._i += 1
            if token.kind != ".":
                parts = self._arguments(")" if token.kind == "(" else "}")
            elif self._take("("):
                parts = (self._bracketed(),)
            else:
                parts = (MatlabNode("constant", token.at, self._expect("name").value),)
            steps.append(MatlabNode(token.kind, token.at, None, parts))
        return MatlabNode("access", base.at, None, (base, *steps)) if steps else base

    def _bracketed(self) -> MatlabNode:
        listing, self._listing = self._listing, False
        node = self._expression()
        self._expect(")")
        self._listing = listing
        return node

    def _arguments(self, closer: str) -> tuple[MatlabNode, ...]:
        listing, self._listing = self._listing, False
        arguments: list[MatlabNode] = []
        while not self._take(closer):
            if arguments:
                self._expect(",")
            colon = self._take(":")
            arguments.append(MatlabNode("colon", colon.at) if colon else self._expression())
        self._listing = listing
        return tuple(arguments)

    def _atom(self) -> MatlabNode:
        token = self._take("number", "string", "name", "last", "(", "[", "{", "@")
        if token is None:
            raise _Unreadable(self._next)
        if token.kind in ("number", "string"):
            return MatlabNode("constant", token.at, token.value)
        if token.kind in ("name", "last"):
            return MatlabNode(token.kind, token.at, token.value)
        if token.kind == "(":
            return MatlabNode("unary", token.at, "()", (self._bracketed(),))
        if token.kind != "@":
            return self._rows(token)
        if not self._take("("):
            return MatlabNode("handle", token.at, self._expect("name").value)
        names = []
        while not self._take(")"):
            names.append((self._take("~") or self._expect("name")).value)
            self._take(",")
        return MatlabNode("lambda", token.at, tuple(names), (self._expression(),))

    def _rows(self, opener: Token) -> MatlabNode:
        listing, self._listing = self._listing, True
        rows: list[list[MatlabNode]] = [[]]
        while not self._take("]" if opener.kind == "[" else "}"):
            if self._next.kind in ("eof", "host_statement"):
                raise _Unreadable(opener, "This bracket is never closed.")
            if self._take(";", "\n"):
                rows.append([])
            elif not self._take(","):
                rows[-1].append(self._expression())
        self._listing = listing
        parts = tuple(MatlabNode("row", row[0].at, None, tuple(row)) for row in rows if row)
        return MatlabNode("matrix" if opener.kind == "[" else "cell", opener.at, None, parts)

"""Statements that edit the model, such as `model_remove`, or declare names inside equations."""

import re
from dataclasses import replace

from solver.modfile.declarations import Declarations, check_count
from solver.modfile.source import Source, suggestion
from solver.modfile.statements import Statement

_STRING = r"""'[^']*'|"[^"]*\""""
_TAGS = re.compile(rf"(?:\s*\[(?:{_STRING}|[^\]])*+\])*\s*")
_TAG = re.compile(rf"(?:\b(\w++)\s*=\s*)?({_STRING})")
_GROUP = re.compile(rf"\[(?:{_STRING}|[^\]\[])*+\]|{_TAG.pattern}")
_MARK = re.compile(rf"{_STRING}|\b([A-Za-z_]\w*+)(\s*\|\s*([exp])\b)")
_KINDS = {
    **dict.fromkeys(("endogenous", "e"), "var"),
    **dict.fromkeys(("exogenous", "x"), "varexo"),
    **dict.fromkeys(("parameter", "p"), "parameters"),
}
_TYPES = "var|varexo_det|varexo|parameters"


def untagged(equation: Statement) -> Statement:
    tags = _TAGS.match(equation.text)
    return equation.after(tags.end() if tags else 0)


def _tags(text: str) -> dict[str, str]:
    return {key or "name": value[1:-1] for key, value in _TAG.findall(text)}


def _tags_of(equation: Statement) -> dict[str, str]:
    return _tags(equation.text[: untagged(equation).at - equation.at])


class Rewriter:
    """Applies each statement's edits to `statements` and to the declarations."""

    def __init__(self, declarations: Declarations, source: Source) -> None:
        self.statements: list[Statement] = []
        self._declarations = declarations
        self._source = source

    def add(self, statement: Statement) -> None:
        if statement.kind == "change_type":
            self._change_type(statement)
        elif statement.kind == "var_remove":
            for name in self._declared(statement.after(len("var_remove"))):
                self._declarations.remove(name)
        elif statement.kind == "model_remove":
            self._release(self._remove(statement), statement)
        elif statement.kind == "model_replace":
            self._remove(statement)
            self.add(replace(statement, kind="model", text="model"))
        elif statement.kind == "model":
            body = tuple(map(self._declare_in, statement.body))
            self.statements.append(replace(statement, body=body))
        else:
            self.statements.append(statement)

    def _declare_in(self, equation: Statement) -> Statement:
        """Declare the names in `[endogenous='c']` and `alpha|p`, and remove the `|p` marks."""
        for key, name in _tags_of(equation).items():
            if len(key) > 1 and key in _KINDS:
                self._declare(name, key, equation.at + equation.text.index(name))

        def unmarked(mark: re.Match[str]) -> str:
            if not mark[1]:
                return mark[0]
            self._declare(mark[1], mark[3], equation.at + mark.start())
            return mark[1] + " " * len(mark[2])

        if "|" not in equation.text:
            return equation
        return replace(equation, text=_MARK.sub(unmarked, equation.text))

    def _declare(self, name: str, mark: str, at: int) -> None:
        if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
            raise self._source.error(at, f"The tag `{mark}` takes one name, as in `{mark}='c'`.")
        self._declarations.declare(name, _KINDS[mark], at, self._source)
        check_count(len(self._declarations.kinds) // 5)

    def _declared(self, names: Statement) -> list[str]:
        kinds = self._declarations.kinds
        for word in re.finditer(r"[^\s,]+", names.text):
            if word[0] not in kinds:
                raise self._source.error(
                    names.at + word.start(), self._declarations.unknown(word[0])
                )
        return list(dict.fromkeys(re.findall(r"[^\s,]+", names.text)))

    def _change_type(self, statement: Statement) -> None:
        head = re.match(rf"\w+\s*\(\s*({_TYPES})\s*\)", statement.text, re.I)
        if head is None:
            reason = f"Write `change_type(TYPE) names;`, where TYPE is {_TYPES.replace('|', ', ')}."
            raise self._source.error(statement.at, reason)
        for name in self._declared(statement.after(head.end())):
            self._declarations.kinds[name] = head[1].lower()

    def _remove(self, command: Statement) -> list[Statement]:
        """Remove and return the equations with a listed name, or all the tags in a bracket."""
        wanted = [_tags(group[0]) for group in _GROUP.finditer(command.text)]
        if not wanted or not all(wanted):
            reason = f"Name the equations, as in `{command.kind}('Taylor rule')`."
            raise self._source.error(command.at, reason)
        check_count(len(wanted))
        blocks = {i: s for i, s in enumerate(self.statements) if s.kind == "model"}
        tagged = {line: _tags_of(line) for block in blocks.values() for line in block.body}
        removed: dict[Statement, None] = {}
        for tags in wanted:
            found = [line for line, own in tagged.items() if tags.items() <= own.items()]
            if not found:
                key, value = next(iter(tags.items()))
                known = [own[key] for own in tagged.values() if key in own]
                fix = suggestion(value, known, "Tag the equation, in a model block above.")
                reason = f"No equation has the tag `{key}='{value}'`. {fix}"
                raise self._source.error(command.at, reason)
            removed |= dict.fromkeys(found)
        for i, block in blocks.items():
            kept = tuple(line for line in block.body if line not in removed)
            self.statements[i] = replace(block, body=kept)
        return list(removed)

    def _release(self, equations: list[Statement], command: Statement) -> None:
        """Make a removed equation's variable exogenous, or remove it if nothing else uses it."""
        declarations = self._declarations
        rest = (
            untagged(line).text for s in self.statements if s.kind == "model" for line in s.body
        )
        used = set(re.findall(r"\w+", " ".join(rest)))
        variables, freed = set(declarations.named("var")), set()
        for equation in equations:
            left = re.split(r"(?<![<>!=])=(?!=)", untagged(equation).text)[0]
            named = _tags_of(equation).get("endogenous")
            names = variables & ({named} if named else set(re.findall(r"\w+", left)))
            if len(names) != 1:
                raise self._source.error(
                    equation.at,
                    f"`model_remove` on line {self._source.place(command.at).line} cannot tell "
                    "which variable goes with this equation. Add a tag such as `endogenous='c'`.",
                )
            freed |= names
        for name in freed:
            if name in used:
                declarations.kinds[name] = "varexo"
            else:
                declarations.remove(name)

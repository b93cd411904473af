"""Lines of MATLAB: follow the simple ones, pass over the harmless ones, refuse the rest."""

import re
from dataclasses import dataclass

from solver.errors import ModelError
from solver.modfile import commands, syntax
from solver.modfile.settings import Requests, Value, literal
from solver.modfile.source import suggestion
from solver.modfile.statements import Statement
from solver.modfile.values import WRITE_IT, Values

_HARMLESS = commands.words(
    """addpath rmpath path cd pwd mkdir rmdir delete copyfile movefile dir ls clc clf cla close
    clear clearvars format more warning error assert disp display fprintf sprintf printf puts
    fopen fclose fflush diary echo tic toc pause beep drawnow save saveas savefig print global
    figure plot subplot title xlabel ylabel zlabel legend axis xlim ylim hold grid box set line
    bar hist histogram scatter surf mesh text orient sgtitle suptitle colormap shg rng rand
    randn set_dynare_seed dynare_version pkg who whos return break continue home dbstop profile
    size isempty exist mean std table array2table writetable xlswrite csvwrite dlmwrite
    datatomfile dyntable get_param_by_name get_shock_stderr_by_name
    send_endogenous_variables_to_workspace graphics_toolkit semilogx semilogy loglog area fill
    patch stem stairs errorbar barh pie plot3 contour contourf imagesc fplot xline yline
    colorbar annotation tiledlayout nexttile axes gca gcf xticks yticks xticklabels yticklabels
    view exportgraphics writematrix writecell fwrite num2str mat2str length numel var cov corr
    corrcoef eig isoctave ver version clock date setenv getenv disp_dr dyn_latex_table
    dyn_saveas skipline"""
)
_OPENERS = ("if", "for", "parfor", "while", "switch", "try")
_CLOSERS = ("end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch")
_INDIRECT = re.compile(
    r"\b(eval|evalc|evalin|assignin|feval|run|set_param_value|set_shock_stderr_value)\s*\("
)
_STATE = re.compile(
    r"M_\b(?!\.)|M_\.(params|Sigma_e|Correlation_matrix)\b"
    r"|oo_\b(?!\.)|oo_\.(steady_state|exo_steady_state|exo_det_steady_state)\b"
)
_STRING = re.compile(r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"[^"\n]*\"""")
_SETTER = re.compile(r"""(set_param_value|set_shock_stderr_value)\s*\(\s*['"](\w+)['"]\s*,""")
_GETTER = re.compile(r"""get_param_by_name\s*\(\s*['"](\w+)['"]\s*\)""")
_NAME = r"[A-Za-z_][A-Za-z0-9_]*"


@dataclass
class _Guard:
    """An open `if`, loop or the like. None stands for what only MATLAB could tell."""

    word: str
    at: int
    runs: bool | None
    taken: bool | None


class Matlab:
    """Follows MATLAB's control flow and scalar assignments, as far as they can be known."""

    def __init__(self, values: Values, requests: Requests) -> None:
        self._requests = requests
        self._values = values
        self._source = values.source
        self._guards: list[_Guard] = []
        self.standard_errors: list[tuple[str, int]] = []

    @property
    def skipping(self) -> bool:
        return any(guard.runs is False for guard in self._guards[:50])

    def guarded(self, value: int, at: int) -> int:
        """The value of an assignment at `at`, which is unknown if it may or may not be run."""
        for guard in self._guards[:50]:
            if guard.runs is None:
                line = self._source.place(guard.at).line
                return self._values.unknown(
                    at,
                    f"it is set inside the MATLAB `{guard.word}` of line {line}, which is not "
                    "supported. Use @#if or @#for, or move the assignment out.",
                )
        return value

    def read(self, statement: Statement) -> bool:
        """Take one statement, and say whether it was passed over."""
        statement = statement.after(len(statement.text) - len(statement.text.lstrip()))
        text = statement.text.rstrip()
        first = re.match(_NAME, text)
        word = first[0] if first else ""
        if word in (*_OPENERS, *_CLOSERS, "else", "elseif", "case", "otherwise", "catch"):
            self._control(word, statement)
            return True
        if self.skipping or not text:
            return bool(text)
        if setter := _SETTER.match(text):
            self._set(setter, Statement("matlab", text.removesuffix(")"), statement.at))
            return False
        code = _STRING.sub(lambda string: " " * len(string[0]), text)
        if indirect := _INDIRECT.search(code):
            raise self._refuse(statement.after(indirect.start()), f"`{indirect[1]}`")
        if sign := _assignment_sign(code):
            return self._assign(statement, code[: sign.start()].strip(), sign)
        if word == "load":
            self._load(statement.at)
        elif word not in _HARMLESS and not self._only_shows(word, code):
            raise self._unknown_command(statement, word, code)
        return True

    def _only_shows(self, word: str, code: str) -> bool:
        shown = word in self._values.helpers or word in ("M_", "oo_", "options_")
        return shown or not code.strip() or word in commands.PASSED_COMMANDS

    def _refuse(self, statement: Statement, what: str) -> ModelError:
        return self._source.error(
            statement.at,
            f"{what} is not supported: it is MATLAB code that could change the model. "
            "Write the values that it sets into the file, and remove it.",
        )

    def _unknown_command(self, statement: Statement, word: str, code: str) -> ModelError:
        if word.lower() in commands.KEYWORDS:
            reason = f"`{word}` follows MATLAB code, so Dynare would not see it. Start a new line."
        elif not word:
            reason = f"A statement cannot start with `{code.strip()[0]}`. Start comments with `//`."
        else:
            cure = suggestion(
                word,
                [*commands.KEYWORDS, *self._values.declarations.kinds],
                "Write the values that it sets into the file, and remove it.",
            )
            reason = (
                f"`{word}` is not a Dynare command, and a MATLAB script or function that could "
                f"change the model is not supported. {cure}"
            )
        return self._source.error(statement.at, reason)

    def _control(self, word: str, statement: Statement) -> None:
        rest = statement.after(len(word))
        if word in _OPENERS:
            runs = self._condition(rest) if word == "if" else None
            if len(self._guards) >= 50:
                raise self._source.error(
                    statement.at, "Too many MATLAB blocks are open. Add `end`."
                )
            self._guards.append(_Guard(word, statement.at, runs, runs))
        elif not self._guards:
            raise self._source.error(statement.at, f"This `{word}` belongs to no block. Remove it.")
        elif word in _CLOSERS:
            self._guards.pop()
        elif word in ("else", "elseif"):
            guard = self._guards[-1]
            holds = True if word == "else" else self._condition(rest)
            if guard.taken is False:
                guard.runs = guard.taken = holds
            else:
                guard.runs = False if guard.taken else None
        if word in ("else", "try", "otherwise"):
            self.read(rest)
        elif word in ("for", "parfor") and (counter := re.match(rf"[\s(]*({_NAME})", rest.text)):
            self._forget(counter[1], statement.at)
        elif "set_param_value" in rest.text or re.search(r"\b(M_|oo_)\.\S*\s*=(?!=)", rest.text):
            raise self._refuse(statement, "An assignment on the line of a condition")
        elif word in ("if", "elseif", "while", "case"):
            for target in re.findall(rf"({_NAME})\s*=(?!=)", rest.text[:2000]):
                self._forget(target, statement.at)

    def _condition(self, statement: Statement) -> bool | None:
        value = self._values.graph.constant(self._expression(statement, "the condition"))
        return None if value is None else value != 0

    def _expression(self, statement: Statement, name: str) -> int:
        text = re.sub(r"\.([*/^])", r" \1", statement.text).replace("~=", "!=")
        values = self._values
        if (getter := _GETTER.fullmatch(text.strip())) and getter[1] in values.parameters:
            return values.parameters[getter[1]]
        try:
            tree = syntax.expression(Statement("matlab", text, statement.at), self._source)
            return values.translate(tree, statement.at, matlab=True)
        except ModelError:
            at = statement.at + len(text) - len(text.lstrip())
            return values.unknown(at, f"{name} is computed in MATLAB here. {WRITE_IT}")

    def _set(self, setter: re.Match[str], statement: Statement) -> None:
        name, values = setter[2], self._values
        kind = "parameters" if setter[1] == "set_param_value" else "varexo"
        if values.declarations.kinds.get(name) != kind:
            cure = suggestion(name, values.declarations.named(kind), "Declare it first.")
            reason = f"`{name}` is not declared with `{kind}`. {cure}"
            raise self._source.error(statement.at + setter.start(2), reason)
        value = self._expression(statement.after(setter.end()), f"`{name}`")
        value = self.guarded(value, statement.at)
        if kind == "parameters":
            values.set_parameter(name, value, statement.at)
        else:
            self.standard_errors.append((name, value))

    def _assign(self, statement: Statement, target: str, sign: re.Match[str]) -> bool:
        if state := _STATE.search(re.sub(r"\([^()]*\)", "", target)):
            raise self._refuse(statement, f"An assignment to `{state[0]}`")
        if target == "Sigma_e":
            reason = "Write `Sigma_e` as a list in square brackets, or use a `shocks` block."
            raise self._source.error(statement.at, reason)
        if re.match(r"options_\b", target):
            return not self._set_option(statement, target, sign)
        if re.fullmatch(rf"{_NAME}(\.{_NAME})*", target) and sign[0] == "=":
            value = self._expression(statement.after(sign.end()), f"`{target}`")
            self._forget(target, statement.at)
            self._values.set_helper(target, self.guarded(value, statement.at), statement.at)
            return "." in target or not self._values.known([value])
        if not re.match(rf"\[|{_NAME}\s*([.({{]|$)", target):
            first = re.match(_NAME, target)
            raise self._unknown_command(statement, first[0] if first else "", statement.text)
        names = re.findall(_NAME, target)
        for name in names if target.startswith("[") else names[:1]:
            self._forget(name, statement.at)
        return True

    def _set_option(self, statement: Statement, target: str, sign: re.Match[str]) -> bool:
        """Take an assignment to `options_`, and say whether it is applied."""
        right, graph = statement.after(sign.end()), self._values.graph
        node = self.guarded(self._expression(right, f"`{target}`"), statement.at)
        self._values.set_helper(target, node, statement.at)
        field = re.match(rf"options_\.({_NAME}(?:\.{_NAME})*)", target)
        value: Value = graph.constant(node)
        if value is None and self.guarded(graph.one, statement.at) == graph.one:
            value = literal(right.text)
        plain = field is not None and field[0] == target and sign[0] == "="
        name = field[1] if field else "options_"
        return self._requests.assign(name, value if plain else None, statement.at)

    def _forget(self, name: str, at: int) -> None:
        """From here on only MATLAB knows this variable, and its fields."""
        values = self._values
        unknown = values.unknown(at, f"`{name}` is computed in MATLAB here. {WRITE_IT}")
        if name in values.helpers or "." not in name:
            fields = [other for other in values.fields if other.startswith(name + ".")]
            values.helpers.update(dict.fromkeys(fields, unknown))
        values.set_helper(name, unknown, at)

    def _load(self, at: int) -> None:
        values = self._values
        values.loaded_at = at
        values.helpers.clear()


def _assignment_sign(code: str) -> re.Match[str] | None:
    depth = 0
    for match in re.finditer(r"[][(){}]|[<>~!=]=|[-+*/^]?=|\+\+$|--$", code):
        if match[0] in "([{":
            depth += 1
        elif match[0] in ")]}":
            depth -= 1
        elif depth == 0 and match[0] not in ("<=", ">=", "~=", "!=", "=="):
            return match
    return None

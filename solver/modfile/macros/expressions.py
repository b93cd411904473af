"""The grammar and the evaluation of macro expressions."""

from functools import cache

from lark import Lark, Token, Tree, UnexpectedInput

from solver import limits
from solver.errors import LimitError
from solver.modfile.macros import values as macro_values
from solver.modfile.macros.values import MacroError, Value, truth, weight
from solver.modfile.source import suggestion

_GRAMMAR = r"""
start: any ("when" any)?
?any: all | any "||" all -> either
?all: same | all "&&" same -> both
?same: order | same EQUALITY order -> binary
?order: member | order ORDER member -> binary
?member: range | range "in" range -> member
?range: union | union ":" union (":" union)? -> span
?union: common | union BAR common -> binary
?common: sum | common AMPERSAND sum -> binary
?sum: product | sum (PLUS | MINUS) product -> binary
?product: unary | product (STAR | SLASH) unary -> binary
?unary: power | (PLUS | MINUS | BANG | CAST) unary -> prefix
?power: atom | atom CARET unary -> binary
?atom: NUMBER -> number
     | STRING -> string
     | NAME -> name
     | NAME "(" _items? ")" -> call
     | atom "[" _items "]" -> index
     | "(" any ")"
     | "(" any "," _items? ")" -> tuple
     | "[" _items? "]" -> array
     | "[" any "when" any "]" -> filter
     | "[" any "for" any ("when" any)? "]" -> map
_items: any ("," any)*
CAST.2: /\(\s*(bool|real|string|tuple|array)\s*\)/
EQUALITY: "==" | "!="
ORDER: "<=" | ">=" | "<" | ">"
BAR: "|"
AMPERSAND: "&"
PLUS: "+"
MINUS: "-"
STAR: "*"
SLASH: "/"
CARET: "^"
BANG: "!"
NAME: /[A-Za-z_][A-Za-z0-9_]*/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][-+]?[0-9]+)?/
STRING: /"[^"]*"/
%ignore /\s+/
"""

Syntax = Tree[Token]
_CONSTANTS = {"true": True, "false": False, "inf": float("inf"), "nan": float("nan")}


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic")


def _branches(tree: Syntax) -> list[Syntax]:
    return [child for child in tree.children if isinstance(child, Tree)]


class Environment:
    """Macro variables and functions, and the work spent on them so far."""

    def __init__(self) -> None:
        self.variables: dict[str, Value] = {}
        self.functions: dict[str, tuple[list[str], Syntax]] = {}
        self._parsed: dict[str, list[Syntax]] = {}
        self._steps = 0.0
        self._depth = 0

    def charge(self, steps: float) -> None:
        self._steps += steps
        if self._steps > limits.MACRO_STEPS:
            raise LimitError(
                f"Expanding the macros takes more than the limit of {limits.MACRO_STEPS:,} steps. "
                "Shorten the ranges of the @#for loops."
            )

    def parse(self, text: str) -> list[Syntax]:
        """Parse an expression, and its `when` condition if it has one."""
        if text not in self._parsed:
            self.charge(15 + 3 * len(text))
            try:
                self._parsed[text] = _branches(_parser().parse(text))
            except UnexpectedInput:
                fix = "Check its brackets and operators."
                if "'" in text:
                    fix = "Macro strings take double quotes."
                raise MacroError(f"`{text.strip()}` is not a macro expression. {fix}") from None
        return self._parsed[text]

    def evaluate(self, text: str) -> Value:
        tree, *condition = self.parse(text)
        if condition:
            raise MacroError("`when` belongs in an @#for line or inside square brackets.")
        value = self.value(tree)
        self.charge(weight(value))
        return value

    def value(self, tree: Syntax) -> Value:
        self.charge(1)
        self._depth += 1
        try:
            if self._depth > 3 * limits.MACRO_NESTING:
                raise LimitError(
                    f"A macro expression is nested more than {3 * limits.MACRO_NESTING} deep. "
                    "Split it, and check that no macro function calls itself without end."
                )
            return self._value(tree)
        except (ArithmeticError, TypeError, ValueError):
            raise MacroError(
                "This macro expression cannot be evaluated. Check the number and type of each "
                "function's arguments, and look for a division by zero."
            ) from None
        finally:
            self._depth -= 1

    def _value(self, tree: Syntax) -> Value:
        parts = _branches(tree)
        word = next((str(child) for child in tree.children if isinstance(child, Token)), "")
        match tree.data:
            case "number":
                return float(word.lower().replace("d", "e"))
            case "string":
                return word[1:-1]
            case "name":
                return self._lookup(word)
            case "either":
                return truth(self.value(parts[0])) or truth(self.value(parts[1]))
            case "both":
                return truth(self.value(parts[0])) and truth(self.value(parts[1]))
            case "call" if word == "defined" and len(parts) == 1 and parts[0].data == "name":
                return self.defined(str(parts[0].children[0]))
            case "filter" | "map":
                return self._comprehension(parts, mapped=tree.data == "map")
        values = [self.value(part) for part in parts]
        match tree.data:
            case "binary" | "member":
                return macro_values.combine(word or "in", values[0], values[1], self.charge)
            case "span":
                return macro_values.span(values, self.charge)
            case "index":
                return macro_values.pick(values[0], values[1:], self.charge)
        self.charge(weight(values))
        match tree.data:
            case "call":
                return self._call(word, values)
            case "prefix" if word == "!":
                return not truth(values[0])
            case "prefix" if word in "+-":
                return macro_values.combine(word, 0.0, values[0], self.charge)
            case "prefix":
                return macro_values.cast(word[1:-1].strip(), values[0])
        return values if tree.data == "array" else tuple(values)

    def defined(self, name: str) -> bool:
        return name in self.variables or name in self.functions

    def _lookup(self, name: str) -> Value:
        if name in self.variables:
            return self.variables[name]
        if name.lower() in _CONSTANTS:
            return _CONSTANTS[name.lower()]
        self.charge(20 * len(self.variables))
        fix = suggestion(name, self.variables, f"Add `@#define {name} = ...` above this line.")
        raise MacroError(f"The macro variable `{name}` is not defined. {fix}")

    def _call(self, name: str, arguments: list[Value]) -> Value:
        if name not in self.functions:
            if name.lower() not in macro_values.FUNCTIONS:
                known = [*self.functions, *macro_values.FUNCTIONS]
                fix = suggestion(name, known, "Define it with @#define.")
                raise MacroError(f"The macro function `{name}` is not defined. {fix}")
            return macro_values.call(name.lower(), arguments)
        names, body = self.functions[name]
        outer = self.variables
        self.charge(len(outer) // 20)
        self.variables = outer | dict(zip(names, arguments, strict=True))
        try:
            return self.value(body)
        finally:
            self.variables = outer

    def loop(self, head: Syntax) -> tuple[list[str], list[Value]]:
        """Return the names and the items of `name in array` or `(name, name) in array`."""
        if head.data != "member":
            raise MacroError("A loop is written `name in array`, such as `j in 1:3`.")
        target, items = _branches(head)
        names = _branches(target) if target.data == "tuple" else [target]
        values = self.value(items)
        if any(name.data != "name" for name in names) or not isinstance(values, list):
            raise MacroError("A loop needs a name before `in`, and an array or a range after it.")
        return [str(name.children[0]) for name in names], values

    def bind(self, names: list[str], item: Value, conditions: list[Syntax]) -> bool:
        """Assign a loop's next item to its names, and return whether its `when` holds."""
        self.charge(len(names))
        if len(names) > 1 and (not isinstance(item, tuple) or len(item) != len(names)):
            raise MacroError(f"Each item of this loop must be a tuple of {len(names)} values.")
        self.variables.update(zip(names, item if len(names) > 1 else [item], strict=True))
        return all(truth(self.value(condition)) for condition in conditions)

    def _comprehension(self, parts: list[Syntax], mapped: bool) -> list[Value]:
        head, *conditions = parts[1:] if mapped else parts
        names, items = self.loop(head)
        kept = (item for item in items if self.bind(names, item, conditions))
        return [self.value(parts[0]) if mapped else item for item in kept]

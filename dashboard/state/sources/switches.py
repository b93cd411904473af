"""The `@#define` switches of a model's files, and the edit that sets one."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from dashboard.state.settings import Choice, Flag, Number, Setting, TextSetting
from dashboard.state.sources.project import Project

KEY, GROUP = "lab.define.", "Macro switches"
_DEFINITION = re.compile(
    r"(?m)^[ \t]*@#[ \t]*define[ \t]+(\w+)[ \t]*=[ \t]*(.*?)[ \t;]*(?://.*|%.*)?$"
)
_LITERAL = re.compile(r'true|false|-?\d+\.?\d*|"[^"]*"')


class Switch(NamedTuple):
    """A macro variable that is defined once, as a constant. `path` is "" for the .mod file."""

    name: str
    path: str
    written: str
    setting: Setting

    def written_in(self, text: str, value: Any) -> str:
        """Return the file's text with this value in the definition. Raises `SettingError`."""
        value = self.setting.check(value, None)
        found = next(m for m in _DEFINITION.finditer(text) if m[1] == self.name)
        if isinstance(value, bool):
            literal = str(value).lower() if found[2] in ("true", "false") else str(int(value))
        elif isinstance(value, str):
            if not value.isprintable() or '"' in value:
                raise self.setting.refuse(value, "a text with no quotation mark")
            literal = f'"{value}"'
        else:
            literal = repr(value).removesuffix(".0")
        return text[: found.start(2)] + literal + text[found.end(2) :]


@lru_cache(maxsize=16)
def switches(text: str, project: Project) -> dict[str, Switch]:
    """Return the switches of a .mod file and of the files that it includes, by name."""
    texts = {"": text} | {p: t for p, t in project.files if isinstance(t, str) and "@#" in t}
    found = [(path, m[1], m[2]) for path, own in texts.items() for m in _DEFINITION.finditer(own)]
    names = [name for _, name, _ in found]
    macros = [line for own in texts.values() for line in re.findall(r"@#.*|@\{.*?\}", own)]
    return {
        name: Switch(name, path, literal, _setting(name, literal, macros))
        for path, name, literal in found
        if names.count(name) == 1 and _LITERAL.fullmatch(literal)
    }


def _setting(name: str, literal: str, macros: list[str]) -> Setting:
    """Choose a check box, a menu or a field, by what the file compares the variable with."""
    key = KEY + name
    about: dict[str, Any] = {
        "help": f"Change the line @#define {name} in the model's text, and read it again.",
        "group": GROUP,
    }
    uses = [line for line in macros if re.search(rf"\b{name}\b(?!\s*=[^=])", line)]
    compared = re.findall(rf"\b{name}\s*[=!]=\s*({_LITERAL.pattern})", "\n".join(uses))
    if literal.startswith('"'):
        options = [word.strip('"') for word in dict.fromkeys([*compared, literal])]
        if len(options) > 1:
            return Choice(key, name, literal.strip('"'), options, menu=True, **about)
        return TextSetting(key, name, literal.strip('"'), longest=80, **about)
    is_tested = all(
        re.match(r"@#\s*(else)?if", line) and not re.search("[<>]", line) for line in uses
    )
    if literal in ("true", "false") or (is_tested and {literal, *compared} <= {"0", "1"}):
        return Flag(key, name, literal in ("true", "1"), **about)
    return Number(key, name, float(literal), -1e15, 1e15, slider=False, **about)

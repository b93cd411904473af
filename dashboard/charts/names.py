"""Real subscripts for the names in plain text: φ_π is drawn as φ with a low π."""

import re
import unicodedata
from html import escape

_LETTER = "[A-Za-zΑ-ω]"
_ANY = rf"(?<![\w.])({_LETTER}[\u0300-\u036f]?)_([A-Za-z0-9Α-ω]+(?:_[A-Za-z0-9Α-ω]+)*)(?!\w)"
_NAME = re.compile(_ANY)
_GREEK = re.compile("[Α-ω]")


def pieces(text: str, every: bool = False) -> list[str]:
    """Split a text into alternating plain parts and subscripts, plain at both ends.

    A letter with a subscript counts if it has a Greek letter, as `standard.symbol` writes it, so
    that a name such as `y_obs` in a sentence reads as in the file. With `every`, all count.
    """
    if "_" not in text:
        return [text]
    found, done = [], 0
    for match in _NAME.finditer(text):
        if every or _GREEK.search(match[0]):
            found += [text[done : match.end(1)], match[2].replace("_", ",")]
            done = match.end()
    return [*found, text[done:]]


def subscripted(text: str, every: bool = False) -> str:
    """Return escaped HTML. The underscore stays in it, unseen, for whoever searches or copies."""
    return "".join(
        f'<sub style="line-height: 0"><span style="font-size: 0">_</span>{piece}</sub>'
        if place % 2
        else escape(piece)
        for place, piece in enumerate(pieces(text, every))
    )


def plain_words(markdown: str) -> str:
    r"""Return a title as a menu can show it: `$\sigma$ is **large**` becomes "σ is large"."""

    def letter(command: re.Match[str]) -> str:
        name = command[1].removeprefix("var").replace("ambda", "amda")  # Unicode's spelling
        try:
            return unicodedata.lookup(
                f"GREEK {'SMALL' if name.islower() else 'CAPITAL'} LETTER {name}"
            )
        except KeyError:
            return "" if command[1].startswith(("math", "text")) else command[1] + " "

    def formula(found: re.Match[str]) -> str:
        return re.sub(r"[{}\\]", "", re.sub(r"\\([A-Za-z]+)", letter, found[1]))

    words = re.sub(r"(?<!\d)\$+([^$]+)\$+(?!\d)", formula, markdown)
    return " ".join(re.sub(r"(?<!\w)(\*{1,2}|`)(\S.*?)\1", r"\2", words).split())

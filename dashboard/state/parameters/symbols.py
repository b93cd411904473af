"""A model's TeX names as plain text, such as σ for `siggma` and φ_π for `\\phi_{\\pi}`."""

import re
import unicodedata
from collections import Counter
from contextlib import suppress
from weakref import WeakKeyDictionary

import solver

_SIGNS = {"star": "*", "ast": "*", "prime": "′", "ell": "ℓ", "infty": "∞", "cdot": "·"}
_ACCENTS = {
    **dict.fromkeys(("bar", "overline"), "\u0304"),
    **dict.fromkeys(("hat", "widehat"), "\u0302"),
    **dict.fromkeys(("tilde", "widetilde"), "\u0303"),
    "dot": "\u0307",
}
_FONTS = (
    r"\\(?:math(?:rm|bf|it|sf|cal|bb)|text(?:rm|it|bf)?|boldsymbol|operatorname|rm|bf|it|cal)\b"
)
_RAISED = dict(
    zip(
        "0123456789+-abcdefghijklmnoprstuvwxyz*",
        "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ*",
        strict=True,
    )
)

_known: WeakKeyDictionary[solver.Model, dict[str, str]] = WeakKeyDictionary()


def greek(word: str) -> str:
    """Return the letter that a word such as "sigma" or "Phi" spells, or else the word."""
    case = "CAPITAL" if word.istitle() else "SMALL"
    name = word.upper().replace("LAMBDA", "LAMDA")
    with suppress(KeyError):
        return unicodedata.lookup(f"GREEK {case} LETTER {name}")
    return word


def spelled(name: str) -> str:
    """Return a name with Greek letters for the parts that spell one in lower case."""
    return "_".join(greek(part) if part.islower() else part for part in name.split("_"))


def _letter(command: re.Match[str]) -> str:
    word = command[1]
    letter = _SIGNS.get(word) or greek(word.removeprefix("var"))
    return letter if len(letter) == 1 else command[0]


def _raised(script: re.Match[str]) -> str:
    text = script[1] or script[2]
    return "".join(map(_RAISED.__getitem__, text)) if set(text) <= _RAISED.keys() else f"^{text}"


def plain_text(tex: str) -> str | None:
    """Return a TeX name in Unicode, with `_` before a subscript, or None if it is too intricate."""
    text = re.sub(r"\\([A-Za-z]+)", _letter, re.sub(_FONTS, "", tex))
    accents = rf"\\({'|'.join(_ACCENTS)})\s*(?:\{{\s*([^{{}}\\])|([^{{}}\\\s]))"
    text = re.sub(accents, lambda m: "{" * bool(m[2]) + (m[2] or m[3]) + _ACCENTS[m[1]], text)
    text = re.sub(r"\s|\\[,;! ]", "", text).replace(r"\_", "_")
    text = re.sub(r"\^(?:\{+([^{}]+)\}+|([^{}]))", _raised, text)
    text = re.sub(r"[{}]", "", text)
    return None if "\\" in text or not text else text


def symbols(model: solver.Model) -> dict[str, str]:
    """Return a label for each variable, shock and parameter.

    Two parameters, or two variables, that would get the same label keep their own names.
    """
    if model not in _known:
        found = {}
        for name, tex in model.tex_names.items():
            text = plain_text(tex)
            is_own_name = text is None or text.replace("_", "") == name.replace("_", "")
            found[name] = text if text and not is_own_name else name
        counts = Counter((text, name in model.variables) for name, text in found.items())
        _known[model] = {
            name: text if counts[text, name in model.variables] == 1 else name
            for name, text in found.items()
        }
    return _known[model]

"""LaTeX names: the file's own if both MathJax and LaTeX accept it, and otherwise a default."""

import re
import unicodedata
from collections.abc import Set

from solver.modfile.support.commands import words

_GREEK = words(
    """alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu
    xi pi varpi rho varrho sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta
    Lambda Xi Pi Sigma Upsilon Phi Psi Omega"""
)
# The spellings that people use to keep clear of MATLAB's own functions.
_SPELLINGS = {
    **{"alppha": "alpha", "betta": "beta", "gama": "gamma", "gammma": "gamma", "siggma": "sigma"},
    **{"pie": "pi", "eps": "varepsilon", "lam": "lambda"},
}
# A file's TeX names reach browsers and documents, so they may use these commands and no others.
_SYMBOLS = _GREEK | words(
    """log ln exp min max sum prod int partial infty ell star ast prime dagger cdot times circ pm to
    nabla quad varkappa rm bf it cal"""
)
_ACCENTS = words("bar hat tilde widehat widetilde overline underline dot ddot vec check breve sqrt")
_FONTS = words("mathcal mathbb mathrm mathbf mathit mathsf mathfrak boldsymbol operatorname")
_TEXTS = words("text textrm textit textbf")
_ARGUMENTS = dict.fromkeys(_ACCENTS | _FONTS | _TEXTS, 1) | {"frac": 2}
_LEADS_A_SCRIPT = _GREEK | _TEXTS | words("mathcal mathrm mathbf mathit infty ell star ast prime")
_LEADS_A_SCRIPT |= words("dagger circ times pm cdot")
_DELIMITERS = {*"()[]|./", r"\{", r"\}"}
_PLAIN = re.compile(r"[A-Za-z0-9()\[\]|.,:;!?/*+=@-]|\\[%_&#{},;! ]")
_VARIANTS = {"ϕ": "phi", "φ": "varphi", "ϵ": "epsilon", "ε": "varepsilon", "ϑ": "vartheta"}
_VARIANTS |= {"ϱ": "varrho", "ϖ": "varpi", "ς": "varsigma", "µ": "mu", "λ": "lambda", "Λ": "Lambda"}


def default_name(name: str) -> str:
    """Return LaTeX for a name: `rho_a` as a Greek letter with a subscript, words upright."""

    def part(word: str) -> str:
        word = _SPELLINGS.get(word, word)
        if word in _GREEK:
            return "\\" + word
        return word if len(word) == 1 else r"\mathrm{" + word.replace("_", r"\_") + "}"

    if match := re.fullmatch(r"([A-Za-z]+)(?:_([A-Za-z0-9]\w*)|([0-9]+))", name):
        return f"{part(match[1])}_{{{part(match[2] or match[3])}}}"
    return part(name)


def safe_name(name: str, tex: str | None) -> str:
    """Return the file's TeX name if it is simple, valid mathematics, or else the default."""
    if not tex or len(tex) > 200:
        return default_name(name)
    tex = " ".join(re.sub("[^\0-~]", lambda found: _spelled(found[0]), tex).split())
    tokens = re.findall(r"\\[A-Za-z]+|\\.?|'+\^?|\S", tex)
    return tex if tokens and _is_list([*tokens, ""][::-1], "") else default_name(name)


def braced(tex: str) -> str:
    """Wrap a name in braces, so that it can take a subscript or a power."""
    accent = re.match(r"[{ ]*\\([a-z]+).*[_^']", tex)
    if accent and accent[1] in _ACCENTS:
        tex = "{}" + tex  # Otherwise TeX drops the braces around a lone accent and its scripts.
    return "{" + tex + "}"


def _spelled(letter: str) -> str:
    """Return the LaTeX command for a Greek letter, and any other character unchanged."""
    kind, _, word = unicodedata.name(letter, "").partition(" LETTER ")
    word = {"GREEK SMALL": word.lower(), "GREEK CAPITAL": word.capitalize()}.get(kind, "")
    word = _VARIANTS.get(letter, word)
    return f"\\{word} " if word in _GREEK else letter


def _is_list(tokens: list[str], end: str) -> bool:
    """Pop tokens up to `end`, and return whether they are valid. The last token is empty."""
    scripts = ""
    while tokens and tokens[-1] != end:
        if (token := tokens[-1])[:1] not in ("^", "_", "'"):
            if token not in (r"\rm", r"\bf", r"\it", r"\cal"):  # These begin no new symbol.
                scripts = ""
            if not _is_atom(tokens):
                return False
            continue
        if (place := tokens.pop()[0].replace("'", "^")) in scripts:
            return False
        scripts += place
        if not token.endswith("'") and not _is_argument(tokens, _LEADS_A_SCRIPT):
            return False
    return bool(tokens) and tokens.pop() == end


def _is_argument(tokens: list[str], commands: Set[str]) -> bool:
    """Pop an argument: a group in braces, one character, or one of these commands."""
    first = tokens[-1] if tokens else ""
    return (first[:1] not in "\\~" or first[1:] in commands) and _is_atom(tokens)


def _is_atom(tokens: list[str]) -> bool:
    token = tokens.pop() if tokens else ""
    command = token[1:] if token.startswith("\\") else ""
    if token == "{":
        return _is_list(tokens, "}")
    if command == "left":
        opens = tokens.pop() in _DELIMITERS
        return opens and _is_list(tokens, r"\right") and tokens.pop() in _DELIMITERS
    if command in _TEXTS:
        if tokens.pop() != "{":
            return False
        while _PLAIN.fullmatch(tokens[-1]):
            tokens.pop()
        return tokens.pop() == "}"
    if command in _ARGUMENTS:
        root = command == "sqrt" and tokens[-1] == "["
        return not root and all(_is_argument(tokens, _GREEK) for _ in range(_ARGUMENTS[command]))
    return command in _SYMBOLS or token == "~" or bool(_PLAIN.fullmatch(token))

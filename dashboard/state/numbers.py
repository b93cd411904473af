"""Numbers as people type them: with a unit, a decimal comma or a thousands separator."""

import re

_TYPED = re.compile(r"([-+]?[\d.,]*\d[\d.,]*(?:e[-+]?\d+)?)\s*(.*)", re.I)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


def _words(text: str) -> list[str]:
    """Split a text into normalized words: "%" for per cent, "sd" for s.d., and no plural."""
    plain = re.sub(r"per ?cent", "%", text.lower().replace(".", ""))
    return [word.removesuffix("s") for word in re.findall(r"%|[^\W\d]+|\S", plain)]


def readings(text: str, described: str = "") -> list[float]:
    """Return the numbers that a text may mean: none, one, or two for one such as "1,500".

    A unit after the number is accepted if it is among the words that `described` the field. So
    "32%" is 32 in a field of per cents, and is refused elsewhere, where it might mean 0.32.
    """
    typed = _TYPED.fullmatch(text.replace("−", "-").strip())
    if not typed or not set(_words(typed[2])) <= set(_words(described)) - {","}:
        return []
    spellings = [typed[1].replace(",", ".")]
    if _THOUSANDS.fullmatch(typed[1]):
        spellings.append(typed[1].replace(",", ""))
    return [float(one) for one in spellings if one.count(".") <= 1]

"""Decode files, and map positions in macro-expanded text back to the original lines."""

import codecs
import difflib
import re
from bisect import bisect_right
from collections.abc import Iterable
from typing import NamedTuple

from solver import limits
from solver.errors import LimitError, ModelError, located

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS = {byte: bytes([byte]).decode("cp1252", "ignore") or " " for byte in range(0x80, 0xA0)}
_SPACES = "\u00a0\u2002\u2003\u2007\u2009\u200a\u200b\u202f\u2060\u3000\ufeff"

# Typographic characters from slides and word processors, mapped one for one to keep the columns.
PLAIN = str.maketrans(
    {
        **dict.fromkeys(_SPACES, " "),
        **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-"),
        **dict.fromkeys("\u00d7\u2217", "*"),
    }
)


def check_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise LimitError(
            f"The file is larger than the limit of {limits.FILE_BYTES:,} bytes. "
            "Remove what follows the first stoch_simul, and any data pasted into it."
        )


def decode(data: bytes) -> str:
    """Return the text of a file, detecting its encoding.

    Parameters
    ----------
    data : bytes
        The file, in UTF-8, UTF-16, UTF-32, Latin-1 or Windows-1252.

    Returns
    -------
    str
        The text, with Unix line endings.

    Raises
    ------
    ModelError
        If the data is not text.

    Examples
    --------
    >>> import solver
    >>> solver.decode("// Galí".encode("latin-1"))
    '// Galí'
    """
    check_size(len(data))
    return text_of(data)


def text_of(data: bytes) -> str:
    """Decode a file of any size, as `decode` describes."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data.count(0) > len(data) // 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    if encoding is None and data.isascii():
        encoding = "ascii"
    if encoding is None:
        return _tidied("".join(map(_decode_line, data.splitlines(keepends=True))))
    try:
        return _tidied(data.decode(encoding))
    except UnicodeDecodeError:
        raise ModelError("The file is damaged, or is not text. Save it again as UTF-8.") from None


def _decode_line(line: bytes) -> str:
    """Decode one line, because files edited on several systems mix encodings."""
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("latin-1").translate(_WINDOWS)


def normalize(text: str) -> str:
    """Check that this is text, and remove byte-order marks and Windows line endings."""
    check_size(len(text))
    return _tidied(text)


def _tidied(text: str) -> str:
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise ModelError("This is not a text file. Choose a Dynare .mod file.")
    return re.sub("[\ud800-\udfff]", "\ufffd", re.sub("\r*\n|\r", "\n", text))


class Place(NamedTuple):
    """A position in a file, with the text of its line."""

    file: str
    line: int
    column: int
    excerpt: str

    def moved(self, columns: int) -> "Place":
        return Place(self.file, self.line, self.column + columns, self.excerpt)

    def error(self, reason: str) -> ModelError:
        return located(self.file, self.line, self.column, self.excerpt, reason)


class Source:
    """Macro-expanded text, in pieces that each remember where they came from."""

    def __init__(self, file: str) -> None:
        self.size = 0
        self._pieces = [""]
        self._starts = [0]
        self._origins = [(Place(file, 1, 1, ""), False)]

    @classmethod
    def of(cls, text: str, file: str) -> "Source":
        source = cls(file)
        source.add(text, Place(file, 1, 1, text.replace("\n", " ")))
        return source

    @property
    def stem(self) -> str:
        """The main file's name without its extension, after which Dynare names related files."""
        return self.place(0).file.rpartition(".")[0]

    def add(self, text: str, place: Place, literal: bool = True) -> None:
        self._pieces.append(text)
        self._starts.append(self.size)
        self._origins.append((place, literal))
        self.size += len(text)

    def text(self) -> str:
        return "".join(self._pieces)

    def place(self, offset: int) -> Place:
        piece = bisect_right(self._starts, offset) - 1
        place, literal = self._origins[piece]
        return place.moved(offset - self._starts[piece]) if literal else place

    def error(self, offset: int, reason: str) -> ModelError:
        return self.place(offset).error(reason)


def closest(name: str, known: Iterable[str]) -> str | None:
    """Return the known name of which `name` is most likely a misspelling, or None."""
    folded = {other.lower(): other for other in known if other != name and len(other) < 80}
    matches = difflib.get_close_matches(name.lower()[:80], list(folded)[:3000], n=1, cutoff=0.65)
    return folded[matches[0]] if matches else None


def suggestion(name: str, known: Iterable[str], otherwise: str) -> str:
    """Return "Did you mean ...?" if a known name is close, and else the advice `otherwise`."""
    match = closest(name, known)
    return f"Did you mean `{match}`?" if match else otherwise

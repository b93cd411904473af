"""String functions: comparing, searching, splitting and joining."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from solver.matlab.budget import interruptible, track_memory
from solver.matlab.errors import MatlabError, Unsupported, check_size
from solver.matlab.library.formats import unescaped
from solver.matlab.library.registry import LONGEST_PATTERN, builtin, only, register_all
from solver.matlab.values import (
    EMPTY,
    Array,
    Value,
    array,
    cell,
    column,
    element_count,
    is_cell,
    is_empty,
    is_text,
    items,
    numbers,
    padded,
    shape,
    text,
    texts,
    tidy,
    whole,
)

_BLANK = " \t\n\r\f\v\0"
_MAX_SEARCH_WORK = 1e8
"""The most characters that one search may compare, in the worst case: about half a second."""
_UNINTERRUPTED_WORK = 1e6
"""Python cannot interrupt a search, and no other thread runs meanwhile. A larger one is split."""
_MAX_CHOICES = 20
"""Each group and each `?` can double the work at one position, which cannot be split."""


def _each(function: Callable[..., str], value: Value, *others: Value) -> Value:
    """Apply to a text, to each row of a matrix, or to each text in a cell array."""
    if isinstance(value, str):
        return function(value, *others)
    if not is_cell(value) and not is_text(value):
        return value
    results, size = [], 0
    for word in texts(value):
        results.append(function(word, *others))
        check_size(size := size + len(results[-1]))
    return cell(results, value.shape) if is_cell(value) else padded(results)


def _compare(fold: bool, a: Value, b: Value, count: Value = None) -> Any:
    length = None if count is None else whole(count)

    def same(x: Value, y: Value) -> bool:
        if not (isinstance(x, str) and isinstance(y, str)):
            return is_text(x) and is_text(y) and texts(x) == texts(y)
        x, y = x[:length], y[:length]
        return (x.lower() == y.lower() if fold else x == y) and length in (None, len(x))

    if not is_cell(a) and not is_cell(b):
        return same(a, b)
    sides = [x if is_cell(x) else column(texts(x)) if is_text(x) else cell([x]) for x in (a, b)]
    if sides[0].shape != sides[1].shape and 1 not in (sides[0].size, sides[1].size):
        raise MatlabError("The cell arrays that are compared differ in size.")
    pairs = np.broadcast(*sides)
    return np.fromiter((same(x, y) for x, y in interruptible(pairs)), bool).reshape(pairs.shape)


@builtin("strmatch")
def _strmatch(pattern: Value, among: Value, exact: Value = None) -> Array:
    (start,) = texts(pattern)
    rows = enumerate(texts(among), 1)
    if exact is None:
        return np.array([i for i, row in rows if row.startswith(start)], float)[:, None]
    start = start.rstrip(_BLANK)
    return np.array([i for i, row in rows if row.rstrip(_BLANK) == start], float)[:, None]


@builtin("strfind")
def _strfind(value: Value, pattern: Value) -> Value:
    if is_cell(value):
        return cell((tidy(_strfind(word, pattern)) for word in texts(value)), value.shape)
    check_size(len(text(value)) / 100, len(text(pattern)))
    found = re.finditer(f"(?={re.escape(text(pattern))})", text(value))
    return (
        np.fromiter((match.start() + 1 for match in interruptible(found)), float)
        if pattern and value
        else EMPTY
    )


def _test(holds: Callable[[str, str], bool], value: Value, patterns: Value) -> Array:
    words, wanted = texts(value), texts(patterns)
    check_size(len(words), len(wanted))
    found = np.array([any(holds(word, pattern) for pattern in wanted) for word in words], bool)
    return found.reshape(value.shape if is_cell(value) else (-1, 1), order="F")


def _replace(word: str, old: Value, new: Value = "") -> str:
    check_size(word.count(text(old)), len(text(new)))
    return word.replace(text(old), text(new)) if text(old) else word


@builtin("strcat")
def _strcat(*values: Value) -> Value:
    cells = [value for value in values if is_cell(value)]
    lists = [
        texts(v) if is_cell(v) else [track_memory(row.rstrip(_BLANK)) for row in texts(v)]
        for v in interruptible(values)
    ]
    count = max(map(len, lists))
    check_size(count, sum(max(map(len, words)) for words in lists))
    lists = [words * count if len(words) == 1 else words for words in lists]
    joined = ["".join(parts) for parts in zip(*lists, strict=True)]
    if not cells:
        return padded(joined)
    return cell(joined, next((c.shape for c in cells if c.size == count), (count, 1)))


@builtin("char")
def _char(*values: Value) -> Value:
    parts = [part for value in values for part in (items(value) if is_cell(value) else [value])]
    check_size(sum(map(element_count, interruptible(parts))))
    parts = [
        p if is_text(p) else track_memory(tidy(numbers(p).astype(np.uint32)))
        for p in interruptible(parts)
    ]
    check_size(sum(shape(part)[0] for part in parts))
    return padded([row for part in parts for row in texts(part)])


@builtin("strsplit")
def _strsplit(value: Value, separators: Value = " ") -> Array:
    marks = [re.escape(unescaped(mark)) for mark in texts(separators) if mark]
    if len(alternatives := "|".join(marks)) > LONGEST_PATTERN:
        raise ValueError("too many separators")
    return cell(re.split(f"(?:{alternatives})++", text(value)))


@builtin("strjoin")
def _strjoin(words: Value, separator: Value = " ") -> str:
    parts, between = texts(words), unescaped(text(separator))
    check_size(len(parts) * len(between) + sum(map(len, parts)))
    return between.join(parts)


@builtin("strtok")
def _strtok(value: Value, separators: Value = _BLANK) -> tuple[str, str]:
    marks = text(separators)
    rest = text(value).lstrip(marks)
    end = next((i for i, letter in enumerate(rest) if letter in marks), len(rest))
    return rest[:end], rest[end:]


def _matches(pattern: Value, word: str, options: list[str]) -> Iterator[re.Match[str]]:
    """Return the matches of a regular expression, or raise if the search could take too long."""
    source = text(pattern)
    bare = re.sub(r"\\.|\[[^\]]*\]|\(\?[:=!<]", "x", source[:200])
    alternatives = len(re.findall(r"[?|]", bare))
    work = (len(word) + 1) ** (1 + len(re.findall(r"[*+{]", bare))) * 2**alternatives
    choices = min(alternatives, len(re.findall(r"[(?]", bare)))
    nested = re.search(r"\)[*+{]|\(\?", bare)
    if len(source) > 200 or nested or choices > _MAX_CHOICES or work > _MAX_SEARCH_WORK:
        raise Unsupported("This regular expression is too complex to be supported.")
    source = re.sub(r"\(\?<(?=\w)", "(?P<", source).replace(r"\<", r"\b").replace(r"\>", r"\b")
    source = re.sub(r"(?<!\\)\[\[|(--|&&|~~|\|\|)", lambda found: re.escape(found[0]), source)
    try:
        compiled = re.compile(source, re.S | (re.I if "ignorecase" in options else 0))
    except re.error:
        raise Unsupported("This regular expression cannot be read.") from None
    if work <= _UNINTERRUPTED_WORK:
        return interruptible(compiled.finditer(word))
    return _matches_by_position(compiled, word)


def _matches_by_position(pattern: re.Pattern[str], word: str) -> Iterator[re.Match[str]]:
    """As `finditer`, but it can be stopped after each starting position."""
    # After an empty match, `finditer` looks for a longer one at the same position. This pattern
    # says whether there is one: its first group is the rest of the text, which must get shorter.
    renumbered = re.sub(
        r"\\(?:([1-9]\d?)|.)", lambda m: f"\\{int(m[1]) + 1}" if m[1] else m[0], pattern.pattern
    )
    not_empty = re.compile(rf"(?=((?s:.*)))(?:{renumbered})(?!\1\Z)", pattern.flags)
    end = 0
    for start in interruptible(range(len(word) + 1)):
        if start >= end and (match := pattern.match(word, start)):
            if not match[0] and not_empty.match(word, start):
                empty, match = islice(pattern.finditer(word, start), 2)
                yield empty
            end = match.end()
            yield match


@builtin("regexprep")
def _regexprep(value: Value, pattern: Value, new: Value, *options: Value) -> Value:
    words = [only(option, "once", "ignorecase") for option in options]

    def filled(match: re.Match[str]) -> str:
        return re.sub(r"\$(\d)|\\(.)", lambda m: m[2] or match[int(m[1])] or "", text(new))

    def replace(word: str) -> str:
        check_size(len(word), len(text(new)))
        pieces, end = [], 0
        for match in islice(_matches(pattern, word, words), 1 if "once" in words else None):
            pieces += [word[end : match.start()], filled(match)]
            end = match.end()
        return "".join(pieces) + word[end:]

    return _each(replace, value)


@builtin("regexp")
def _regexp(value: Value, pattern: Value, *options: Value) -> tuple[Value, ...]:
    if is_cell(value):
        each = (tidy(_regexp(word, pattern, *options)[0]) for word in texts(value))
        return (cell(each, value.shape),)
    kinds = ("start", "end", "match", "tokens", "split")
    words, word = [only(option, *kinds, "once", "ignorecase") for option in options], text(value)
    outputs, once = [kind for kind in words if kind in kinds] or kinds[:2], "once" in words

    def matches() -> Iterator[re.Match[str]]:
        found = (match for match in _matches(pattern, word, words) if match[0])
        return islice(found, 1 if once and "split" not in outputs else None)

    # All outputs but the tokens share one search. A list of its matches would take too much memory.
    shared = () if set(outputs) == {"tokens"} else matches()
    spans: Array = np.fromiter((match.span() for match in shared), np.dtype((np.intp, 2)))

    def output(kind: str) -> Value:
        if kind == "split":
            cuts = np.concatenate([[0], spans.ravel(), [len(word)]])
            return cell(word[start:end] for start, end in cuts.reshape(-1, 2))
        count = 1 if once else None
        nothing: Value
        if kind == "tokens":
            found = cell(cell(m.groups("") or [m[0]]) for m in islice(matches(), count))
            nothing = cell([], (0, 0))
        elif kind == "match":
            found, nothing = cell(word[start:end] for start, end in spans[:count]), ""
        else:
            found, nothing = (
                spans[:, 0] + 1.0 if kind == "start" else spans[:, 1].astype(float),
                EMPTY,
            )
        if not once:
            return found
        return found.flat[0] if found.size else nothing

    return tuple(map(output, outputs))


def _letters(test: Callable[[str], bool], value: Value) -> Array:
    found = [isinstance(letter, str) and test(letter) for letter in items(value)]
    return np.array(found, bool).reshape(shape(value), order="F")


@builtin("blanks")
def _blanks(count: Value) -> str:
    check_size(whole(count))
    return " " * whole(count)


register_all(
    {
        "deblank": partial(_each, lambda word: word.rstrip(_BLANK)),
        "strtrim strip": partial(_each, lambda word: word.strip(_BLANK)),
        "upper toupper": partial(_each, lambda word: word.upper()),
        "lower tolower": partial(_each, lambda word: word.lower()),
        "strrep replace erase": partial(_each, _replace),
        "strcmp": lambda a, b: _compare(False, a, b),
        "strcmpi": lambda a, b: _compare(True, a, b),
        "strncmp": partial(_compare, False),
        "strncmpi": partial(_compare, True),
        "findstr": lambda a, b: _strfind(*sorted((text(a), text(b)), key=len, reverse=True)),
        "contains": partial(_test, lambda word, part: part in word),
        "startsWith": partial(_test, str.startswith),
        "endsWith": partial(_test, str.endswith),
        "strvcat": lambda *values: _char(*(value for value in values if not is_empty(value))),
        "cellstr": lambda x: x if is_cell(x) else column(row.rstrip(_BLANK) for row in texts(x)),
        "string": lambda x: text(array(x).item() if is_cell(x) else x),
        "isspace": partial(_letters, str.isspace),
        "isletter isalpha": partial(_letters, str.isalpha),
        "isdigit": partial(_letters, str.isdigit),
        "isvarname": lambda x: isinstance(x, str) and bool(re.fullmatch(r"[A-Za-z]\w*", x, re.A)),
        "newline": lambda: "\n",
    }
)

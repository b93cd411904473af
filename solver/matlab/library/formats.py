"""Numbers to text, and back."""

import math
import re
from collections.abc import Sequence

import numpy as np

from solver.matlab.budget import check_working_memory, interruptible
from solver.matlab.errors import check_size
from solver.matlab.library.registry import Call, builtin
from solver.matlab.values import (
    Array,
    Value,
    array,
    flat,
    is_cell,
    is_text,
    items,
    numbers,
    padded,
    shape,
    text,
    whole,
)

_FIELD = re.compile(r"%%|%([-+ 0#]{0,5})(\d{0,3})(\.\d{0,3})?l?([diuoxXfeEgGcs])")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "\\": "\\"}
_NUMBER = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?|inf|nan)", re.I | re.A)


def unescaped(template: str) -> str:
    return re.sub(r"\\([ntr\\])", lambda match: _ESCAPES[match[1]], template)


def _field(field: re.Match[str], value: str | float) -> str:
    flags, width, precision, kind = field[1], field[2], field[3] or "", field[4]
    if isinstance(value, str):
        return f"%{flags}{width}{precision if kind == 's' else ''}s" % value
    if not math.isfinite(value):
        return f"%{flags}{width}s" % str(value).replace("inf", "Inf").replace("nan", "NaN")
    if kind in "diuoxXcs" and not value.is_integer():
        kind = "g" if kind in "cs" else "e"
    elif kind in "cs":
        return f"%{flags}{width}s" % chr(int(value))
    return f"%{flags}{width}{precision}{kind}" % (int(value) if kind in "diuoxX" else value)


@builtin("sprintf")
def sprintf(template: Value, *values: Value) -> str:
    """Format as MATLAB does: repeat the template while values remain, and stop when they end."""
    form = unescaped(text(template))
    queue: list[str | float] = []
    for value in reversed(values):
        queue += [text(value)] if is_text(value) else flat(value).real.tolist()[::-1] or [""]
        check_size(len(queue))
    check_working_memory(form.count("%"))
    fields, pieces, size, given = list(_FIELD.finditer(form)), [], 0, bool(queue)
    while True:
        done = 0
        for field in interruptible(fields):
            pieces.append(form[done : field.start()])
            done = field.end()
            if field[4] and not queue and given:
                return "".join(pieces)
            if field[4] and field[4] != "s" and queue and isinstance(last := queue[-1], str):
                queue[-1:] = [float(ord(letter)) for letter in reversed(last)] if last else [last]
            pieces.append(_field(field, queue.pop() if queue else "") if field[4] else "%")
            check_size(size := size + len(pieces[-1]))
        pieces.append(form[done:])
        check_size(size := size + len(form))
        if not queue or not any(field[4] for field in fields):
            return "".join(pieces)


def _short(number: float) -> str:
    if not math.isfinite(number) or (number.is_integer() and abs(number) < 1e15):
        return f"{number + 0.0:.0f}".replace("inf", "Inf").replace("nan", "NaN")
    return f"{number:.{min(max(math.floor(math.log10(abs(number))), 0) + 5, 16)}g}"


@builtin("num2str", quick=_short)
def _num2str(value: Value, form: Value = None) -> Value:
    if is_text(value):
        return value
    found = numbers(value)
    if isinstance(form, str):
        return _trimmed(_formatted_rows(form, found))
    if found.size <= 1 and form is None:
        if found.dtype.kind == "c":
            return f"{found.item().real:.5g}{found.item().imag:+.5g}i"
        return _short(found.item()) if found.size else ""
    largest = np.abs(found[np.isfinite(found)]).max(initial=1)
    digits = math.floor(math.log10(largest)) + 1
    sign_width = 1 if (found < 0).any() else 0
    if form is None and (found == np.rint(found)).all():
        form = f"%{digits + 2 + sign_width}d"
    else:
        precision = min(max(digits + 4, 5), 16) if form is None else whole(form)
        form = f"%{precision + 7 + sign_width}.{precision}g"
    return _trimmed(_formatted_rows(form, found))


def _formatted_rows(template: str, matrix: Array) -> list[str]:
    rows, size = [], 0
    for row in interruptible(matrix):
        rows.append(sprintf(template, row[None]))
        check_size(size := size + len(rows[-1]))
    return rows


def _trimmed(rows: Sequence[str]) -> Value:
    margin = min((len(row) - len(row.lstrip()) for row in rows), default=0)
    return padded([row[margin:].rstrip() for row in rows])


@builtin("int2str", quick=lambda x: str(int(x + math.copysign(0.5, x))))
def _int2str(value: Value) -> Value:
    return _num2str(np.trunc(numbers(value) + np.copysign(0.5, numbers(value))))


@builtin("mat2str")
def _mat2str(value: Value, digits: Value = 15.0) -> str:
    if isinstance(value, str):
        return "'" + value.replace("'", "''") + "'"
    found = array(value)
    rows = [row.strip() for row in _formatted_rows(f"%.{whole(digits)}g ", found)]
    if found.dtype.kind == "b":
        rows = [row.replace("1", "true").replace("0", "false") for row in rows]
    return rows[0] if found.size == 1 else f"[{';'.join(rows)}]"


def number_in(word: str) -> float | None:
    word = word.strip()
    plain = len(word) < 400 and _NUMBER.fullmatch(word)
    return float(word.lower().replace("d", "e")) if plain else None


@builtin("str2double")
def _str2double(value: Value) -> Value:
    words = items(value) if is_cell(value) else [value]
    found = [number_in(word.replace(",", "")) if isinstance(word, str) else None for word in words]
    return np.array(found, float).reshape(shape(value) if is_cell(value) else 1, order="F")


@builtin("str2num", context=True)
def _str2num(call: Call, value: Value) -> Value:
    return call.frame.machine.evaluate(f"[{text(value)}]", call.frame, 1)[0]

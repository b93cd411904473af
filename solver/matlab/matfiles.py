"""The variables in a .mat file: versions 4 to 7, 7.3 (HDF5), and Octave's text.

SciPy's reader of versions 5 to 7 allocates whatever a header claims, and expands without limit,
so those are read here.
"""

import io
import math
import re
import struct
import zlib
from functools import lru_cache, partial
from typing import Any

import numpy as np

from solver import limits
from solver.errors import LimitError
from solver.matlab.budget import interruptible, track_memory, variable_memory_limit
from solver.matlab.errors import MISUSE, MatlabError, Unknown, Unsupported, check_size
from solver.matlab.values import EMPTY, Structs, Value, array, cell, tidy

_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"}
_TYPES |= {13: "u8", 16: "u1", 17: "u2", 18: "u4"}
_COMPRESSED, _UTF8 = 15, 16
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_LOGICAL, _COMPLEX = 0x200, 0x800


def is_one(content: bytes) -> bool:
    return content.startswith((b"MATLAB ", b"# Created by Octave"))


def read(content: bytes, name: str) -> dict[str, Value]:
    """Return the variables in a .mat file. The result is cached, and must not be changed."""
    variables = _read(content, name, int(min(limits.UNPACKED_DATA_BYTES, variable_memory_limit())))
    _track_contents(variables)
    return variables


def _track_contents(value: Value) -> None:
    """Count a value, with all that is inside it, against the memory limit of the running code."""
    if isinstance(value, dict) or (isinstance(value, np.ndarray) and value.dtype.hasobject):
        for part in interruptible(value.values() if isinstance(value, dict) else value.flat):
            _track_contents(part)
    track_memory(value)


@lru_cache(4)
def _read(content: bytes, name: str, limit: int) -> dict[str, Value]:
    try:
        if content.startswith(b"MATLAB 7.3"):
            return _Hdf5(name, limit).variables(content)
        if content.startswith(b"#"):
            return _octave(content.decode("latin-1").replace("\r", ""), name)
        if 0 in content[:4]:
            return _version4(content)
        return _Version5(name, limit, {b"IM": "<", b"MI": ">"}[content[126:128]]).variables(content)
    except (*MISUSE, OSError, RuntimeError, struct.error, zlib.error):
        reason = f"`{name}` is damaged, or is not a .mat file. Save it again with `save -v7`."
        raise Unsupported(reason) from None


def _unread(name: str) -> Unknown:
    return Unknown(
        MatlabError(f"`{name}` stores it as an object or a very large array, which cannot be read.")
    )


class _Reader:
    def __init__(self, name: str, limit: int) -> None:
        self._name = name
        self._limit = self._left = limit

    def _spend(self, size: int) -> None:
        self._left -= size
        if self._left < 0:
            raise LimitError(
                f"`{self._name}` unpacks to more than the limit of "
                f"{self._limit:,} bytes. Save only the variables that are needed."
            )


class _Version5(_Reader):
    """Arrays are read part by part, because Octave writes wrong lengths for some of them."""

    def __init__(self, name: str, limit: int, order: str) -> None:
        super().__init__(name, limit)
        self._order = order
        self._stream = io.BytesIO()

    def variables(self, content: bytes) -> dict[str, Value]:
        found, file = {}, io.BytesIO(content[128:])
        for tag in interruptible(iter(partial(file.read, 8), b"")):
            kind, size = struct.unpack(self._order + "II", tag)
            data, left_before = tag + file.read(size), self._left
            if kind == _COMPRESSED:
                data = zlib.decompressobj().decompress(data[8:], self._left + 1)
            # A variable counts once: by its unpacked bytes or by its arrays, whichever is larger.
            self._spend(len(data))
            left_after_bytes, self._left = self._left, left_before
            self._stream = io.BytesIO(data)
            name, value = self._matrix()
            found[name] = value
            self._left = min(self._left, left_after_bytes)
        return {name: value for name, value in found.items() if name}

    def _element(self) -> tuple[int, bytes]:
        self._spend(100)
        tag = self._stream.read(8)
        kind, size = struct.unpack(self._order + "II", tag)
        if kind >> 16:
            return kind & 0xFFFF, tag[4 : 4 + (kind >> 16)]
        return kind, self._stream.read(size + -size % 8)[:size]

    def _numbers(self) -> Any:
        kind, data = self._element()
        if kind == _UTF8:
            return array(data.decode("utf-8", "replace"))
        return np.frombuffer(data, self._order + _TYPES[kind])

    def _text(self) -> str:
        return self._element()[1].decode("latin-1")

    def _matrix(self) -> tuple[str, Value]:
        self._spend(100)
        _, size = struct.unpack(self._order + "II", self._stream.read(8))
        if not size:
            return "", EMPTY
        end, flags = self._stream.tell() + size, int(self._numbers()[0])
        sizes = [] if flags & 0xFF == _OPAQUE else self._numbers()[:17].tolist()
        name, count = self._text(), math.prod(max(n, 1) for n in sizes)
        if flags & 0xFF in (_OBJECT, _FUNCTION, _OPAQUE) or count > limits.MATLAB_ELEMENTS:
            self._stream.seek(end)
            return name, _unread(self._name)
        self._spend(8 * count)
        return name, tidy(self._contents(flags, sizes))

    def _contents(self, flags: int, sizes: list[int]) -> Any:
        kind, count = flags & 0xFF, math.prod(sizes)
        if kind == _CELL:
            return cell((self._matrix()[1] for _ in range(count)), sizes)
        if kind == _STRUCT:
            width, names = int(self._numbers()[0]) or 1, self._text()
            self._spend(100 * (count + len(names) // width))
            keys = [names[i : i + width].partition("\0")[0] for i in range(0, len(names), width)]
            structs = ({key: self._matrix()[1] for key in keys} for _ in range(count))
            return cell(structs, sizes).view(Structs)
        places = [self._numbers(), self._numbers()] if kind == _SPARSE else []
        values = self._numbers()
        if kind == _CHAR and values.size != count:
            return _unread(self._name)
        if flags & _COMPLEX:
            values = values + 1j * self._numbers()
        else:
            values = values.astype(
                np.uint32 if kind == _CHAR else bool if flags & _LOGICAL else float
            )
        if not places:
            return values.reshape(sizes, order="F")
        rows, starts = places
        dense, used = np.zeros(sizes, values.dtype), min(int(starts[-1]), len(values))
        dense[rows[:used], np.searchsorted(starts, np.arange(used), "right") - 1] = values[:used]
        return dense


class _Hdf5(_Reader):
    """Links and data sets that point into other files are never followed."""

    def variables(self, content: bytes) -> dict[str, Value]:
        try:
            import h5py
        except ImportError:
            raise Unsupported(
                f"`{self._name}` is a .mat file of version 7.3, which needs the package h5py. "
                "Install that, or save the file again with `save -v7`."
            ) from None
        self._h5py = h5py
        with h5py.File(io.BytesIO(content), "r") as self._file:
            return {
                name: self._value(node)
                for name, node in interruptible(self._members(self._file).items())
            }

    def _members(self, group: Any) -> dict[str, Any]:
        own = (n for n in group if isinstance(group.get(n, getlink=True), self._h5py.HardLink))
        return {name: group[name] for name in own if not name.startswith("#")}

    def _data(self, node: Any) -> Any:
        if node.external or node.is_virtual or node.compression not in (None, "gzip"):
            raise ValueError("data outside the file")
        elements = max(node.size, math.prod(node.chunks or ()))  # A chunk is unpacked whole.
        self._spend(elements * max(node.dtype.itemsize, 8))
        return node[()].T

    def _listed(self, node: Any) -> Any:
        references = self._data(node)
        return cell((self._value(self._file[r]) for r in references.ravel("F")), references.shape)

    def _value(self, node: Any) -> Value:
        self._spend(5_000)
        kind = node.attrs.get("MATLAB_class", b"")
        kind = kind.decode("latin-1") if isinstance(kind, bytes) else str(kind)
        if isinstance(node, self._h5py.Group):
            return self._struct(node) if kind == "struct" else _unread(self._name)
        if "MATLAB_empty" in node.attrs:
            return "" if kind == "char" else cell([], (0, 0)) if kind == "cell" else EMPTY
        if node.size > limits.MATLAB_ELEMENTS or "MATLAB_object_decode" in node.attrs:
            return _unread(self._name)
        if kind == "cell":
            return self._listed(node)
        data = self._data(node)
        if data.dtype.names:
            return tidy(data["real"].astype(float) + 1j * data["imag"].astype(float))
        return tidy(data.astype({"char": np.uint32, "logical": bool}.get(kind, float)))

    def _struct(self, group: Any) -> Value:
        members = self._members(group)
        if not members or all("MATLAB_class" in node.attrs for node in members.values()):
            return {name: self._value(node) for name, node in members.items()}
        lists = [self._listed(node) for node in members.values()]
        rows = zip(*(found.ravel("F") for found in lists), strict=True)
        structs = (dict(zip(members, row, strict=True)) for row in rows)
        return tidy(cell(structs, lists[0].shape).view(Structs))


def _version4(content: bytes) -> dict[str, Value]:
    found, at = {}, 0
    while at < len(content):
        order = "<" if 0 <= struct.unpack_from("<i", content, at)[0] < 100 else ">"
        code, rows, columns, imaginary, length = struct.unpack_from(order + "5I", content, at)
        check_size(rows, columns)
        name, at = content[at + 20 : at + 19 + length].decode("latin-1"), at + 20 + length
        kind = order + ("f8", "f4", "i4", "i2", "u2", "u1")[code // 10 % 10]
        count = 2 * rows * columns if imaginary else rows * columns
        data = np.frombuffer(content, kind, count, at)
        at += data.nbytes
        data = data[: rows * columns] + 1j * data[rows * columns :] if imaginary else data * 1.0
        value = data.reshape((rows, columns), order="F")
        found[name] = tidy(value.astype((value.dtype, np.uint32)[code % 10]))
    return found


def _octave(content: str, file: str) -> dict[str, Value]:
    """Scalars, matrices and structs of them."""
    entries = iter(content.split("# name: ")[1:])

    def entry(block: str) -> tuple[str, Value]:
        name, _, rest = block.partition("\n")
        notes = dict(re.findall(r"^# (\w+): (.*)$", rest, re.M))
        body, kind = re.sub(r"(?m)^#.*$", "", rest), notes["type"].removeprefix("global ")
        if kind == "scalar struct":
            return name, dict(entry(next(entries, "")) for _ in range(int(notes["length"])))
        if kind in ("struct", "cell", "object", "function handle"):
            raise ValueError(kind)
        if kind not in ("scalar", "matrix", "bool") or "ndims" in notes:
            return name, _unread(file)
        values = np.array([float(word.replace("NA", "nan")) for word in body.split()])
        return name, tidy(values.reshape(int(notes.get("rows", 1)), int(notes.get("columns", 1))))

    return dict(map(entry, interruptible(entries)))

"""Data packed for a published file. What many frames share is written once."""

import base64
import gzip
import json
from typing import Any

import numpy as np

NARROW = 1e-3
"""Numbers that span less than this share of their size keep all their digits, and not seven."""


def packed(content: bytes | str) -> str:
    data = content.encode(errors="replace") if isinstance(content, str) else content
    return base64.b64encode(gzip.compress(data, 6, mtime=0)).decode()


class Pool:
    """A list of JSON values, in which `[n]` within a value stands for entry n.

    Each entry is a text, `{"o": mapping}`, `{"l": list}`, or `{"a": [byte, count, bytes each]}`
    for an array in the binary part.
    """

    def __init__(self) -> None:
        self._places: dict[str | bytes, int] = {}
        self._entries: list[str] = []
        self._binary = bytearray()

    def add(self, value: Any) -> Any:
        """Store a value, and return the reference that stands for it."""
        if isinstance(value, np.ndarray):
            return self._array(value)
        if isinstance(value, dict):
            return self._entry({"o": {key: self.add(one) for key, one in value.items()}})
        if isinstance(value, list | tuple):
            return self._entry({"l": [self.add(one) for one in value]})
        if isinstance(value, str) and len(value) > 12:
            return self._entry(value)
        return value.item() if isinstance(value, np.generic) else value

    def _entry(self, entry: Any) -> list[int]:
        text = json.dumps(entry, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
        if text not in self._places:
            self._places[text] = len(self._entries)
            self._entries.append(text)
        return [self._places[text]]

    def _array(self, values: np.ndarray) -> list[int]:
        known = values[np.isfinite(values)]
        size = abs(known).max(initial=0.0)
        single = not size or (1e-25 < size < 1e30 and np.ptp(known) > NARROW * size)
        content = values.astype("<f4" if single else "<f8").tobytes()
        if (key := content + (b"4" if single else b"8")) not in self._places:
            self._binary += bytes(-len(self._binary) % 8)
            place = [len(self._binary), len(values), 4 if single else 8]
            self._places[key] = self._entry({"a": place})[0]
            self._binary += content
        return [self._places[key]]

    def pack(self, value: Any) -> list[str]:
        """Return the entries, with this value as the last, and the binary part."""
        root = json.dumps(self.add(value))
        return [packed(f"[{','.join([*self._entries, root])}]"), packed(bytes(self._binary))]

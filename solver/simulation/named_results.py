"""Results indexed by name."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Generic, TypeVar

import numpy as np

from solver.arrays import Floats
from solver.errors import ModelError

T = TypeVar("T")


class UnknownNameError(ModelError, KeyError):
    """A name that is not in a result. It is also a KeyError, so that mappings behave as usual."""

    def __str__(self) -> str:
        return str(self.args[0])


def position(name: object, names: Sequence[str], what: str = "variable") -> int:
    """Return the index of a name, or raise an error that suggests the closest match."""
    if name in names:
        return names.index(name)
    close = get_close_matches(str(name), names, 1)
    hint = f"Did you mean {close[0]!r}?" if close else f"Choose from ({', '.join(names[:30])})."
    raise UnknownNameError(f"There is no {what} {name!r}. {hint}")


class Named(Mapping[str, T], Generic[T]):
    """A read-only mapping from variables' names, in the order they were declared."""

    def __init__(self, names: Sequence[str], values: Iterable[T]) -> None:
        self._names = tuple(names)
        self._values = tuple(values)[: len(names)]

    def __getitem__(self, name: str) -> T:
        return self._values[position(name, self._names)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return repr(dict(self))


def numbers(names: Sequence[str], values: Floats) -> Named[float]:
    """Map each name to a number. Extra values, those of auxiliary variables, are dropped."""
    return Named(names, values.tolist())


def columns(names: Sequence[str], values: Floats) -> Named[Floats]:
    """Map each name to an array, by splitting `values` along its last axis."""
    return Named(names, np.moveaxis(values, -1, 0))

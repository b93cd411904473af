"""What a model has beyond its .mod file's text, and how that is written into links and files."""

from __future__ import annotations

import base64
import hashlib
import json
import threading
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import solver
from dashboard.state import default_variables, limits
from dashboard.state.settings import SettingError

Content = str | bytes
RUN_KEY, PROJECT_KEY, VALUES_KEY = "lab.run", "lab.project", "lab.values"
VALUES = {"mode": "Estimated mode", "initial": "Initial values", "calibration": "Calibration"}
"""The label of each choice of parameter values."""
LONGEST_LINK = 60_000
"""Characters of a packed project that go into an address. Some browsers take little more."""
MOST_HELD = 16
NOT_WHOLE = '@#error "This model needs more than its text, such as @#define lines."\n'
"""Heads a text that alone gives another model, so that a link or a script cannot show that one."""

_held: dict[str, Project] = {}
"""The latest projects that were too large for an address, by their digests."""
_holding = threading.Lock()


@dataclass(frozen=True)
class Project:
    """Files by their paths, and the arguments of `with_planner` if Python gave the model one.

    `values` and `parameters` are the arguments of `solver.parse`: the choice of values in a file
    that is written for estimation, and the numbers for parameters that have none.
    """

    files: tuple[tuple[str, Content], ...] = ()
    planner: tuple[str, str, str, tuple[str, ...]] | None = None
    values: str | None = None
    parameters: tuple[tuple[str, float], ...] = ()

    def __bool__(self) -> bool:
        return bool(self.files or self.planner or self.values or self.parameters)

    @classmethod
    def of(cls, model: solver.Model) -> Project:
        return cls(tuple(sorted(model.files.items())), values=chosen_values(model))

    def with_planner_of(self, model: solver.Model) -> Project:
        """Add the model's planner, unless that is the file's own. Raises `SolverError`."""
        own = model.planner
        if not own or own == self.read(model.name, model.text, model.run).planner:
            return self
        return replace(self, planner=(own.objective, own.discount, own.policy, own.dropped))

    def values_for(self, model: solver.Model) -> str:
        """Return the chosen values if the model's file offers them, and else those it means."""
        offered = model.available_values
        return self.values if self.values and self.values in offered else offered[0]

    def read(self, name: str, text: str, run: int) -> solver.Model:
        """Read the model and run its MATLAB code, so that drawing need not wait for that."""
        return _read(self, name, text, run)

    @property
    def planner_arguments(self) -> dict[str, Any]:
        keys = ("objective", "discount", "policy", "drop")
        return dict(zip(keys, self.planner, strict=True)) if self.planner else {}

    @property
    def value_arguments(self) -> dict[str, Any]:
        given = {"values": self.values, "parameters": dict(self.parameters)}
        return {key: value for key, value in given.items() if value}

    def to_dict(self) -> dict[str, Any]:
        """Return JSON data. Files that are not text are in base 64."""
        parts = {
            "files": {name: held for name, held in self.files if isinstance(held, str)},
            "data": {n: base64.b64encode(c).decode() for n, c in self.files if type(c) is bytes},
            "planner": self.planner_arguments,
            **self.value_arguments,
        }
        return {key: part for key, part in parts.items() if part}

    @classmethod
    def from_dict(cls, data: Any) -> Project:
        """Read what `to_dict` wrote. Raises `SettingError`."""
        try:
            texts, planner = data.get("files", {}), None
            files = {n: base64.b64decode(c, validate=True) for n, c in data.get("data", {}).items()}
            words = [*files, *texts, *texts.values()]
            if asked := data.get("planner"):
                planner = (
                    asked["objective"],
                    asked["discount"],
                    asked["policy"],
                    (*asked["drop"],),
                )
                words += [*planner[:3], *planner[3]]
            values = data.get("values")
            supplied = {name: float(x) for name, x in data.get("parameters", {}).items()}
            "".join([*words, *supplied, values or ""]).encode()
        except (AttributeError, TypeError, ValueError, KeyError, OverflowError):
            raise SettingError("The project's files are damaged. Open another copy.") from None
        check_size(files | texts)
        return cls(
            tuple(sorted((files | texts).items())),
            planner,
            values or None,
            tuple(sorted(supplied.items())),
        )

    @cached_property
    def packed(self) -> str:
        return pack(json.dumps(self.to_dict()))

    @classmethod
    def unpacked(cls, packed: str) -> Project:
        """Raises `ValueError`."""
        try:
            return cls.from_dict(json.loads(unpack(packed, 2 * limits.current().project)))
        except RecursionError:
            raise ValueError("nested") from None

    @cached_property
    def _digest(self) -> str:
        return hashlib.sha256(self.packed.encode()).hexdigest()[:32]

    @property
    def fits_a_link(self) -> bool:
        return len(self.packed) <= LONGEST_LINK

    def in_link(self) -> str:
        """Return a link's key and value: the project itself, or a name by which this process
        knows it.
        """
        if self.fits_a_link:
            return f"project={self.packed}"
        with _holding:
            _held[self._digest] = _held.pop(self._digest, self)
            for digest in list(_held)[:-MOST_HELD]:
                del _held[digest]
        return f"held={self._digest}"

    @classmethod
    def from_link(cls, keys: Mapping[str, str]) -> Project:
        """Raises `ValueError`, or `KeyError` for a project that this process does not hold."""
        if "held" in keys:
            return _held[keys["held"]]
        return cls.unpacked(keys["project"]) if "project" in keys else cls()


@lru_cache(maxsize=32)
def bundled(name: str) -> solver.Model:
    return solver.load(name)


@lru_cache(maxsize=16)
def _read(project: Project, name: str, text: str, run: int) -> solver.Model:
    model = solver.parse(
        text,
        name=name,
        files=dict(project.files),
        run=run,
        needs_steady_state=False,
        **project.value_arguments,
    )
    if project.planner:
        model = model.with_planner(**project.planner_arguments)
    return prepared(model)


def chosen_values(model: solver.Model) -> str | None:
    """Return which values a model is at, or None if its file has only a calibration."""
    return None if model.available_values == ("calibration",) else model.values


def prepared(model: solver.Model) -> solver.Model:
    """Compute in advance what the controls will ask of a model, and return the model."""
    for name in ("parameters", "runs", "priors", "standard_deviations"):
        with suppress(solver.SolverError):
            getattr(model, name)
    default_variables.variables(model)
    return model


def check_size(files: Mapping[str, Content]) -> None:
    bounds = limits.current()
    if len(files) > bounds.files or sum(map(len, files.values())) > bounds.project:
        raise SettingError(
            f"This is past the limit of {bounds.files:,} files and {bounds.project:,} bytes, "
            "unpacked. Leave out results and data that the model does not read."
        )


def pack(text: str) -> str:
    """Compress a text into characters that a URL may hold."""
    packed = zlib.compress(text.encode(errors="replace"), 9 if len(text) < 10**6 else 1)
    return base64.urlsafe_b64encode(packed).decode().rstrip("=")


def unpack(packed: str, most: int) -> str:
    """Raises `ValueError` for a text that is cut short, or has more than `most` bytes."""
    stream = zlib.decompressobj()
    try:
        text = stream.decompress(base64.urlsafe_b64decode(packed + "=="), most)
    except zlib.error:
        raise ValueError("damaged") from None
    if not stream.eof:
        raise ValueError("incomplete")
    return text.decode()

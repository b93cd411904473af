"""Execute a file again at other parameter values, if its MATLAB code computes with them."""

import math
from collections.abc import Mapping, Set
from functools import lru_cache

import numpy as np

from solver.arrays import Floats
from solver.errors import LimitError, ModelError
from solver.modfile.script import Script
from solver.modfile.values import Assignment

_STEP = 1e-7
"""The relative change that reveals which parameters depend on others: far above rounding error,
and too small to change which branches the code takes."""
_GOLDEN_RATIO = 0.618034
"""Its multiples give each parameter a different change, so that the changes do not cancel."""
_SAME_VALUE = 1e-12
"""The relative difference that is put down to rounding, when a value passes through the code."""


class Replay:
    """Recomputes a file's values, overriding the last assignment of each changed parameter.

    `baseline` is the execution at the file's own values.
    """

    def __init__(self, baseline: Script) -> None:
        self.plan, self._baseline = baseline.plan, baseline
        named = baseline.plan.declarations.named
        self._parameters = named("parameters")
        self._levels = (*named("varexo", "varexo_det"), *named("var"))
        variances = [(name, name) for name in named("varexo")]
        self.pairs = list(dict.fromkeys([*baseline.shocks.entries, *variances]))
        self.overwritten: set[str] = set()
        self._hidden_assignments: dict[str, Assignment] = {}
        self._free: dict[str, float] = {}
        self._freed: Set[str] = frozenset()
        self._cached = lru_cache(8)(self._evaluate)
        self._baseline_outputs = self._outputs(baseline)
        self._guesses = tuple(
            np.nan_to_num(baseline.values.number(n)) for n in baseline.guesses.values()
        )

    def derived(self) -> set[str]:
        """Return the parameters that the code computes from others, or overwrites.

        All parameters are perturbed slightly at once, and those that do not keep their perturbed
        value are derived. If the code then fails, because it uses some parameters as counts or
        switches, the test is repeated with integers left unchanged.
        """
        values = self._baseline.values
        given = {name: values.number(node) for name, node in values.parameters.items()}
        plain = {
            name for name, x in given.items() if math.isfinite(x)
        } - self._baseline.closed_names
        plain -= {name for name in plain if self._depends_on_others(name)}
        if not plain:
            return set()
        for keep_integers in (False, True):
            perturbed = {name: given[name] for name in sorted(plain)}
            for i, (name, x) in enumerate(perturbed.items()):
                if not (keep_integers and x.is_integer()):
                    perturbed[name] += _STEP * (x or 0.1) * (1 + (i * _GOLDEN_RATIO) % 1)
            try:
                script = self._execute(perturbed, None)
            except (LimitError, ModelError):
                continue
            lost = np.isnan(self._outputs(script)[0]) & ~np.isnan(self._baseline_outputs[0])
            if lost.any() or script.reached_run != self._baseline.reached_run:
                continue
            now = script.values
            self.overwritten = {
                name
                for name, x in perturbed.items()
                if name not in now.replaced or not _same(now.number(now.parameters[name]), x)
            }
            # An assignment of the value that was already there shows up only after perturbing it.
            for name in self.overwritten - (script.file.parameters if script.file else set()):
                unmoved = _same(now.number(now.parameters[name]), given[name])
                if unmoved and name in now.replaced:
                    self._hidden_assignments[name] = now.assignments[name]
            self.overwritten -= set(self._hidden_assignments)
            moved = (n for n, node in now.replaced.items() if not _same(now.number(node), given[n]))
            return self.overwritten | set(moved)
        return set()

    def _depends_on_others(self, name: str) -> bool:
        values = self._baseline.values
        last, graph = set(values.parameters.values()), values.graph
        (own,) = graph.leaves([values.parameters[name]])
        leaves = graph.leaves([values.versions[own.date][1]])
        return any(graph.leaf(*leaf) in last for leaf in leaves)

    def set_free(self, defaults: Mapping[str, float], freed: Set[str]) -> None:
        """`freed` have formulas in the file, and must keep their values when others change."""
        self._free, self._freed = dict(defaults), freed

    def __call__(self, free: Floats, instruments: Floats) -> tuple[Floats, str]:
        """Return the outputs of a `Calibration`'s program, and any steady-state failure."""
        numbers, failure = self._cached(tuple(free.tolist()), tuple(instruments.tolist()))
        return numbers.copy(), failure

    def _execute(self, moved: Mapping[str, float], chosen: tuple[float, ...] | None) -> Script:
        assignments = self._baseline.values.assignments
        overrides = {assignments[name]: x for name, x in moved.items()}
        overrides |= {
            self._hidden_assignments[name]: x
            for name, x in moved.items()
            if name in self._hidden_assignments
        }
        return Script(self.plan, overrides, chosen, baseline=self._baseline)

    def _evaluate(self, free: tuple[float, ...], chosen: tuple[float, ...]) -> tuple[Floats, str]:
        moved = {
            n: x for (n, default), x in zip(self._free.items(), free, strict=True) if x != default
        }
        if not moved and chosen == self._guesses:
            return self._baseline_outputs
        moved |= {n: x for n, x in zip(self._free, free, strict=True) if n in self._freed}
        try:
            script = self._execute(moved, chosen)
            self._check(script, moved)
            return self._outputs(script)
        except (LimitError, ModelError) as error:
            numbers = np.full(len(self._baseline_outputs[0]), np.nan)
            for name, x in zip(self._free, free, strict=True):
                numbers[self._parameters.index(name)] = x
            return numbers, str(error)

    def _check(self, script: Script, moved: Mapping[str, float]) -> None:
        """Raise if, at these values, the code reaches another run or overwrites a parameter."""
        values = script.values
        entries = script.shocks.entries
        if script.reached_run != self._baseline.reached_run or any(
            values.number(entries[pair]) for pair in entries.keys() - set(self.pairs)
        ):
            raise ModelError(
                "At these parameter values the file's MATLAB code takes a different branch, and "
                "asks for another solution. Write the values into the file."
            )
        for name, x in moved.items():
            node = values.parameters.get(name)
            if node is None or not _same(values.number(node), x):
                raise ModelError(
                    f"At these parameter values the file's MATLAB code sets `{name}` itself. "
                    "Restore its value, or write the values into the file."
                )

    def _outputs(self, script: Script) -> tuple[Floats, str]:
        values, entries = script.values, script.shocks.entries
        nan, zero = values.graph.number(math.nan), values.graph.zero
        levels = [values.levels.get(name, zero) for name in self._levels]
        nodes = [values.parameters.get(name, nan) for name in self._parameters]
        nodes += [*levels, *(entries.get(pair, zero) for pair in self.pairs)]
        nodes += [script.shocks.skewness.get(name, zero) for name in self._baseline.shocks.skewness]
        computed = [x for name, x in values.parameters.items() if name in script.closed_names]
        fault = (
            script.file
            and script.file.failure
            or next(filter(None, map(values.fault, (*levels, *computed))), None)
        )
        failure = str(fault.error("No steady state was found. ")) if fault else ""
        return np.array([values.number(node) for node in nodes]), failure


def _same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=_SAME_VALUE)

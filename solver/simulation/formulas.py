"""Series that are derived from a path by a formula in the model's grammar, such as c/y."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from solver import limits
from solver.algebra.graph import Graph, Leaf
from solver.algebra.program import Op, Program
from solver.arrays import Floats
from solver.equations.timing import Timing
from solver.errors import LimitError, ModelError
from solver.model import Model
from solver.modfile import syntax
from solver.modfile.declarations import Declarations
from solver.modfile.source import PLAIN, Source, suggestion
from solver.modfile.statements import Statement

_LINEAR = 1e-9
"""A formula is linear if its gradient changes by less than this share between two points."""


@dataclass(frozen=True, eq=False)
class Context:
    """What a formula may read besides the columns of a path.

    Attributes
    ----------
    parameters : mapping of str to float
    steady : (n_y,) array or None
        The deterministic steady state.
    logs : tuple of str
        The variables whose columns are logarithms. A formula reads their levels.
    history : (..., periods, n_y) array or None
        The periods before period 0, with NaN for what is unknown. The first row also stands for
        all earlier periods.
    is_response : bool
        Whether the path is a difference between two paths.
    baseline : (periods, n_y) array or None
        For a response, the path without the impulse.
    pairs : two (pairs, periods, n_y) arrays, or None
        For a response, the paths with and without the impulse whose mean difference it is.
    """

    parameters: Mapping[str, float] = field(default_factory=dict)
    steady: Floats | None = None
    logs: tuple[str, ...] = ()
    history: Floats | None = None
    is_response: bool = False
    baseline: Floats | None = None
    pairs: tuple[Floats, Floats] | None = None

    @classmethod
    def of(cls, model: Model, history: Floats | None = None) -> "Context":
        """Return the context of a path in levels."""
        steady = model.steady_vector[: len(model.variables)]
        return cls(model.parameters, steady, tuple(model.logs), history)

    def of_response(self, baseline: Floats, response: Floats | None = None) -> "Context":
        """Return the context of a response. Give its values if it is one path minus `baseline`.

        Both paths share their past. Where the start leaves that open, period 0 stands in for it.
        """
        history = baseline[:1] if self.history is None else self.history
        pairs = None if response is None else ((baseline + response)[None], baseline[None])
        history = np.where(np.isnan(history), baseline[0], history)
        return replace(self, history=history, is_response=True, baseline=baseline, pairs=pairs)


def history_of(variables: Sequence[str], states: Mapping[str, float]) -> Floats:
    """Return the periods before period 0, as far as states such as "k(-2)" give them."""
    lags = {label: label.removesuffix(")").partition("(-") for label in states}
    known = {label: (name, int(lag)) for label, (name, _, lag) in lags.items() if name in variables}
    depth = max((lag for _, lag in known.values()), default=0)
    history = np.full((depth + 1, len(variables)), np.nan)
    for label, (name, lag) in known.items():
        history[-lag, variables.index(name)] = states[label]
    return history


class Formula:
    """A compiled expression. `inputs` are the leaves that its `program` reads, in order."""

    def __init__(self, text: str, variables: Sequence[str], context: Context) -> None:
        if not isinstance(text, str):
            raise ModelError('A formula must be text, such as "400*log(pie)".')
        if len(text) > limits.TOKENS:
            raise LimitError(f"A formula may have {limits.TOKENS:,} characters. Shorten it.")
        self.text, self._variables, self._context = text, tuple(variables), context
        self.inputs, self.program = _compiled(
            text, self._variables, tuple(context.parameters), context.logs
        )

    def along(self, paths: Floats) -> Floats:
        """Evaluate along paths in levels: (..., periods, n_y) -> (..., periods)."""
        history = self._context.history
        points = np.empty((*paths.shape[:-1], len(self.inputs)))
        for place, leaf in enumerate(self.inputs):
            if leaf.kind == "variable":
                column = self._variables.index(leaf.name)
                earlier = np.array([np.nan]) if history is None else history[..., column]
                points[..., place] = _shifted(paths[..., column], earlier, leaf.date)
            else:
                points[..., place] = self._constant(leaf)
        rows = points.reshape(int(np.prod(paths.shape[:-1])), len(self.inputs))
        values = self.program.values(rows, np.zeros(0))[:, 0]
        # A comparison, min or max could otherwise hide an input that is unknown.
        return np.where(np.isnan(rows).any(axis=1), np.nan, values).reshape(paths.shape[:-1])

    def gaps(self, pairs: tuple[Floats, Floats]) -> Floats:
        """Return its value on the first path of each pair minus that on the second."""
        with np.errstate(invalid="ignore"):
            return self.along(pairs[0]) - self.along(pairs[1])

    def of_differences(self, differences: Floats) -> Floats:
        """Return the response of a linear formula, given the variables' responses."""
        is_variable = np.array([leaf.kind == "variable" for leaf in self.inputs], dtype=bool)
        centre = np.array([self._constant(leaf) for leaf in self.inputs])
        steps = is_variable * (0.1 + 0.1 * abs(centre)) * np.sqrt(np.arange(len(centre)) + 2)
        points = np.array([centre, centre + steps])
        here, there = self.program.jacobians(points, np.zeros(0))[1][:, 0]
        if not np.allclose(here[is_variable], there[is_variable], rtol=_LINEAR, atol=0):
            raise ModelError(
                f"`{self.text[:60]}` is not linear, so its response does not follow from the "
                "variables' mean responses. Evaluate it on the result of `impulse_response` or "
                "`ergodic_response`, or define it as a variable of the model."
            )
        total = np.zeros(len(differences))
        for leaf, slope in zip(self.inputs, here, strict=True):
            if leaf.kind == "variable":
                own = differences[:, self._variables.index(leaf.name)]
                total += slope * _shifted(own, np.zeros(1), leaf.date)
        return total

    def _constant(self, leaf: Leaf) -> float:
        """Return a parameter's value, or a variable's steady state."""
        if leaf.kind == "constant":
            return self._context.parameters[leaf.name]
        if self._context.steady is None:
            raise ModelError(f"This path has no steady state of `{leaf.name}`. Write its value.")
        return float(self._context.steady[self._variables.index(leaf.name)])


def _shifted(series: Floats, earlier: Floats, date: int) -> Floats:
    """Return the series at t + date. It is NaN past the end, and from `earlier` before period 0."""
    periods, depth = series.shape[-1], earlier.shape[-1]
    sides = series.shape[:-1]
    whole = [np.broadcast_to(earlier, (*sides, depth)), series, np.full((*sides, 1), np.nan)]
    places = np.clip(np.arange(periods) + date + depth, 0, depth + periods)
    return np.concatenate(whole, axis=-1)[..., places]


class _Names(Declarations):
    def unknown(self, name: str, others: tuple[str, ...] = ()) -> str:
        fix = suggestion(name, self.kinds, "Use the model's variables and parameters.")
        return f"`{name}` is not a variable or a parameter. {fix}"


@lru_cache(256)
def _compiled(
    text: str, variables: tuple[str, ...], parameters: tuple[str, ...], logs: tuple[str, ...]
) -> tuple[list[Leaf], Program]:
    text, graph = text.translate(PLAIN), Graph()
    source = Source.of(text, "formula")
    declarations = _Names()
    declarations.kinds |= dict.fromkeys(parameters, "parameters") | dict.fromkeys(variables, "var")
    timing = Timing(graph, source, declarations, frozenset())
    root = timing.translate(syntax.expression(Statement("", text, 0), source), 0)
    if timing.expectations:
        raise ModelError("A path holds no expectations. Define this as a variable of the model.")

    def in_levels(leaf: Leaf) -> int | None:
        return graph.apply(Op.EXP, graph.leaf(*leaf)) if leaf.name in logs else None

    (root,) = graph.rewrite([root], in_levels)
    inputs = graph.leaves([root])
    return inputs, graph.program([root], lambda builder, leaf: builder.input(inputs.index(leaf)))

"""What users can do with any kind of solution, given only its law of motion."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from solver.algebra.dense import cholesky
from solver.arguments import whole_number
from solver.arrays import Floats
from solver.errors import ModelError
from solver.model import Model
from solver.perturbation import PolicyFunction
from solver.simulation import impulse_responses
from solver.simulation.impulse_responses import Response
from solver.simulation.named_results import columns, numbers, position
from solver.simulation.path import Path, State, mask_explosion
from solver.simulation.schemes import check_scheme
from solver.simulation.shocks import checked_shocks, generator, impulse, require_periods
from solver.simulation.stepper import Stepper
from solver.watching import memory_limit

Start = str | Mapping[str, float] | State | None
_BATCH_BYTES = 2**26


class BaseSolution:
    """A solution of `model`. Only a perturbation solution's results depend on the scheme.

    Wherever a verb takes `start`, it is the state before period 0: None or "deterministic" for
    the steady state, "stochastic" for the stochastic steady state, "mean" for the ergodic mean,
    levels of some states such as {"k": 0.1}, or the `state` of an earlier path.
    """

    model: Model
    _limit: float | None = None

    def stepper(self, scheme: str = "tp") -> Stepper:
        """The law of motion. It is internal to the package, and may change."""
        raise NotImplementedError

    @property
    def steady_state(self) -> Mapping[str, float]:
        """The deterministic steady state: where the model rests if no shock is ever expected."""
        return numbers(self.model.variables, self.model.steady_vector)

    @property
    def states(self) -> tuple[str, ...]:
        """The lagged values that the policy rule reads, such as "k(-1)"."""
        return self.model.system.state_labels

    def stochastic_steady_state(self, scheme: str = "tp") -> Mapping[str, float]:
        """Where the path settles if shocks are expected and none comes."""
        calm = np.zeros((1, len(self.model.shocks)))
        values = self.stepper(scheme).run(self._memory("stochastic", scheme), calm)[0]
        return numbers(self.model.variables, values[0])

    def policy(self, point: Mapping[str, ArrayLike]) -> Mapping[str, Floats]:
        """The variables at given lagged states and shocks, such as {"k(-1)": grid, "e": 0.1}.

        Arrays broadcast. A state left out is at its steady state, and a shock left out is zero.
        """
        lags, shocks, shape = self._grid(point)
        stepper = self.stepper("np")
        found = stepper.step(stepper.enter(lags), shocks)[0]
        return columns(self.model.variables, found.reshape(*shape, found.shape[1]))

    def _grid(self, point: Mapping[str, ArrayLike]) -> tuple[Floats, Floats, tuple[int, ...]]:
        """The lagged states and the shocks at each point of a grid, flattened, and its shape."""
        model, count = self.model, len(self.states)
        try:
            given = np.broadcast_arrays(*(np.asarray(v, dtype=float) for v in point.values()))
        except (TypeError, ValueError):
            raise ModelError(
                "The values of a point must be numbers, or arrays of one shape."
            ) from None
        shape = given[0].shape if given else ()
        rest = np.append(model.steady_vector[model.system.states], np.zeros(len(model.shocks)))
        inputs = np.tile(rest, (int(np.prod(shape)), 1))
        for name, values in zip(point, given, strict=True):
            inputs[:, self._argument(name)] = values.ravel()
        return inputs[:, :count].copy(), inputs[:, count:].copy(), shape

    def simulate(self, shocks: ArrayLike, scheme: str = "tp", *, start: Start = None) -> Path:
        """The path in levels, for shocks of shape (periods, len(model.shocks)) in model units."""
        drawn = checked_shocks(self.model, shocks)
        require_periods(len(drawn), self._numbers_a_period())
        return self._path(*self.stepper(scheme).run(self._memory(start, scheme), drawn), scheme)

    def impulse_response(
        self,
        shock: str | None = None,
        *,
        size: float = 1.0,
        periods: int = 40,
        scheme: str = "tp",
        start: Start = None,
    ) -> Path:
        """The path after one shock in period 0, less the path with no shock at all.

        `size` is in standard deviations and may be negative. Correlated shocks are made
        independent by Cholesky's method in the order declared, as in Dynare.
        """
        require_periods(periods, 2 * self._numbers_a_period())
        kick = cholesky(self.model.covariance) @ impulse(self.model, shock, size)
        gap = impulse_responses.difference(
            self._for_gaps(scheme), self._memory(start, scheme), kick, periods
        )
        return Path(self.model.variables, gap[:, : len(self.model.variables)], mask_explosion(gap))

    def generalized_response(
        self,
        shock: str | None = None,
        *,
        size: float = 1.0,
        periods: int = 40,
        scheme: str = "tp",
        start: Start = None,
        draws: int = 500,
        seed: int = 0,
    ) -> Response:
        """The expected path when an impulse is added to period 0's shock, less that without it.

        The expectation is over all shocks from period 0 on. It is a closed form for TP, and
        otherwise a mean over `draws` pairs of paths that meet the same shocks.
        """
        model = self.model
        width, limit = len(model.system.names), memory_limit(self._limit)
        held = whole_number(draws, "`draws`", 2) * len(model.shocks)
        require_periods(periods, 3 * held + 16 * width)
        root = cholesky(model.covariance)
        shocks = generator(seed).standard_normal((periods, draws, len(root))) @ root.T
        kick, memory = root @ impulse(model, shock, size), self._memory(start, scheme)
        a_pair = 8 * (4 * periods * width + 4 * self._numbers_a_period())
        at_once = max(1, int(min(limit / 4, _BATCH_BYTES) // a_pair))
        stepper = self._for_gaps(scheme)
        return self._response(
            *impulse_responses.mean_difference(stepper, memory, kick, shocks, at_once)
        )

    def _for_gaps(self, scheme: str) -> Stepper:
        """The stepper for differences of paths. It may leave out a constant."""
        return self.stepper(scheme)

    def _linear_rule(self) -> PolicyFunction | None:
        """A rule that tells how large things usually are, if the model has one."""
        raise NotImplementedError

    def _response(self, mean: Floats, error: Floats, lost: float) -> Response:
        names = self.model.variables
        return Response(
            names,
            mean[:, : len(names)],
            mask_explosion(mean),
            errors=columns(names, error),
            exploded_share=lost,
        )

    def _path(self, values: Floats, memories: Floats, scheme: str) -> Path:
        model = self.model
        exploded = mask_explosion(values)
        levels = numbers(self.states, values[-1, model.system.states])
        state = State(levels, memories[-1].copy(), self._origin(scheme))
        declared = values[:, : len(model.variables)]
        return Path(model.variables, declared, exploded, tuple(model.logs), state)

    def _origin(self, scheme: str) -> tuple[object, ...]:
        """What must be equal for one solution to read another's memory."""
        check_scheme(scheme)
        return type(self).__name__, self.states, self.model.steady_vector.tobytes()

    def _numbers_a_period(self) -> int:
        return 3 * len(self.model.system.names)

    def _argument(self, name: str) -> int:
        """A state's or a shock's place among the rule's arguments; "k" stands for "k(-1)"."""
        arguments = (*self.states, *self.model.shocks)
        if name not in arguments and f"{name}(-1)" in arguments:
            name = f"{name}(-1)"
        return position(name, arguments, "state or shock")

    def _mean_states(self) -> Floats:
        raise ModelError("This solution has no closed-form mean. Give the starting levels instead.")

    def _memory(self, start: Start, scheme: str) -> Floats:
        """The stepper's memory before period 0."""
        check_scheme(scheme)
        if isinstance(start, State):
            if not np.isfinite(list(start.levels.values())).all():
                raise ModelError("A path that has exploded cannot be resumed.")
            if start.origin != self._origin(scheme):
                raise ModelError(
                    "This state comes from another scheme, order or steady state. "
                    "Pass its `levels` to start from the same lagged values."
                )
            return start.memory
        stepper, levels = self.stepper(scheme), self._levels(start)
        memory = stepper.enter(levels[None])[0]
        if isinstance(start, str) and start == "stochastic":
            frame, sizes = self._memory_frame(stepper, levels)
            return impulse_responses.resting_memory(
                stepper, memory, frame, sizes, len(self.model.shocks)
            )
        return memory

    def _memory_frame(self, stepper: Stepper, levels: Floats) -> tuple[Floats, Floats]:
        """Usual moves of the memory, one a column, and the sizes of its entries."""
        rule = self._linear_rule()
        moves = np.diag(np.where(levels == 0, 1.0, abs(levels)))
        if rule is not None:
            moves = rule.basis.to_states * rule.units
        sizes = abs(levels) + abs(moves).sum(axis=1)
        depth = getattr(stepper, "depth", 1)
        return np.kron(np.eye(depth), moves), np.tile(sizes, depth)

    def _levels(self, start: str | Mapping[str, float] | None) -> Floats:
        model = self.model
        levels = model.steady_vector[model.system.states]
        if start is None or (isinstance(start, str) and start in ("deterministic", "stochastic")):
            return levels
        if isinstance(start, str) and start == "mean":
            return self._mean_states()
        if isinstance(start, str) or not hasattr(start, "items"):
            raise ModelError(
                f"Cannot start from {start!r}. Give 'deterministic', 'stochastic', 'mean', "
                "a mapping of states to levels, or the `state` of a path."
            )
        given = dict(start.items())
        whole_row = set(model.variables) <= given.keys()
        for name, value in given.items():
            label = name if name in self.states else f"{name}(-1)"
            if label in self.states or not (whole_row and name in model.variables):
                place = position(label if label in self.states else name, self.states, "state")
                if not (isinstance(value, int | float | np.number) and np.isfinite(value)):
                    raise ModelError(f"The start of {name} must be a finite number, not {value!r}.")
                levels[place] = value
        return levels

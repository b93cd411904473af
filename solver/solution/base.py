"""The methods that every kind of solution shares, which need only its law of motion."""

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
from solver.simulation.formulas import Context, history_of
from solver.simulation.impulse_responses import Response
from solver.simulation.named_results import columns, numbers, position
from solver.simulation.path import Path, State, mask_explosion
from solver.simulation.schemes import check_scheme
from solver.simulation.shocks import checked_shocks, impulse, independent_draws, require_periods
from solver.simulation.stepper import Stepper
from solver.watching import memory_limit

Start = str | Mapping[str, float] | State | None
_BATCH_BYTES = 2**26
"""The most memory that one batch of a simulated generalized impulse response may use."""


class BaseSolution:
    """A solution of a model. Only a perturbation solution's results depend on the `scheme`.

    Wherever a method takes `start`, it is the state before period 0:

    - None or "deterministic": the deterministic steady state;
    - "stochastic": the stochastic steady state;
    - "mean": the ergodic mean;
    - levels of some states, such as {"k": 0.1}, with the others at the steady state;
    - the `state` of an earlier path, to continue it.

    The schemes "nlma" and "dhdw" are defined around the stochastic steady state, which for them
    takes the place of the deterministic one.

    Attributes
    ----------
    model : Model
        The model that was solved.
    """

    model: Model
    _limit: float | None = None

    def stepper(self, scheme: str = "tp") -> Stepper:
        """Return the law of motion. It is internal to the package, and may change.

        Parameters
        ----------
        scheme : str
            The pruning scheme, for a perturbation solution.
        """
        raise NotImplementedError

    @property
    def steady_state(self) -> Mapping[str, float]:
        """The deterministic steady state, where no shock occurs and none is expected."""
        return numbers(self.model.variables, self.model.steady_vector)

    @property
    def states(self) -> tuple[str, ...]:
        """The lagged variables on which the policy function depends, such as "k(-1)"."""
        return self.model.system.state_labels

    def stochastic_steady_state(self, scheme: str = "tp") -> Mapping[str, float]:
        """Return the point where the economy settles if shocks are expected but none occurs.

        It is also called the risky steady state, or the ergodic mean in the absence of shocks
        (EMAS). Without pruning it solves y = g(x, 0, 1), where x is the states among y.

        Parameters
        ----------
        scheme : {"tp", "ls", "np", "nlma", "dhdw", "fgru", "naive"}
            The pruning scheme. TP is Dynare's `pruning`, and NP, no pruning, is Dynare's default.

        Returns
        -------
        mapping of str to float
            Each variable's level.

        Raises
        ------
        SteadyStateError
            If the path without shocks drifts or explodes.

        Examples
        --------
        >>> import solver
        >>> solution = solver.solve(solver.load("growth"), order=2)
        >>> round(solution.stochastic_steady_state()["k"], 4)
        0.0731
        """
        no_shocks = np.zeros((1, len(self.model.shocks)))
        values = self.stepper(scheme).run(self._initial_state("stochastic", scheme), no_shocks)[0]
        return numbers(self.model.variables, values[0])

    def policy(self, point: Mapping[str, ArrayLike]) -> Mapping[str, Floats]:
        """Evaluate the policy function y_t = g(x_{t-1}, u_t), without pruning.

        Parameters
        ----------
        point : mapping of str to float or array
            Lagged states in levels, and shocks, such as {"k(-1)": grid, "e": 0.1}. Arrays are
            broadcast. An omitted state is at its steady state, and an omitted shock is zero.

        Returns
        -------
        mapping of str to array
            Each variable's level, with the broadcast shape.
        """
        lags, shocks, shape = self._grid(point)
        stepper = self.stepper("np")
        found = stepper.step(stepper.enter(lags), shocks)[0]
        return columns(self.model.variables, found.reshape(*shape, found.shape[1]))

    def _grid(self, point: Mapping[str, ArrayLike]) -> tuple[Floats, Floats, tuple[int, ...]]:
        """Return the lagged states and the shocks at each point of a grid, and the grid's shape."""
        model, count = self.model, len(self.states)
        try:
            given = np.broadcast_arrays(*(np.asarray(v, dtype=float) for v in point.values()))
        except (TypeError, ValueError):
            raise ModelError(
                "The values of a point must be numbers, or arrays of one shape."
            ) from None
        shape = given[0].shape if given else ()
        steady = np.append(model.steady_vector[model.system.states], np.zeros(len(model.shocks)))
        inputs = np.tile(steady, (int(np.prod(shape)), 1))
        for name, values in zip(point, given, strict=True):
            inputs[:, self._argument(name)] = values.ravel()
        return inputs[:, :count].copy(), inputs[:, count:].copy(), shape

    def simulate(self, shocks: ArrayLike, scheme: str = "tp", *, start: Start = None) -> Path:
        """Simulate the model for a given sequence of shocks.

        Parameters
        ----------
        shocks : (periods, n_u) array or DataFrame
            The shocks in the model's units, such as those of `draw_shocks`.
        scheme : {"tp", "ls", "np", "nlma", "dhdw", "fgru", "naive"}
            The pruning scheme. TP is Dynare's `pruning`, and NP, no pruning, is Dynare's default.
        start : str, mapping or State, optional
            The state before period 0: "deterministic" (the default), "stochastic", "mean", levels
            such as {"k": 0.1}, or the `state` of an earlier path.

        Returns
        -------
        Path
            The variables in levels.
        """
        drawn = checked_shocks(self.model, shocks)
        require_periods(len(drawn), self._floats_per_period())
        state = self._initial_state(start, scheme)
        context = self._context(start, scheme, state)
        return self._path(*self.stepper(scheme).run(state, drawn), scheme, context)

    def impulse_response(
        self,
        shock: str | None = None,
        *,
        size: float = 1.0,
        periods: int = 40,
        scheme: str = "tp",
        start: Start = None,
    ) -> Path:
        """Return the impulse response (IRF): the path after one shock minus the path with none.

        The shock occurs in period 0. Correlated shocks are orthogonalized by the Cholesky factor
        of their covariance, in the order of declaration, as in Dynare.

        Parameters
        ----------
        shock : str, optional
            The shock's name. It may be omitted if the model has only one.
        size : float
            The impulse in standard deviations. It may be negative.
        periods : int
            The length of the response, including the period of impact.
        scheme : {"tp", "ls", "np", "nlma", "dhdw", "fgru", "naive"}
            The pruning scheme. TP is Dynare's `pruning`, and NP, no pruning, is Dynare's default.
        start : str, mapping or State, optional
            The state before period 0: "deterministic" (the default), "stochastic", "mean", levels
            such as {"k": 0.1}, or the `state` of an earlier path.

        Returns
        -------
        Path
            The difference between the two paths, in each variable's own units.

        Examples
        --------
        >>> import solver
        >>> solution = solver.solve(solver.load("growth"), order=2)
        >>> response = solution.impulse_response("e", periods=3)
        >>> response["k"].round(4).tolist()
        [0.0457, 0.0037, 0.0004]
        """
        require_periods(periods, 2 * self._floats_per_period())
        impulse_vector = cholesky(self.model.covariance) @ impulse(self.model, shock, size)
        state, count = self._initial_state(start, scheme), len(self.model.variables)
        response, baseline = impulse_responses.difference(
            self._difference_stepper(scheme), state, impulse_vector, periods
        )
        exploded, response = mask_explosion(response), response[:, :count]
        baseline = (baseline + self._omitted_constant(scheme))[:, :count]
        context = self._context(start, scheme).of_response(baseline, response)
        return Path(self.model.variables, response, exploded, _context=context)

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
        """Return the generalized impulse response (GIRF).

        It is E[y_t | start, u_0 + impulse] - E[y_t | start, u_0], where the expectation is over
        all shocks from period 0 on. TP and NLMA have a closed form. Otherwise it is a mean over
        pairs of simulated paths that share their shocks.

        Parameters
        ----------
        shock : str, optional
            The shock's name. It may be omitted if the model has only one.
        size : float
            The impulse in standard deviations. It may be negative.
        periods : int
            The length of the response, including the period of impact.
        scheme : {"tp", "ls", "np", "nlma", "dhdw", "fgru", "naive"}
            The pruning scheme. TP is Dynare's `pruning`, and NP, no pruning, is Dynare's default.
        start : str, mapping or State, optional
            The state before period 0: "deterministic" (the default), "stochastic", "mean", levels
            such as {"k": 0.1}, or the `state` of an earlier path.
        draws : int
            The number of pairs of paths, where there is no closed form.
        seed : int
            The seed of their shocks.

        Returns
        -------
        Response
            The response, with its Monte Carlo standard errors.

        Examples
        --------
        >>> import solver
        >>> solution = solver.solve(solver.load("growth"), order=2)
        >>> response = solution.generalized_response("e", size=-2, periods=3)
        >>> response["k"].round(4).tolist()
        [-0.0366, -0.0069, -0.0007]
        """
        model = self.model
        width, limit = len(model.system.names), memory_limit(self._limit)
        drawn_per_period = whole_number(draws, "`draws`", 2) * len(model.shocks)
        require_periods(periods, 3 * drawn_per_period + 16 * width)
        factor = cholesky(model.covariance)
        shocks = independent_draws(model.shapes, (periods, draws, len(factor)), seed) @ factor.T
        impulse_vector, state = (
            factor @ impulse(model, shock, size),
            self._initial_state(start, scheme),
        )
        bytes_per_pair = 8 * (4 * periods * width + 4 * self._floats_per_period())
        batch_size = max(1, int(min(limit / 4, _BATCH_BYTES) // bytes_per_pair))
        stepper = self._difference_stepper(scheme)
        found = impulse_responses.mean_difference(
            stepper, state, impulse_vector, shocks, batch_size
        )
        return self._response(*found, self._mean_context(scheme, state, periods))

    def _difference_stepper(self, scheme: str) -> Stepper:
        """Return the stepper for differences between paths. It may omit a constant."""
        return self.stepper(scheme)

    def _omitted_constant(self, scheme: str) -> Floats | float:
        """Return what `_difference_stepper` leaves out of the levels."""
        return 0.0

    def _context(self, start: Start, scheme: str, state: Floats | None = None) -> Context:
        """Return what formulas need of a path from this start.

        Given the initial `state`, the past of a stochastic steady state is computed too.
        """
        model, count = self.model, len(self.model.variables)
        if isinstance(start, State):
            return Context.of(model, history_of(model.variables, start.levels))
        levels = self._levels(start, scheme)
        if not (start is None or (isinstance(start, str) and start != "mean")):
            states = dict(zip(self.states, levels.tolist(), strict=True))
            return Context.of(model, history_of(model.variables, states))
        if start != "stochastic" and (levels == model.steady_vector[model.system.states]).all():
            return Context.of(model, model.steady_vector[None, :count])
        if state is None:
            return Context.of(model)
        no_shocks = np.zeros((1, len(model.shocks)))
        return Context.of(model, self.stepper(scheme).run(state, no_shocks)[0][:, :count])

    def _mean_context(self, scheme: str, state: Floats, periods: int) -> Context:
        """Return the context of a response that is a difference between expectations."""
        model = self.model
        baseline = self.stepper(scheme).run(state, np.zeros((periods, len(model.shocks))))[0]
        return Context.of(model).of_response(baseline[:, : len(model.variables)])

    def _linear_rule(self) -> PolicyFunction | None:
        """Return a perturbation solution that gives the variables' typical sizes, if one exists."""
        raise NotImplementedError

    def _response(
        self, mean: Floats, error: Floats, exploded_share: float, context: Context
    ) -> Response:
        names = self.model.variables
        return Response(
            names,
            mean[:, : len(names)],
            mask_explosion(mean),
            errors=columns(names, error),
            exploded_share=exploded_share,
            _context=context,
        )

    def _path(self, values: Floats, states: Floats, scheme: str, context: Context) -> Path:
        model = self.model
        exploded = mask_explosion(values)
        levels = numbers(self.states, values[-1, model.system.states])
        state = State(levels, states[-1].copy(), self._origin(scheme))
        declared = values[:, : len(model.variables)]
        return Path(model.variables, declared, exploded, tuple(model.logs), state, _context=context)

    def _origin(self, scheme: str) -> tuple[object, ...]:
        """Return what must be equal for one solution to continue from another's state."""
        check_scheme(scheme)
        return type(self).__name__, self.states, self.model.steady_vector.tobytes()

    def _floats_per_period(self) -> int:
        """Return how many floats a simulation stores for each period."""
        return 3 * len(self.model.system.names)

    def _argument(self, name: str) -> int:
        """Return a state's or a shock's position in (x, u). "k" stands for "k(-1)"."""
        arguments = (*self.states, *self.model.shocks)
        if name not in arguments and f"{name}(-1)" in arguments:
            name = f"{name}(-1)"
        return position(name, arguments, "state or shock")

    def _mean_states(self) -> Floats:
        """Return the ergodic mean of the state variables, in levels."""
        raise ModelError("This solution has no closed-form mean. Give the starting levels instead.")

    def _initial_state(self, start: Start, scheme: str) -> Floats:
        """Return the stepper's state before period 0."""
        check_scheme(scheme)
        if isinstance(start, State):
            if not np.isfinite(list(start.levels.values())).all():
                raise ModelError("A path that has exploded cannot be resumed.")
            if start.origin != self._origin(scheme):
                raise ModelError(
                    "This state comes from another scheme, order or steady state. "
                    "Pass its `levels` to start from the same lagged values."
                )
            return start.vector
        stepper, levels = self.stepper(scheme), self._levels(start, scheme)
        state = stepper.enter(levels[None])[0]
        if isinstance(start, str) and start == "stochastic":
            directions, sizes = self._typical_movements(stepper, levels)
            return impulse_responses.stochastic_fixed_point(
                stepper, state, directions, sizes, len(self.model.shocks)
            )
        return state

    def _typical_movements(self, stepper: Stepper, levels: Floats) -> tuple[Floats, Floats]:
        """Return typical movements of the stepper's state, as columns, and its entries' sizes."""
        depth = getattr(stepper, "depth", 1)
        return impulse_responses.typical_movements(self._linear_rule(), levels, depth)

    def _default_start(self, scheme: str) -> Floats:
        """Return the lagged state variables before period 0, unless the user gives others."""
        return self.model.steady_vector[self.model.system.states]

    def _levels(self, start: str | Mapping[str, float] | None, scheme: str) -> Floats:
        """Return the lagged state variables that `start` describes, in levels."""
        model, levels = self.model, self._default_start(scheme)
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

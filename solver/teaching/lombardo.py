"""A model in the matrices of Lombardo (2010), and his derivation of the second-order solution.

With z_t = (controls_t, states at the start of t) in deviations, his eq. 9 is

    0 = E_t[A2 z' + A1 z + s C0 e + B2 vech(z'z'^T) + B1 vech(z z^T)
            + s D2 (z' x e') + s D1 (z x e) + s^2 C1 vech(e e^T) + s^2 C2 vech(e'e'^T)],

where a prime is t+1, x the Kronecker product and s the size of the shocks. Each equation is its
right side minus its left. The solution is computed here on purpose, in his steps, so that it is
independent of `solver.solve`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from solver.algebra import taylor
from solver.arrays import Floats
from solver.errors import DeterminacyError, LimitError
from solver.lazy import lazy
from solver.model import Model
from solver.perturbation.taylor_expansion import SeriesProgram
from solver.simulation.path import Path
from solver.simulation.shocks import checked_shocks

MOST_VARIABLES = 12
MOST_SHOCKS = 4
_STABLE = 1 + 1e-6
"""Dynare's default `qz_criterium`, under which a unit root counts as stable."""


def lombardo_form(model: Model) -> "LombardoForm":
    """Write a small model in the matrices of Lombardo (2010), eq. 9.

    A variable that only renames a shock is dropped.

    Parameters
    ----------
    model : Model
        With at most 12 variables and 4 shocks.

    Returns
    -------
    LombardoForm
        With `equation_matrices`, `solution_matrices` and `simulate`.

    Examples
    --------
    >>> import solver
    >>> form = solver.teaching.lombardo_form(solver.load("quadratic"))
    >>> form.solution_matrices["A"].round(4).tolist()
    [[0.8]]
    """
    system = model.system
    count, shocks = len(system.names), len(system.shocks)
    if count > MOST_VARIABLES or shocks > MOST_SHOCKS:
        raise LimitError(
            f"The matrices are written out for at most {MOST_VARIABLES} variables and "
            f"{MOST_SHOCKS} shocks, and this model has {count} and {shocks}. Pick a smaller one."
        )
    jacobian, hessians = _derivatives(model)
    lags, now, leads, today = (
        part.astype(int) for part in system.split(np.arange(jacobian.shape[1], dtype=float))
    )
    used = np.asarray(jacobian.any(axis=0) | hessians.any(axis=(0, 1)))
    states = {int(v): column for v, column in zip(system.states, lags, strict=True) if used[column]}
    renamed = {}
    for row in range(count):
        columns = np.flatnonzero(jacobian[row, : len(used) - shocks])
        plain = len(columns) == 1 and columns[0] in now and not hessians[row].any()
        if plain and jacobian[row, today].any() and columns[0] - len(lags) not in states:
            v = int(columns[0] - len(lags))
            renamed[v] = row, -jacobian[row, today] / jacobian[row, columns[0]]
    controls = [
        v for v in range(count) if v not in renamed and (v not in states or v in system.forwards)
    ]
    size = len(controls) + len(states)
    # Each entry of the system's point, as a combination of (z_t, e_t, z_{t+1}, e_{t+1}).
    unit = np.eye(2 * (size + shocks))
    z, e, z_next, e_next = np.split(unit, np.cumsum([size, shocks, size]))
    place = np.zeros((len(used), len(unit)))
    current, ahead = np.zeros((2, count, len(unit)))
    current[controls], ahead[controls] = z[: len(controls)], z_next[: len(controls)]
    for i, (v, column) in enumerate(states.items(), len(controls)):
        place[column], current[v] = z[i], z_next[i]
    for v, (_, weights) in renamed.items():
        current[v], ahead[v] = weights @ e, weights @ e_next
    place[now], place[leads], place[today] = current, ahead[system.forwards], e
    rows = np.delete(np.arange(count), [row for row, _ in renamed.values()]).astype(int)
    # A state that also appears with a lead is in z twice, and one more equation ties the two.
    ties = [z[controls.index(v)] - current[v] for v in states if v in controls]
    linear = np.vstack([-jacobian[rows] @ place, *ties])
    quadratic = np.zeros((size, len(unit), len(unit)))
    quadratic[: len(rows)] = -place.T @ hessians[rows] @ place
    names = (*(system.names[v] for v in controls), *(system.names[v] for v in states))
    return LombardoForm(model, names, len(controls), linear, quadratic, current)


def _derivatives(model: Model) -> tuple[Floats, Floats]:
    """Return the Jacobian of the equations, and half of their Hessians, at the steady state."""
    point = model.system.steady_state_point(model.steady_vector)
    width, space = len(point), taylor.basis(len(point), 2)
    expansion = SeriesProgram(model.system.program, point, model.fixed, 2)
    slots = expansion.workspace(space.size)
    slots[:width, 1 : width + 1] = np.eye(width)
    series = expansion.run(slots, space, 2).T
    pairs = space.index((np.eye(width)[:, None] + np.eye(width)).reshape(-1, width))
    half_hessians = series[:, pairs].reshape(-1, width, width) * (1 + np.eye(width)) / 2
    return series[:, 1 : width + 1], half_hessians


@dataclass(frozen=True, eq=False)
class LombardoForm:
    """`names` are the entries of z, of which the first `controls` are dated t."""

    model: Model = field(repr=False)
    names: tuple[str, ...]
    controls: int
    _linear: Floats = field(repr=False)
    _quadratic: Floats = field(repr=False)
    _variables: Floats = field(repr=False)

    @property
    def sigma(self) -> float:
        """The largest standard deviation of a shock. The shocks over it are Lombardo's e."""
        return float(np.sqrt(self.model.covariance.max(initial=0.0)))

    @property
    def equation_matrices(self) -> Mapping[str, Floats]:
        """The matrices of eq. 9.

        Other models may also multiply things of different dates, and then have B3 on z' x z,
        D3 on z' x e, D4 on z x e' or C3 on e' x e.
        """
        z, e, z_next, e_next = self._blocks

        def cross(left: slice, right: slice) -> Floats:
            block = 2 * self._quadratic[:, left, right]
            if left != right:
                return block.reshape(len(block), -1)
            return (block * (1 - np.eye(block.shape[1]) / 2))[:, *np.triu_indices(block.shape[1])]

        more = {"B3": (z_next, z), "D3": (z_next, e), "D4": (z, e_next), "C3": (e_next, e)}
        return {
            "A2": self._linear[:, z_next],
            "A1": self._linear[:, z],
            "C0": self._linear[:, e],
            "B2": cross(z_next, z_next),
            "B1": cross(z, z),
            "D2": cross(z_next, e_next),
            "D1": cross(z, e),
            "C1": cross(e, e),
            "C2": cross(e_next, e_next),
        } | {name: cross(*pair) for name, pair in more.items() if cross(*pair).any()}

    @property
    def solution_matrices(self) -> Mapping[str, Floats]:
        """The matrices of eqs. 14-15. Rows are the next states, then the controls.

        z1 = A x1 + B e, and z2 = Delta/2 + A x2 + C (x1 x x1)/2 + D (e x e)/2 + E (x1 x e), where
        x is the states' part of z. His columns for the controls, all zero, are left out.
        """
        first, constant, second = self._solved
        rows, x = len(first), len(self.names) - self.controls
        return {
            "A": first[:, :x],
            "B": first[:, x:],
            "Delta": 2 * constant[:, None],
            "C": 2 * second[:, :x, :x].reshape(rows, -1),
            "D": 2 * second[:, x:, x:].reshape(rows, -1),
            "E": 2 * second[:, :x, x:].reshape(rows, -1),
        }

    def simulate(self, shocks: ArrayLike) -> Path:
        """Return the path s z1 + s^2 z2 of eq. 16 from the steady state, with its two `parts`.

        `shocks` is (periods, len(model.shocks)), in the model's units.
        """
        drawn, (first, constant, second) = checked_shocks(self.model, shocks), self._solved
        size, x = len(self.names), len(self.names) - self.controls

        def follow(forcing: Floats) -> Floats:
            path = np.vstack([np.zeros(size), forcing])
            for t in range(len(forcing)):
                path[t + 1] += first[:, :x] @ path[t, :x]
            return path

        one = follow(drawn @ first[:, x:].T)
        known = np.hstack([one[:-1, :x], drawn])
        two = follow(self.sigma**2 * constant + np.einsum("rij,ti,tj->tr", second, known, known))
        names, (z, e, z_next, _) = self.model.variables, self._blocks
        weights = self._variables[: len(names)]
        gather = np.hstack(
            [weights[:, z_next][:, self.controls :], weights[:, z][:, : self.controls]]
        )
        parts = one[1:] @ gather.T + drawn @ weights[:, e].T, two[1:] @ gather.T
        values = self.model.steady_vector[: len(names)] + parts[0] + parts[1]
        return Path(names, values, parts=tuple(Path(names, part) for part in parts))

    @property
    def _blocks(self) -> tuple[slice, slice, slice, slice]:
        size, half = len(self.names), self._linear.shape[1] // 2
        return slice(0, size), slice(size, half), slice(half, half + size), slice(half + size, None)

    @lazy
    def _solved(self) -> tuple[Floats, Floats, Floats]:
        """Eq. 12 by QZ, then eq. 13 by undetermined coefficients, in q = (states, e).

        Returns (next states, controls) as first q, and as constant + q^T second q.
        """
        z, e, z_next, _ = self._blocks
        c, size = self.controls, len(self.names)
        x, shocks = size - c, len(self.model.shocks)
        norms = abs(self._linear).max(axis=1)
        linear, quadratic = self._linear / norms[:, None], self._quadratic / norms[:, None, None]
        a1, a2 = linear[:, z], linear[:, z_next]
        *_, alpha, beta, _, vectors = linalg.ordqz(
            -a1, a2, sort=lambda a, b: abs(a) < _STABLE * abs(b)
        )
        stable = int((abs(alpha) < _STABLE * abs(beta)).sum())
        if stable != x:
            raise DeterminacyError(
                f"The Blanchard-Kahn conditions fail: eq. 12 of Lombardo (2010) has {stable} "
                f"stable eigenvalues for {x} states. Change the parameters.",
                "many" if stable > x else "none",
            )
        saddle = vectors[:c, :x] @ np.linalg.inv(vectors[c:, :x])
        # How the equations move with (next states, controls), given that tomorrow is on the saddle.
        own = np.hstack([a2[:, c:] + a2[:, :c] @ saddle, a1[:, :c]])
        first = -np.linalg.solve(own, np.hstack([a1[:, c:], linear[:, e]]))
        # The first-order (z, e, z', e') and q', as functions of (q, e').
        q, next_shocks = np.split(np.eye(x + 2 * shocks), [x + shocks])
        q_next = np.vstack([first[:x] @ q, next_shocks])
        whole = np.vstack([first[x:] @ q, q, first[x:] @ q_next, q_next])
        forcing = whole.T @ quadratic @ whole
        move, width = q_next[:, : x + shocks], x + shocks
        later = np.hstack([np.zeros((size, x)), a2[:, :c]])
        operator = np.kron(own, np.eye(width**2)) + np.kron(later, np.kron(move.T, move.T))
        second = -np.linalg.solve(operator, forcing[:, :width, :width].ravel())
        second = second.reshape(size, width, width)
        variance = self.model.covariance / self.sigma**2 if self.sigma else np.eye(shocks)
        risk = forcing[:, width:, width:] + np.tensordot(later, second[:, x:, x:], 1)
        return first, -np.linalg.solve(own + later, (risk * variance).sum(axis=(1, 2))), second

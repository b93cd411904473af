"""The first order: the stable solution of a linear model by QZ, or the reason there is none."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from solver.algebra.scaling import (
    SINGULAR,
    Scaling,
    best_scaling,
    inverse,
    moved_by,
    null_spaces,
)
from solver.arrays import Complexes, Flags, Floats, Ints
from solver.errors import DeterminacyError, ModelError
from solver.model import Model

DIVIDING_LINE = 1 + 1e-6
_RANK = 1e-12
_TIMING = (
    "A stock chosen in period t is dated t, and enters production as k(-1); "
    "`predetermined_variables` declares the other convention."
)


@dataclass(frozen=True)
class LinearModel:
    """lag y_{t-1}[states] + now y_t + lead E_t y_{t+1}[forwards] = 0, with names for messages.

    `gross` is the size of each variable's coefficients, at all dates, had nothing cancelled.
    """

    lag: Floats
    now: Floats
    lead: Floats
    gross: Floats
    states: Ints
    forwards: Ints
    variables: Sequence[str]
    equations: Sequence[str]


@dataclass(frozen=True)
class SaddlePath:
    """y_t = -response (lag y_{t-1}[states] + r_t), if r_t is added to the equations.

    `roots` rise in modulus, and the first len(states) are the stable ones. `units` are sizes of
    the variables in which the system is well scaled, and `linked` says which can move which.
    """

    response: Floats
    roots: Complexes
    units: Floats
    linked: Flags

    def with_spill(self, gross: Floats, sizes: Floats) -> Floats:
        """Gross sizes of the variables, raised to cover the round-off that others pass on.

        That is in proportion to the well-scaled `sizes` of the variables that can move this one.
        """
        return np.maximum(gross, (sizes / self.units) @ self.linked.T * (self.units / 16))


def dividing_line_of(model: Model, asked: float | None = None) -> float:
    """The line that was asked for, or else the file's, or else the usual one."""
    return model.options.qz_criterium or DIVIDING_LINE if asked is None else asked


def saddle_path(model: LinearModel, dividing_line: float = DIVIDING_LINE) -> SaddlePath:
    """Solve under Blanchard and Kahn's order and rank conditions."""
    if not 0 < dividing_line < np.inf:
        raise ModelError(f"The dividing line must be a positive number, not {dividing_line}.")
    states, forwards = model.states, model.forwards
    rows, units, _ = _independent(model)
    lag = rows[:, None] * model.lag * units[states]
    now = rows[:, None] * model.now * units
    lead = rows[:, None] * model.lead * units[forwards]
    roots, jump = _stable_subspace(model, lag, now, lead, dividing_line)
    # Between parts that no equation links, QZ leaves round-off. A larger entry is real: one
    # part's unstable root may pin down another's jump variable.
    linked = moved_by(model.gross > 0)
    jump[~linked[forwards][:, states] & (abs(jump) < 1e-12)] = 0.0
    now[:, states] += lead @ jump
    try:
        response = units[:, None] * inverse(now) * rows
    except np.linalg.LinAlgError:
        raise _failure(model, "rank", roots, dividing_line) from None
    return SaddlePath(response, roots, units, linked)


def _independent(model: LinearModel) -> Scaling:
    """Dependent equations are singular at every frequency; sound ones only at their roots."""
    for turn in (0.54 + 0.84j, -0.67 + 0.75j):
        matrix = model.now.astype(complex)
        matrix[:, model.states] += model.lag / turn
        matrix[:, model.forwards] += model.lead * turn
        if (scaling := best_scaling(matrix, model.gross)).condition < SINGULAR:
            return scaling
    left, right = (abs(space).max(1, initial=0.0) for space in null_spaces(matrix, model.gross))
    if not left.any():
        raise DeterminacyError(
            "The equations are so nearly dependent that round-off leaves no digit of the "
            "solution. Look for a small difference of large variables, and make it a variable.",
            "redundant",
        )
    equations = [model.equations[int(i)] for i in np.flatnonzero(left > 1e-6)]
    variables = [model.variables[int(i)] for i in np.flatnonzero(right > 1e-6)]
    cause = (
        f"'{equations[0]}' says nothing to first order at the steady state"
        if len(equations) == 1
        else "one of " + _listed(f"'{name}'" for name in equations) + " follows from the others"
    )
    raise DeterminacyError(
        f"An equation is redundant: {cause}. That leaves {_listed(variables)} undetermined. "
        "Replace it with the missing condition (by Walras's law, one market-clearing condition "
        "follows from the rest).",
        "redundant",
    )


def _stable_subspace(
    model: LinearModel, lag: Floats, now: Floats, lead: Floats, line: float
) -> tuple[Complexes, Floats]:
    """The roots, and the forward variables as a function of the lagged states.

    The pencil is `after` w_{t+1} = `before` w_t in w_t = (y_{t-1}[states], y_t[forwards]).
    """
    states, forwards = model.states, model.forwards
    count, size = len(states), len(states) + len(forwards)
    if size == 0:
        return np.zeros(0, complex), np.zeros((0, 0))
    static, lagged_only, ties = _timing(len(now), states.tobytes(), forwards.tobytes())
    both = np.concatenate([-lag, -now[:, forwards], now[:, states] * lagged_only, lead], axis=1)
    pencil = np.concatenate([_without(now[:, static], both), ties])
    alpha, beta, z = _ordered_qz(pencil[:, :size], pencil[:, size:], line)
    finite = abs(beta) > 1e-13 * abs(alpha)
    roots = np.where(finite, alpha / np.where(finite, beta, 1.0), np.inf)
    roots = roots[np.argsort(abs(roots), kind="stable")]
    stable = int((abs(roots) < line).sum())
    if stable != count:
        raise _failure(model, "none" if stable < count else "many", roots, line)
    if count == 0 or count == size:
        return roots, np.zeros((size - count, count))
    *_, jump, singular = lapack.dgesv(z[:count, :count].T, z[count:, :count].T)
    if singular or not abs(jump).max() < 1 / _RANK:
        raise _failure(model, "rank", roots, line)
    return roots, jump.T


@lru_cache(maxsize=32)
def _timing(count: int, lagged: bytes, led: bytes) -> tuple[Ints, Flags, Floats]:
    """The static variables, the states with no lead, and the pencil's rows that tie the others."""
    states, forwards = np.frombuffer(lagged, np.int64), np.frombuffer(led, np.int64)
    size = len(states) + len(forwards)
    as_state, as_forward = np.nonzero(states[:, None] == forwards)
    ties = np.hstack([np.eye(size)[len(states) + as_forward], np.eye(size)[as_state]])
    static = np.setdiff1d(np.arange(count), np.append(states, forwards))
    return static, ~np.isin(states, forwards), ties


def _without(columns: Floats, others: Floats) -> Floats:
    """`others`, in the orthogonal combinations of rows that cancel `columns`."""
    if not columns.size:
        return others
    factors, scales, *_ = lapack.dgeqrf(columns)
    turned = lapack.dormqr("L", "T", factors, scales, others, 32 * others.shape[1])[0]
    return turned[columns.shape[1] :]


def _ordered_qz(before: Floats, after: Floats, line: float) -> tuple[Complexes, Floats, Floats]:
    """The roots as alpha / beta, and the right Schur vectors, with the stable ones first."""
    s, t, _, real, imaginary, beta, q, z, _, failed = lapack.dgges(lambda *root: 0, before, after)
    if not failed:
        stable = np.hypot(real, imaginary) < line * abs(beta)
        _, _, real, imaginary, beta, _, z, *_, failed = lapack.dtgsen(stable, s, t, q, z, ijob=0)
    if failed:
        raise DeterminacyError(
            "The stable roots cannot be told from the unstable ones: some lie too close to "
            f"the dividing line of {line:.8g}. Move the line, or the parameters, a little.",
            "rank",
        )
    return real + 1j * imaginary, beta, z


def _failure(model: LinearModel, kind: str, roots: Complexes, line: float) -> DeterminacyError:
    moduli = abs(roots)
    unstable = int((moduli >= line).sum())
    verdict, cure = {
        "none": (
            "No stable solution",
            "Look for an explosive process, or a variable dated too early. To allow mild "
            "growth, raise the dividing line.",
        ),
        "many": (
            "Many stable solutions (indeterminacy)",
            "Look for a policy rule that responds too weakly, or a state written with a lead.",
        ),
        "rank": (
            "No unique stable solution, as the rank condition fails",
            "The counts match, but the jump variables cannot offset the unstable roots: one "
            "part of the model is explosive and another is indeterminate.",
        ),
    }[kind]
    nearest = np.sort(moduli[np.argsort(abs(moduli - line), kind="stable")[:12]])
    shown = ", ".join(f"{value:.6g}" for value in nearest)
    return DeterminacyError(
        f"{verdict}: {_counted(unstable, 'unstable root')} for "
        f"{_counted(len(model.forwards), 'jump variable')}.\n"
        f"Roots{' nearest the line' if len(moduli) > 12 else ''}, in modulus: {shown} "
        f"(dividing line {line:.8g}).\n"
        f"State variables: {_listed(model.variables[i] for i in model.states)}. "
        f"Jump variables: {_listed(model.variables[i] for i in model.forwards)}.\n"
        f"{cure} Check the timing too. {_TIMING}",
        kind,
        tuple(complex(root) for root in roots),
    )


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'' if count == 1 else 's'}"


def _listed(names: Iterable[str]) -> str:
    every = list(names)
    more = f" and {len(every) - 20} more" if len(every) > 20 else ""
    return ", ".join(every[:20]) + more or "none"

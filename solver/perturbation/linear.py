"""The first order: the stable solution of a linear model by QZ, or the reason there is none."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from solver.arrays import Complexes, Floats, Ints
from solver.errors import DeterminacyError, ModelError
from solver.perturbation.scaling import equilibrate, inverse

DIVIDING_LINE = 1 + 1e-6
_SINGULAR = 1e-12
_RANK = 1e-10
_TIMING = (
    "A stock chosen in period t is dated t, and enters production as k(-1); "
    "`predetermined_variables` declares the other convention."
)


@dataclass(frozen=True)
class LinearModel:
    """lag y_{t-1}[states] + now y_t + lead E_t y_{t+1}[forwards] = 0, with names for messages."""

    lag: Floats
    now: Floats
    lead: Floats
    states: Ints
    forwards: Ints
    variables: Sequence[str]
    equations: Sequence[str]


@dataclass(frozen=True)
class SaddlePath:
    """y_t = transition y_{t-1}[states] - response r_t, if r_t is added to the equations.

    `roots` rise in modulus, and the first len(states) are the stable ones. `units` are sizes of
    the variables in which the system is well scaled.
    """

    transition: Floats
    response: Floats
    roots: Complexes
    units: Floats


def saddle_path(model: LinearModel, dividing_line: float = DIVIDING_LINE) -> SaddlePath:
    """Solve under Blanchard and Kahn's order and rank conditions."""
    if not 0 < dividing_line < np.inf:
        raise ModelError(f"The dividing line must be a positive number, not {dividing_line}.")
    states, forwards = model.states, model.forwards
    sizes = np.abs(model.now)
    sizes[:, states] += np.abs(model.lag)
    sizes[:, forwards] += np.abs(model.lead)
    rows, units = equilibrate(sizes)
    lag = rows[:, None] * model.lag * units[states]
    now = rows[:, None] * model.now * units
    lead = rows[:, None] * model.lead * units[forwards]
    _check_independent(model, lag, now, lead)
    roots, jump = _stable_subspace(model, lag, now, lead, dividing_line)
    now[:, states] += lead @ jump
    try:
        response = units[:, None] * inverse(now) * rows
    except np.linalg.LinAlgError:
        raise _failure(model, "rank", roots, dividing_line) from None
    return SaddlePath(-response @ model.lag, response, roots, units)


def _check_independent(model: LinearModel, lag: Floats, now: Floats, lead: Floats) -> None:
    """Dependent equations are singular at every frequency; sound ones only at their roots."""
    for angle in (1.0, 2.3):
        matrix = now.astype(complex)
        matrix[:, model.states] += lag * np.exp(-1j * angle)
        matrix[:, model.forwards] += lead * np.exp(1j * angle)
        values = np.linalg.svd(matrix, compute_uv=False)
        null = values <= _SINGULAR * max(values[0], 1.0)
        if not null.any():
            return
    left, _, right = np.linalg.svd(matrix)
    equations = [model.equations[int(i)] for i in np.flatnonzero(abs(left[:, null]).max(1) > 1e-6)]
    variables = [model.variables[int(i)] for i in np.flatnonzero(abs(right[null]).max(0) > 1e-6)]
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
    is_state, is_forward = np.zeros((2, len(now)), dtype=bool)
    is_state[states] = is_forward[forwards] = True
    static = ~(is_state | is_forward)
    after = np.hstack([now[:, states] * ~is_forward[states], lead])
    before = -np.hstack([lag, now[:, forwards]])
    if static.any():
        free = np.linalg.qr(now[:, static], mode="complete")[0][:, static.sum() :].T
        after, before = free @ after, free @ before
    as_state, as_forward = np.nonzero(states[:, None] == forwards)
    after = np.vstack([after, np.eye(size)[as_state]])
    before = np.vstack([before, np.eye(size)[count + as_forward]])
    try:
        *_, alpha, beta, _, z = linalg.ordqz(
            before, after, sort=lambda a, b: abs(a) < line * abs(b), check_finite=False
        )
    except (ValueError, np.linalg.LinAlgError):
        raise DeterminacyError(
            "The stable roots cannot be told from the unstable ones: some lie too close to "
            f"the dividing line of {line:.8g}. Move the line, or the parameters, a little.",
            "rank",
        ) from None
    finite = abs(beta) > 1e-13 * abs(alpha)
    roots = np.where(finite, alpha / np.where(finite, beta, 1.0), np.inf)
    roots = roots[np.argsort(abs(roots), kind="stable")]
    stable = int((abs(roots) < line).sum())
    if stable != count:
        raise _failure(model, "none" if stable < count else "many", roots, line)
    if count and np.linalg.svd(z[:count, :count], compute_uv=False)[-1] < _RANK:
        raise _failure(model, "rank", roots, line)
    return roots, np.linalg.solve(z[:count, :count].T, z[count:, :count].T).T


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

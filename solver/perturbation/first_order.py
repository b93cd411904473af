"""The first order: the stable solution of a linear model by QZ, or the reason there is none."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from solver.algebra.scaling import SINGULAR, inverse_pattern, moved_by, null_spaces
from solver.arrays import Complexes, Flags, Floats, Ints, for_kernel
from solver.errors import DeterminacyError, ModelError
from solver.model import Model
from solver.perturbation import qz_kernels
from solver.perturbation.conditioning import variable_scales

STABILITY_THRESHOLD = 1 + 1e-6
_KINDS = {qz_kernels.TOO_FEW: "none", qz_kernels.TOO_MANY: "many", qz_kernels.RANK: "rank"}
_TIMING = (
    "A stock chosen in period t is dated t, and enters production as k(-1); "
    "`predetermined_variables` declares the other convention."
)


class LinearModel(NamedTuple):
    """lag y_{t-1}[states] + now y_t + lead E_t y_{t+1}[forwards] = 0, with names for messages.

    `slopes` has those three matrices side by side, and may have more columns. `gross` is the size
    of each entry, had nothing cancelled.
    """

    slopes: Floats
    gross: Floats
    states: Ints
    forwards: Ints
    variables: Sequence[str]
    equations: Sequence[str]


class SaddlePath(NamedTuple):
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
        rows = -1, len(self.units)
        found = variable_scales.spilled(
            gross.reshape(rows), sizes.reshape(rows), self.units, self.linked
        )
        return found.reshape(gross.shape)


def dividing_line_of(model: Model, asked: float | None = None) -> float:
    """The line that was asked for, or else the file's, or else the usual one."""
    return model.options.qz_criterium or STABILITY_THRESHOLD if asked is None else asked


def saddle_path(model: LinearModel, dividing_line: float = STABILITY_THRESHOLD) -> SaddlePath:
    """Solve under Blanchard and Kahn's order and rank conditions."""
    if not 0 < dividing_line < np.inf:
        raise ModelError(f"The dividing line must be a positive number, not {dividing_line}.")
    slopes = for_kernel(model.slopes)
    total, rows, units = _independent(model, slopes)
    scaled = slopes, rows, units, model.states, model.forwards
    before, after = qz_kernels.pencil(*scaled)
    roots, vectors = _ordered_qz(before, after, dividing_line)
    linked = moved_by(total > 0)
    verdict, response, present = qz_kernels.response(
        *scaled, linked, vectors, roots, float(dividing_line)
    )
    if verdict != qz_kernels.SOUND:
        raise _failure(model, _KINDS[verdict], roots, dividing_line)
    response *= inverse_pattern(present)  # An exogenous process picks up no round-off.
    return SaddlePath(response, roots, units, linked)


def _independent(model: LinearModel, slopes: Floats) -> tuple[Floats, Floats, Floats]:
    """Each variable's gross coefficients at all dates, and scales for the rows and the variables.

    Dependent equations are singular at every frequency; sound ones only at their roots.
    """
    for turn in (0.54 + 0.84j, -0.67 + 0.75j):
        matrix, total, rows, units, condition = qz_kernels.at_frequency(
            slopes, for_kernel(model.gross), model.states, model.forwards, turn
        )
        if condition < SINGULAR:
            return total, rows, units
    left, right = (abs(space).max(1, initial=0.0) for space in null_spaces(matrix, total))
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


def _ordered_qz(before: Floats, after: Floats, line: float) -> tuple[Complexes, Floats]:
    """The roots, and the right Schur vectors as rows, the stable first. It takes transposes."""
    if not len(before):
        return np.zeros(0, complex), before
    s, t, _, real, imaginary, beta, _, z, _, failed = lapack.dgges(
        _unsorted, before.T, after.T, jobvsl=0, overwrite_a=True, overwrite_b=True
    )
    if not failed:
        stable = np.hypot(real, imaginary) < line * abs(beta)
        _, _, real, imaginary, beta, _, z, *_, failed = lapack.dtgsen(
            stable, s, t, z, z, ijob=0, wantq=0
        )
    if failed:
        raise DeterminacyError(
            "The stable roots cannot be told from the unstable ones: some lie too close to "
            f"the dividing line of {line:.8g}. Move the line, or the parameters, a little.",
            "rank",
        )
    return qz_kernels.sorted_roots(real, imaginary, beta), z.T


def _unsorted(real: float, imaginary: float, beta: float) -> int:
    return 0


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

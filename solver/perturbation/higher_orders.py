"""Every order by one algorithm.

With g known to degree K - 1, the expected residual at degree K is linear in g_K:

    A g_K(x, u, s) + B E g_K(h_1(x, u), s u', s) + R_K(x, u, s) = 0,

where B = f_+, A = f_0 + B g_x on the states' columns, h_1 is the states' first-order rule and
R_K is what the lower degrees leave. It is solved by rising powers of s. Given a rough g_K, the
same equation gives its correction.
"""

import numpy as np
from numba import njit

from solver.algebra import taylor
from solver.algebra.dense import product, transposed
from solver.algebra.program import Program
from solver.algebra.taylor.monomials import MonomialTables
from solver.algebra.taylor.series import composed, run_code
from solver.arrays import Floats, Ints
from solver.equations.system import System
from solver.errors import DeterminacyError, ModelError
from solver.perturbation.layout import Regrouping, RiskBlock
from solver.perturbation.policy_function import PolicyFunction
from solver.perturbation.sylvester import DIVERGES, sylvester
from solver.perturbation.taylor_expansion import SeriesProgram
from solver.watching import checkpoint


class Degrees:
    """Fills in a rule's `terms`, in place. `response` is the inverse of A, and `slopes` hold B."""

    def __init__(
        self,
        rule: PolicyFunction,
        system: System,
        program: SeriesProgram,
        response: Floats,
        slopes: Floats,
    ) -> None:
        self._rule, self._system, self._program = rule, system, program
        self._steps = np.negative(response.T, order="C")
        self._feedback = product(np.ascontiguousarray(system.split(slopes)[2].T), self._steps)
        self._space = taylor.basis(len(rule.states), rule.order)
        calm = np.zeros(len(rule.covariance))
        self._moments = taylor.gaussian_moments(calm, rule.covariance, rule.order)

    def add(self, degree: int) -> None:
        """Find the terms of a degree from those below it."""
        self._rule.terms[self._rule.layout.rule.block(degree)] = self._step(degree, degree - 1)

    def refine(self, degree: int) -> None:
        """Correct the terms of a degree by what they leave of the equations."""
        self._rule.terms[self._rule.layout.rule.block(degree)] += self._step(degree, degree)

    def _step(self, degree: int, known: int) -> Floats:
        checkpoint()
        rule, layout, forwards = self._rule, self._rule.layout, self._system.forwards
        block = layout.rule.block(degree)
        terms, finite = _expected_residual(
            rule.terms[: layout.rule.up_to(known)],
            rule.states,
            forwards,
            rule.basis.to_states,
            rule.basis.from_states,
            layout.rule.tables,
            layout.full.tables,
            layout.in_full,
            *self._program.for_series,
            layout.expectation(degree),
            self._moments,
            degree,
        )
        if not (finite or self._program.is_smooth(degree)):
            require_smooth(self._system, terms[block], degree)
        terms[block] = terms[block] @ self._steps
        for half, risk in enumerate(layout.blocks(degree) if len(forwards) else ()):
            checkpoint()
            if not _look_ahead(
                terms,
                risk,
                self._moments,
                rule.terms,
                rule.states,
                forwards,
                rule.basis.from_states,
                self._feedback,
                rule.spreads.gross,
                rule.units,
                self._space.tables,
                layout.plain.tables,
                degree - 2 * half,
            ):
                raise DeterminacyError(DIVERGES, "higher order")
        return terms[block]


@njit(cache=True, nogil=True)
def _expected_residual(
    terms: Floats,
    states: Ints,
    forwards: Ints,
    to_states: Floats,
    from_states: Floats,
    rule: MonomialTables,
    full: MonomialTables,
    in_full: Ints,
    code: Ints,
    numbers: Floats,
    outputs: Ints,
    slot_count: int,
    expectation: Regrouping,
    moments: Floats,
    degree: int,
) -> tuple[Floats, bool]:
    """R at one degree, and whether it is finite.

    The equations are run on series in (x, u, sigma, v = sigma u'), with `terms` for the rule.
    """
    now, count, known = len(states), terms.shape[1], rule.grade[len(terms) - 1]
    shocks, ahead = rule.starts[2] - now - 2, now + count
    slots = np.zeros((slot_count, full.starts[degree + 1]))
    tomorrow = np.zeros((now + shocks + 1, full.starts[known + 1]))
    forward = np.zeros((len(terms), len(forwards)))
    for m in range(len(terms)):
        for i in range(count):
            slots[now + i, in_full[m]] = terms[m, i]
        for k in range(len(forwards)):
            forward[m, k] = terms[m, forwards[k]]
    for i in range(now):
        for j in range(now):
            slots[i, 1 + j] = to_states[i, j]
            for m in range(tomorrow.shape[1] if from_states[i, j] != 0.0 else 0):
                tomorrow[i, m] += from_states[i, j] * slots[now + states[j], m]
    for j in range(shocks):
        slots[ahead + len(forwards) + j, 1 + now + j] = 1.0
        tomorrow[now + j, 2 + now + shocks + j] = 1.0
    tomorrow[-1, 1 + now + shocks] = 1.0
    leads = composed(forward, rule, tomorrow, full, degree)
    for m in range(len(leads)):
        for k in range(len(forwards)):
            slots[ahead + k, m] = leads[m, k]
    run_code(code, numbers, slots, full, degree)
    found, total = np.zeros((rule.starts[degree + 1], count)), 0.0
    for n in range(len(expectation.source)):
        weight, source = moments[expectation.moment[n]], expectation.source[n]
        for i in range(count if weight != 0.0 else 0):
            found[expectation.target[n], i] += weight * slots[outputs[i], source]
            total += slots[outputs[i], source]
    return found, abs(total) < np.inf


@njit(cache=True, nogil=True)
def _look_ahead(
    terms: Floats,
    risk: RiskBlock,
    moments: Floats,
    linear: Floats,
    states: Ints,
    forwards: Ints,
    from_states: Floats,
    feedback: Floats,
    gross: Floats,
    units: Floats,
    space: MonomialTables,
    plain: MonomialTables,
    rest: int,
) -> bool:
    """Add to one block of `terms` what its own value tomorrow does to it. False if that diverges.

    The block has degree `rest` in (x, u). `feedback` is -(A^-1 B)', and `linear` is the rule.
    """
    now, width, leads = len(states), plain.starts[2], len(forwards)
    own, m, sizes = np.zeros((now, width)), np.zeros((leads, leads)), np.zeros(leads)
    for i in range(now):
        for j in range(1, width):
            own[i, j] = linear[j, states[i]]
    motion = product(from_states, own)
    given, expected = np.zeros((space.starts[rest + 1], leads)), risk.expected
    for k in range(leads):
        sizes[k] = gross[forwards[k]]
        for j in range(leads):
            m[k, j] = feedback[j, forwards[k]]
    for n in range(len(expected.source)):
        weight = moments[expected.moment[n]]
        for k in range(leads if weight != 0.0 else 0):
            given[expected.target[n], k] += weight * terms[expected.source[n], forwards[k]]
    for n in range(len(risk.in_states)):
        for k in range(leads):
            given[space.starts[rest] + n, k] += terms[risk.terms[risk.in_states[n]], forwards[k]]
    h = transposed(transposed(motion)[: 1 + now])
    if not sylvester(given, m, h, sizes, units, space, rest):
        return False
    ahead = composed(given, space, motion, plain, rest) if rest else given
    added = np.dot(ahead[plain.starts[rest] :], feedback)
    for n in range(len(risk.terms)):
        for i in range(terms.shape[1]):
            terms[risk.terms[n], i] += added[risk.plain[n] - plain.starts[rest], i]
    return True


def expand(
    program: Program, system: System, rule: PolicyFunction, fixed: Floats, scale: Floats
) -> Floats:
    """The outputs of a program without leads, along the rule: (monomials, outputs).

    `scale` is (2, variables): each variable is first multiplied by row 0, then moved by row 1.
    The constant terms are left at zero.
    """
    point = system.resting_point(rule.steady * scale[0] + scale[1])
    space, order = rule.layout.rule, rule.order
    expansion = SeriesProgram(program, point, fixed, order)
    slots = expansion.workspace(space.size)
    lags, now, _, shocks = (part.T for part in system.split(slots[: len(point)].T))
    lags[:, 1 : 1 + len(lags)] = scale[0, rule.states, None] * rule.basis.to_states
    np.fill_diagonal(shocks[:, 1 + len(lags) :], 1.0)
    now[:] = (rule.terms * scale[0]).T
    return expansion.run(slots, space, order)


def require_smooth(system: System, terms: Floats, degree: int) -> None:
    if np.count_nonzero(finite := np.isfinite(terms)) < terms.size:
        broken = np.flatnonzero(~finite.all(axis=0))
        cure = f"Use order {degree - 1}, or rewrite it" if degree > 1 else "Rewrite it"
        raise ModelError(
            f"'{system.equation_names[broken[0]]}' has no finite derivative of order {degree} at "
            f"the steady state, as with a root or a logarithm of zero. {cure}, or move the steady "
            "state away from that point."
        )


def require_separated(rule: PolicyFunction) -> None:
    """Kim et al. (2003), section 4: unstable roots must outgrow products of stable ones."""
    roots, count = rule.roots, len(rule.states)
    if count in (0, len(roots)):
        return
    stable, unstable = abs(roots[count - 1]), abs(roots[count])
    for degree in range(2, rule.order + 1):
        if stable**degree >= unstable:
            raise DeterminacyError(
                f"No solution of order {degree}: the smallest unstable root, {unstable:.6g}, must "
                f"exceed the largest stable root, {stable:.6g}, to the power {degree}. "
                f"Use order {degree - 1}, or slow the growth of the states.",
                "higher order",
                tuple(complex(root) for root in rule.roots),
            )

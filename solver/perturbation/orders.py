"""Every order by one algorithm.

With g known to degree K - 1, the expected residual at degree K is linear in g_K:

    A g_K(x, u, s) + B E g_K(h_1(x, u), s u', s) + R_K(x, u, s) = 0,

where B = f_+, A = f_0 + B g_x on the states' columns, h_1 is the states' first-order rule and
R_K is what the lower degrees leave. It is solved by rising powers of s. Given a rough g_K, the
same equation gives its correction.
"""

import math

import numpy as np

from solver.algebra import taylor
from solver.algebra.program import Program
from solver.arrays import Floats
from solver.equations.system import System
from solver.errors import DeterminacyError, ModelError
from solver.perturbation.expansion import SeriesProgram
from solver.perturbation.rule import Rule
from solver.perturbation.sylvester import Sylvester
from solver.watching import checkpoint


class Degrees:
    """Fills in a rule's `terms`, in place. `response` is the inverse of A, and `lead` is B."""

    def __init__(
        self, rule: Rule, system: System, program: SeriesProgram, response: Floats, lead: Floats
    ) -> None:
        self._rule, self._system, self._program = rule, system, program
        self._response, self._feedback = response, response @ lead
        self._space = taylor.basis(len(rule.states), rule.order)
        calm = np.zeros(len(rule.covariance))
        self._moments = taylor.gaussian_moments(calm, rule.covariance, rule.order)
        self._take_motion()

    def add(self, degree: int) -> None:
        """Find the terms of a degree from those below it."""
        self._rule.terms[self._rule.layout.rule.block(degree)] = self._step(degree, degree - 1)

    def refine(self, degree: int) -> None:
        """Correct the terms of a degree by what they leave of the equations."""
        self._rule.terms[self._rule.layout.rule.block(degree)] += self._step(degree, degree)
        if degree == 1:
            self._take_motion()

    def _take_motion(self) -> None:
        rule, forwards = self._rule, self._system.forwards
        h, impact = rule.motion
        self._next_state = np.concatenate([np.zeros((len(h), 1)), h, impact], axis=1)
        self._sylvester = Sylvester(
            self._feedback[forwards],
            self._next_state[:, : 1 + len(h)],
            rule.spreads.gross[forwards],
            rule.units,
            rule.order,
        )

    def _step(self, degree: int, known: int) -> Floats:
        checkpoint()
        layout, space, forwards = self._rule.layout, self._space, self._system.forwards
        terms, block = self._expected_residual(degree, known), layout.rule.block(degree)
        if not (math.isfinite(terms.sum()) or self._program.is_smooth(degree)):
            require_smooth(self._system, terms[block], degree)
        terms[block] = terms[block] @ -self._response.T
        for half, risk in enumerate(layout.blocks(degree) if len(forwards) else ()):
            rest = degree - 2 * half
            given = risk.expected.apply(terms, self._moments, space.up_to(rest))
            given[space.block(rest)] += terms[risk.terms[risk.in_states]]
            expected = self._sylvester.solve(given[:, forwards], rest)
            ahead = expected
            if rest:
                ahead = taylor.compose(expected, space, self._next_state, layout.plain, rest)
            terms[risk.terms] -= ahead[risk.plain] @ self._feedback.T
        return terms[block]

    def _expected_residual(self, degree: int, known: int) -> Floats:
        """R at one degree, from the equations run on series in (x, u, sigma, v = sigma u')."""
        rule, system, layout = self._rule, self._system, self._rule.layout
        states, shocks = layout.states, layout.shocks
        terms = rule.terms[: layout.rule.up_to(known)]
        slots = self._program.workspace(layout.full.up_to(degree))
        width = states + len(system.names) + len(system.forwards) + shocks
        lags, now, leads, today = (part.T for part in system.split(slots[:width].T))
        lags[:, 1 : 1 + states] = rule.basis.to_states
        np.fill_diagonal(today[:, 1 + states :], 1.0)
        now[:, layout.in_full[: len(terms)]] = terms.T
        tomorrow = np.zeros((states + shocks + 1, layout.full.up_to(known)))
        tomorrow[:states] = now[system.states, : tomorrow.shape[1]]
        if len(turned := rule.basis.turned):
            tomorrow[turned] = rule.basis.from_states[turned] @ tomorrow[:states]
        np.fill_diagonal(tomorrow[states:-1, 2 + states + shocks :], 1.0)
        tomorrow[-1, 1 + states + shocks] = 1.0
        forward = terms[:, system.forwards]
        leads[:] = taylor.compose(forward, layout.rule, tomorrow, layout.full, degree).T
        keep, expectation = layout.expectation(degree)
        residual = self._program.run(slots, layout.full, degree, keep)
        return expectation.apply(residual, self._moments, layout.rule.up_to(degree))


def expand(program: Program, system: System, rule: Rule, fixed: Floats, scale: Floats) -> Floats:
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
    return expansion.run(slots, space, order, slice(None))


def require_smooth(system: System, terms: Floats, degree: int) -> None:
    if not (finite := np.isfinite(terms)).all():
        broken = np.flatnonzero(~finite.all(axis=0))
        cure = f"Use order {degree - 1}, or rewrite it" if degree > 1 else "Rewrite it"
        raise ModelError(
            f"'{system.equation_names[broken[0]]}' has no finite derivative of order {degree} at "
            f"the steady state, as with a root or a logarithm of zero. {cure}, or move the steady "
            "state away from that point."
        )


def require_separated(rule: Rule) -> None:
    """Kim et al. (2003), section 4: unstable roots must outgrow products of stable ones."""
    moduli, count = abs(rule.roots), len(rule.states)
    if count == len(moduli):
        return
    stable, unstable = moduli[:count].max(initial=0.0), moduli[count]
    for degree in range(2, rule.order + 1):
        if stable**degree >= unstable:
            raise DeterminacyError(
                f"No solution of order {degree}: the smallest unstable root, {unstable:.6g}, must "
                f"exceed the largest stable root, {stable:.6g}, to the power {degree}. "
                f"Use order {degree - 1}, or slow the growth of the states.",
                "higher order",
                tuple(complex(root) for root in rule.roots),
            )

"""Every order by one algorithm.

With g known to degree K - 1, the expected residual at degree K is linear in g_K:

    A g_K(x, u, s) + B E g_K(h_1(x, u), s u', s) + R_K(x, u, s) = 0,

where B = f_+, A = f_0 + B g_x on the states' columns, h_1 is the states' first-order rule and
R_K is what the lower degrees leave. It is solved by rising powers of s.
"""

import numpy as np

from solver.algebra import taylor
from solver.algebra.program import Program
from solver.arrays import Floats
from solver.equations.system import System
from solver.errors import DeterminacyError, ModelError
from solver.perturbation.expansion import SeriesProgram
from solver.perturbation.linear import DIVIDING_LINE, LinearModel, SaddlePath, saddle_path
from solver.perturbation.rule import Rule
from solver.perturbation.sylvester import Sylvester
from solver.watching import checkpoint


def perturb(
    system: System,
    steady: Floats,
    fixed: Floats,
    covariance: Floats,
    order: int,
    dividing_line: float = DIVIDING_LINE,
) -> Rule:
    """The Taylor polynomial of the policy rule, for normal shocks."""
    point = system.resting_point(steady)
    jacobian = system.program.jacobians(point[None], fixed)[1][0]
    _require_smooth(system, jacobian.T, 1)
    lag, now, lead, shocks = system.split(jacobian)
    states = system.states
    linear = LinearModel(
        lag, now, lead, states, system.forwards, system.names, system.equation_names
    )
    path = saddle_path(linear, dividing_line)
    first = np.hstack([path.transition, -path.response @ shocks]).T
    terms = np.zeros((sum(taylor.counts((1,) * (len(first) + 1), order)), len(steady)))
    terms[1 : 1 + len(first)] = first
    rule = Rule(order, steady, states, covariance, terms, path.roots, path.units)
    if order > 1:
        _require_separated(rule)
        with np.errstate(all="ignore"):
            _add_higher_orders(
                rule, system, SeriesProgram(system.program, point, fixed, order), path, lead
            )
    if not np.isfinite(terms).all():
        raise ModelError(
            f"The coefficients of order {order} overflow. Lower the order or the size of the "
            "shocks, or measure the variables in units nearer one."
        )
    terms += 0.0  # turns -0.0 into 0.0
    return rule


def expand(program: Program, system: System, rule: Rule, fixed: Floats, scale: Floats) -> Floats:
    """The outputs of a program without leads, along the rule: (monomials, outputs).

    `scale` is (2, variables): each variable is first multiplied by row 0, then moved by row 1.
    """
    point = system.resting_point(rule.steady * scale[0] + scale[1])
    space, order = rule.layout.rule, rule.order
    expansion = SeriesProgram(program, point, fixed, order)
    slots = expansion.workspace(space.size)
    lags, now, _, shocks = (part.T for part in system.split(slots[: len(point)].T))
    np.fill_diagonal(lags[:, 1:], scale[0, rule.states])
    np.fill_diagonal(shocks[:, 1 + len(lags) :], 1.0)
    now[:] = (rule.terms * scale[0]).T
    terms = expansion.run(slots, space, order, slice(None))
    terms[0] = program.values(point[None], fixed)[0]
    return terms


def _add_higher_orders(
    rule: Rule, system: System, expansion: SeriesProgram, path: SaddlePath, lead: Floats
) -> None:
    """Fill `rule.terms` in place, degree by degree."""
    layout, terms = rule.layout, rule.terms
    states, forwards = system.states, system.forwards
    in_states = taylor.basis(len(states), rule.order)
    moments = taylor.gaussian_moments(np.zeros(layout.shocks), rule.covariance, rule.order)
    feedback = path.response @ lead
    h = path.transition[states]
    sylvester = Sylvester(
        feedback[forwards], h, path.units[forwards], path.units[states], rule.order
    )
    next_state = terms[: layout.plain.up_to(1), states].T
    for degree in range(2, rule.order + 1):
        checkpoint()
        residual = _expected_residual(rule, system, expansion, moments, degree)
        block = layout.rule.block(degree)
        _require_smooth(system, residual[block], degree)
        terms[block] = residual[block] @ -path.response.T
        for half, risk in enumerate(layout.blocks(degree) if len(forwards) else ()):
            rest = degree - 2 * half
            known = risk.expected.apply(terms, moments, in_states.up_to(rest))
            known[in_states.block(rest)] += terms[risk.terms[risk.in_states]]
            expected = sylvester.solve(known[:, forwards], rest)
            ahead = taylor.compose(expected, in_states, next_state, layout.plain, rest)
            terms[risk.terms] -= ahead[risk.plain] @ feedback.T


def _expected_residual(
    rule: Rule, system: System, expansion: SeriesProgram, moments: Floats, degree: int
) -> Floats:
    """R at one degree, from the equations run on series in (x, u, sigma, v = sigma u')."""
    layout = rule.layout
    states, shocks = layout.states, layout.shocks
    known = rule.terms[: layout.rule.up_to(degree - 1)]
    slots = expansion.workspace(layout.full.up_to(degree))
    width = states + len(system.names) + len(system.forwards) + shocks
    lags, now, leads, today = (part.T for part in system.split(slots[:width].T))
    np.fill_diagonal(lags[:, 1:], 1.0)
    np.fill_diagonal(today[:, 1 + states :], 1.0)
    now[:, layout.in_full[: len(known)]] = known.T
    tomorrow = np.zeros((states + shocks + 1, layout.full.up_to(degree - 1)))
    tomorrow[:states] = now[system.states, : tomorrow.shape[1]]
    np.fill_diagonal(tomorrow[states:-1, 2 + states + shocks :], 1.0)
    tomorrow[-1, 1 + states + shocks] = 1.0
    forward = known[:, system.forwards]
    leads[:] = taylor.compose(forward, layout.rule, tomorrow, layout.full, degree).T
    keep, expectation = layout.expectation(degree)
    residual = expansion.run(slots, layout.full, degree, keep)
    return expectation.apply(residual, moments, layout.rule.up_to(degree))


def _require_smooth(system: System, terms: Floats, degree: int) -> None:
    if not (finite := np.isfinite(terms)).all():
        broken = np.flatnonzero(~finite.all(axis=0))
        cure = f"Use order {degree - 1}, or rewrite it" if degree > 1 else "Rewrite it"
        raise ModelError(
            f"'{system.equation_names[broken[0]]}' has no finite derivative of order {degree} at "
            f"the steady state, as with a root or a logarithm of zero. {cure}, or move the steady "
            "state away from that point."
        )


def _require_separated(rule: Rule) -> None:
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

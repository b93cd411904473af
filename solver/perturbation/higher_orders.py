"""The terms of order 2 and above, by one algorithm for every order.

Write the policy function as y = g(x, u, σ), with x the lagged states, u today's shocks, and σ u'
tomorrow's. Let g_K be its terms of total degree K. Once the lower degrees are known, the terms of
degree K of the expected residual are linear in g_K:

    A g_K(x, u, σ) + f_+ E g_K(h_1(x, u), σ u', σ) + R_K(x, u, σ) = 0.

Here A = f_0 + f_+ g_x as at first order, h_1 is the first-order law of the states, and R_K is the
expected residual that the lower degrees leave. Each degree takes two steps:

1. R_K comes from evaluating the equations on truncated power series (`_expected_residual`).
2. The equation is solved block by block, for the terms with σ^0, σ^2, σ^4 and so on, and
   with σ^3, σ^5, ... if a shock is skewed. Each block depends on the earlier ones only, and is a
   Sylvester equation (`_solve_block`, `sylvester.py`).

Given an approximate g_K, the same equation gives its correction.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from solver.algebra import taylor
from solver.algebra.dense import product, transposed
from solver.algebra.program import Program
from solver.algebra.taylor.monomials import MonomialTables
from solver.algebra.taylor.series import composed, run_code
from solver.arrays import Floats, Ints, for_kernel
from solver.distributions import joint
from solver.equations.system import System
from solver.errors import DeterminacyError, ModelError
from solver.perturbation.first_order import Linearization
from solver.perturbation.layout import Regrouping, RiskBlock
from solver.perturbation.policy_function import PolicyFunction
from solver.perturbation.sylvester import solve_sylvester
from solver.perturbation.taylor_expansion import SeriesCode, SeriesProgram, require_smooth
from solver.watching import checkpoint


class CoefficientOverflow(ModelError):
    """The coefficients of some degree are not finite."""

    def __init__(self, degree: int) -> None:
        super().__init__(
            f"The coefficients of order {degree} overflow. Lower the order or the size of the "
            "shocks, or measure the variables in units nearer one."
        )
        self.degree = degree

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return CoefficientOverflow, (self.degree,)


def add_higher_orders(
    rule: PolicyFunction, linearization: Linearization, refine: bool = False
) -> None:
    """Fill in the terms of degree 2 to `rule.order`, in place.

    Parameters
    ----------
    rule : PolicyFunction
        It has its first-order terms, and zeros above them.
    linearization : Linearization
        The problem, with f_+ and A^-1.
    refine : bool
        Whether to correct each degree, the first included, by the residual that it leaves. This
        iterative refinement is for ill-conditioned models.
    """
    if rule.order > 1 or refine:
        solver, positions = _DegreeSolver(rule, linearization), rule.layout.policy.block
        if refine:
            for _ in range(2):
                rule.terms[positions(1)] += solver.correction(1, known=1)
        for degree in range(2, rule.order + 1):
            rule.terms[positions(degree)] = solver.correction(degree, known=degree - 1)
            if refine:
                rule.terms[positions(degree)] += solver.correction(degree, known=degree)
    if np.count_nonzero(np.isfinite(rule.terms)) < rule.terms.size:
        first = np.isfinite(rule.terms).all(axis=1).argmin()
        raise CoefficientOverflow(int(rule.layout.policy.tables.grade[first]))
    np.add(rule.terms, 0.0, out=rule.terms)  # Turns -0.0 into 0.0.


def require_eigenvalue_gap(rule: PolicyFunction) -> None:
    """Raise unless every unstable eigenvalue exceeds the stable ones to the power of the order.

    Otherwise the Sylvester equations have no bounded solution (Kim et al., 2003, section 4). It
    can fail only if an eigenvalue above one is counted as stable, or one below one as unstable.
    """
    eigenvalues, count = rule.eigenvalues, len(rule.states)
    if count in (0, len(eigenvalues)):
        return
    stable, unstable = abs(eigenvalues[count - 1]), abs(eigenvalues[count])
    for degree in range(2, rule.order + 1):
        if stable**degree >= unstable:
            raise DeterminacyError(
                f"No solution of order {degree}: the smallest unstable eigenvalue, {unstable:.6g}, "
                f"must exceed the largest stable one, {stable:.6g}, to the power {degree}. "
                f"Use order {degree - 1}, or slow the growth of the states.",
                "higher order",
                tuple(complex(value) for value in eigenvalues),
            )


class _Variables(NamedTuple):
    """The variables with a lag and with a lead, and the matrices of the `StateBasis`."""

    states: Ints
    forwards: Ints
    to_states: Floats
    from_states: Floats


class _SylvesterInputs(NamedTuple):
    """What the Sylvester equations of every degree share.

    -(A^-1 f_+)' is the product of `combinations` and `feedback`.
    """

    combinations: Floats
    """(forwards, k): the k combinations of the leads through which they enter the equations."""
    feedback: Floats
    """(k, variables): the effect of each combination on today's variables."""
    policy_terms: Floats
    """The policy function's coefficients, of which the first-order ones are read."""
    variable_units: Floats
    state_units: Floats


class _DegreeSolver:
    """Solves the equation at the top of this module, for one degree at a time."""

    def __init__(self, rule: PolicyFunction, linearization: Linearization) -> None:
        problem, model, path = linearization
        self._rule, self._system, self._program = rule, problem.system, problem.series_program
        basis = rule.basis
        self._variables = _Variables(
            rule.states, model.forwards, basis.to_states, basis.from_states
        )
        self._minus_a_inverse = np.negative(path.a_inverse.T, order="C")
        on_leads = problem.system.split(model.jacobian)[2]
        combinations, feedback = _factored_feedback(for_kernel(on_leads), self._minus_a_inverse)
        self._inputs = _SylvesterInputs(
            combinations, feedback, rule.terms, rule.scales.gross, rule.units
        )
        self._in_states = taylor.basis(len(rule.states), rule.order).tables
        zero_mean = np.zeros(len(rule.covariance))
        self._shock_moments = joint.moments(zero_mean, rule.covariance, rule.shapes, rule.order)
        self._skewed = joint.is_skewed(rule.shapes, rule.order)

    def correction(self, degree: int, known: int) -> Floats:
        """Return what must be added to the terms of `degree`, given those up to degree `known`."""
        checkpoint()
        layout = self._rule.layout
        positions = layout.policy.block(degree)
        terms, is_finite = _expected_residual(
            self._rule.terms[: layout.policy.up_to(known)],
            self._variables,
            layout.policy.tables,
            layout.residual.tables,
            layout.in_residual,
            self._program.code,
            layout.expectation(degree, self._skewed),
            self._shock_moments,
            degree,
        )
        if not (is_finite or self._program.is_smooth(degree)):
            require_smooth(self._system, terms[positions], degree)
        terms[positions] = terms[positions] @ self._minus_a_inverse
        if not len(self._inputs.feedback):
            return terms[positions]
        for block in layout.blocks(degree, self._skewed):
            checkpoint()
            shared = self._variables, self._inputs, self._in_states, layout.plain.tables
            if not _solve_block(terms, block, self._shock_moments, *shared):
                raise DeterminacyError(
                    "The higher-order terms have no finite solution: an eigenvalue that counts as "
                    "unstable is too close to one, or to a power of a stable eigenvalue. Use "
                    "order 1, or move the stability threshold (`qz_criterium`).",
                    "higher order",
                )
        return terms[positions]


@njit(cache=True, nogil=True)
def _factored_feedback(on_leads: Floats, minus_a_inverse: Floats) -> tuple[Floats, Floats]:
    """Write -(A^-1 f_+)' as a product of two matrices, with as few combinations as is easy.

    Often fewer equations have leads than variables do. Then each of those equations gives one
    combination. Otherwise the combinations are the leads themselves.
    """
    (count, leads), found = on_leads.shape, 0
    combinations, feedback = np.zeros((leads, leads)), np.zeros((leads, count))
    for i in range(count):
        if np.count_nonzero(on_leads[i : i + 1]):
            if found == leads - 1:
                combinations = np.zeros((leads, leads))
                for k in range(leads):
                    combinations[k, k] = 1.0
                return combinations, product(transposed(on_leads), minus_a_inverse)
            for k in range(leads):
                combinations[found, k] = on_leads[i, k]
            for j in range(count):
                feedback[found, j] = minus_a_inverse[i, j]
            found += 1
    return transposed(combinations[:found]), feedback[:found]


@njit(cache=True, nogil=True)
def _expected_residual(
    terms: Floats,
    variables: _Variables,
    policy: MonomialTables,
    residual: MonomialTables,
    in_residual: Ints,
    equations: SeriesCode,
    expectation: Regrouping,
    shock_moments: Floats,
    degree: int,
) -> tuple[Floats, bool]:
    """Return R_K, the terms of one degree of E f(x, g(x, u, σ), g(g(x, u, σ), σ u', σ), u).

    Parameters
    ----------
    terms : (monomials up to the known degree, variables) array
        The coefficients of g.
    policy, residual : MonomialTables
        The bases in (x, u, σ) and in (x, u, σ, v), where v = σ u'.
    in_residual : int array
        The position in `residual` of each monomial of `policy`.
    equations : SeriesCode
        f, as instructions on power series.
    expectation : Regrouping
        Replaces each power of v by that power of σ times the shocks' moment.
    shock_moments : array
        E u'^a, for each monomial in the shocks.

    Returns
    -------
    (monomials up to `degree`, equations) array
        R_K, with zeros below `degree`.
    bool
        Whether it is finite.
    """
    states, forwards, to_states, from_states = variables
    lags, count, known = len(states), terms.shape[1], policy.grade[len(terms) - 1]
    shocks, first_lead = policy.starts[2] - lags - 2, lags + count
    # The first rows of `slots` are the arguments of f: lags, current values, leads and shocks.
    slots = np.zeros((equations.slot_count, residual.starts[degree + 1]))
    next_arguments = np.zeros((lags + shocks + 1, residual.starts[known + 1]))
    forward_terms = np.zeros((len(terms), len(forwards)))
    for m in range(len(terms)):
        for i in range(count):
            slots[lags + i, in_residual[m]] = terms[m, i]
        for k in range(len(forwards)):
            forward_terms[m, k] = terms[m, forwards[k]]
    for i in range(lags):
        for j in range(lags):
            slots[i, 1 + j] = to_states[i, j]
            if from_states[i, j] != 0.0:
                for m in range(next_arguments.shape[1]):
                    next_arguments[i, m] += from_states[i, j] * slots[lags + states[j], m]
    for j in range(shocks):
        slots[first_lead + len(forwards) + j, 1 + lags + j] = 1.0
        next_arguments[lags + j, 2 + lags + shocks + j] = 1.0
    next_arguments[-1, 1 + lags + shocks] = 1.0
    leads = composed(forward_terms, policy, next_arguments, residual, degree)
    for m in range(len(leads)):
        for k in range(len(forwards)):
            slots[first_lead + k, m] = leads[m, k]
    run_code(equations.instructions, equations.numbers, slots, residual, degree)
    expected, total, outputs = np.zeros((policy.starts[degree + 1], count)), 0.0, equations.outputs
    for n in range(len(expectation.source)):
        moment, source = shock_moments[expectation.moment[n]], expectation.source[n]
        if moment != 0.0:
            for i in range(count):
                expected[expectation.target[n], i] += moment * slots[outputs[i], source]
                total += slots[outputs[i], source]
    return expected, abs(total) < np.inf


@njit(cache=True, nogil=True)
def _solve_block(
    terms: Floats,
    block: RiskBlock,
    shock_moments: Floats,
    variables: _Variables,
    inputs: _SylvesterInputs,
    in_states: MonomialTables,
    plain: MonomialTables,
) -> bool:
    """Complete the terms of g_K that have one power of σ, in place.

    On entry they hold -A^-1 R_K. Let X(x) be this block's part of E g_K(x, σ u', σ), for the
    combinations of the leads only. It solves the Sylvester equation

        X(x) = M X(H x) + D(x),

    where M is -A^-1 f_+ in those combinations, H is the states' first-order transition matrix,
    and D collects -A^-1 R_K and the expectation of the blocks solved earlier. The block then gets
    the feedback from X(h_1(x, u)) added to it.

    Parameters
    ----------
    terms : (monomials in (x, u, σ) up to degree K, variables) array
    in_states, plain : MonomialTables
        The bases in x, and in (x, u).

    Returns
    -------
    bool
        False if the Sylvester equation has no bounded solution.
    """
    states, forwards, degree = variables.states, variables.forwards, block.degree
    lags, width, leads = len(states), plain.starts[2], len(forwards)
    state_terms = np.zeros((lags, width))
    for i in range(lags):
        for j in range(1, width):
            state_terms[i, j] = inputs.policy_terms[j, states[i]]
    h_1 = product(variables.from_states, state_terms)
    h = transposed(transposed(h_1)[: 1 + lags])

    count = len(inputs.feedback)
    m, units = np.zeros((count, count)), np.zeros(count)
    for k in range(leads):
        for i in range(count):
            weight = inputs.combinations[k, i]
            if weight != 0.0:
                units[i] += abs(weight) * inputs.variable_units[forwards[k]]
                for j in range(count):
                    m[i, j] += weight * inputs.feedback[j, forwards[k]]

    x, earlier = np.zeros((in_states.starts[degree + 1], leads)), block.expected
    for n in range(len(earlier.source)):
        moment = shock_moments[earlier.moment[n]]
        if moment != 0.0:
            for k in range(leads):
                x[earlier.target[n], k] += moment * terms[earlier.source[n], forwards[k]]
    first = in_states.starts[degree]
    for n in range(len(block.in_states)):
        for k in range(leads):
            x[first + n, k] += terms[block.terms[block.in_states[n]], forwards[k]]
    x = np.dot(x, inputs.combinations)  # D, and then X.
    if not solve_sylvester(x, m, h, units, inputs.state_units, in_states, degree):
        return False

    tomorrow = composed(x, in_states, h_1, plain, degree) if degree else x
    added = np.dot(tomorrow[plain.starts[degree] :], inputs.feedback)
    for n in range(len(block.terms)):
        for i in range(terms.shape[1]):
            terms[block.terms[n], i] += added[block.plain[n] - plain.starts[degree], i]
    return True


def expand(
    program: Program, system: System, rule: PolicyFunction, fixed: Floats, scale: Floats
) -> Floats:
    """Expand expressions without leads, such as a period utility, along a policy function.

    Parameters
    ----------
    program : Program
        The expressions, which read the same inputs as the system's equations.
    scale : (2, variables) array
        Each variable is first multiplied by row 0, and then shifted by row 1.

    Returns
    -------
    (monomials in (x, u, σ), expressions) array
        The Taylor coefficients. The constant terms are left at zero.
    """
    point = system.steady_state_point(rule.steady * scale[0] + scale[1])
    space, order = rule.layout.policy, rule.order
    expansion = SeriesProgram(program, point, fixed, order)
    slots = expansion.workspace(space.size)
    lags, now, _, shocks = (part.T for part in system.split(slots[: len(point)].T))
    lags[:, 1 : 1 + len(lags)] = scale[0, rule.states, None] * rule.basis.to_states
    np.fill_diagonal(shocks[:, 1 + len(lags) :], 1.0)
    now[:] = (rule.terms * scale[0]).T
    return expansion.run(slots, space, order)

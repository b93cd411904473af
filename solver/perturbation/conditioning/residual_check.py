"""Put a rule back into the equations along rays from the steady state.

Along a ray everything is a power series in one variable, the distance. That needs none of the
solve's tables, substitutions or matrix equations, so it shares none of their faults. Beside each
series goes its gross size: a running bound, in units of round-off, on what its digits are worth.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from solver.algebra.program import Op, binary, unary
from solver.algebra.taylor import Instruction
from solver.arrays import Floats, Ints, for_kernel
from solver.equations.system import System
from solver.perturbation.conditioning.variable_scales import DROWNED
from solver.perturbation.policy_function import PolicyFunction
from solver.perturbation.taylor_expansion import SeriesProgram

EPSILON = 2.0**-53


class Rays(NamedTuple):
    """Each array is (rays, degrees, variables).

    `values` are the rule's terms of each degree, summed, and `absolute` their absolute sum.
    `gross` is what they would be if nothing in the equations cancelled. `errors` are the
    round-off in that sum, and on a ray without risk the changes that would mend the equations.
    """

    values: Floats
    absolute: Floats
    gross: Floats
    errors: Floats


def along(rule: PolicyFunction, points: Floats, shocks: Floats) -> tuple[Floats, Floats, Floats]:
    """The rule on rays through points (s, u, sigma), its absolute sum, and the rule a period on.

    `shocks` are those of the next period.
    """
    tables = rule.layout.rule.tables
    arrays = (rule.terms, rule.basis.from_states, points, shocks)
    return _along(*map(for_kernel, arrays), rule.states, tables.grade, tables.parent, tables.last)


def trace(
    rule: PolicyFunction,
    system: System,
    program: SeriesProgram,
    response: Floats,
    points: Floats,
    shocks: Floats,
    groups: Ints,
) -> Rays:
    """Follow rays through the equations. `response` turns residuals into changes of variables.

    Group g has the rays groups[g]:groups[g + 1], which are of one kind.
    """
    today, absolute, tomorrow = along(rule, points, shocks)
    count = len(rule.states)
    given = points
    if len(rule.basis.turned):
        given = np.hstack([points[:, :count] @ rule.basis.to_states.T, points[:, count:]])
    found = today, tomorrow, for_kernel(given), system.states, system.forwards, response
    gross, errors = _through(*program.instructions, *found, groups)
    _add_rounding(errors, absolute, rule.terms, rule.basis.from_states, rule.states)
    return Rays(today, absolute, gross, errors)


@njit(cache=True, nogil=True)
def _add_rounding(
    errors: Floats, absolute: Floats, terms: Floats, turn: Floats, states: Ints
) -> None:
    """Summing the terms rounds each variable, and what the states lose is felt a period later."""
    for ray in range(len(errors)):
        for d in range(errors.shape[1]):
            for i in range(errors.shape[2]):
                errors[ray, d, i] += EPSILON * absolute[ray, d, i]
            for s in range(len(states)):
                lost = 0.0
                for j in range(len(states)):
                    lost += EPSILON * abs(turn[s, j]) * absolute[ray, d, states[j]]
                for i in range(errors.shape[2]):
                    errors[ray, d, i] += lost * abs(terms[1 + s, i])


@njit(cache=True, nogil=True, error_model="numpy")
def relative(errors: Floats, values: Floats, gross: Floats, groups: Ints) -> Floats:
    """The largest errors over the largest values: (degrees, variables), for the worst group.

    What may be a true zero is measured against the terms that cancel in it.
    """
    _, degrees, count = values.shape
    found = np.zeros((degrees, count))
    for g in range(len(groups) - 1):
        top = np.zeros((3, degrees, count))
        for ray in range(groups[g], groups[g + 1]):
            for d in range(degrees):
                for i in range(count):
                    error = errors[ray, d, i]
                    top[0, d, i] = max(top[0, d, i], error if error >= 0 else np.inf)
                    top[1, d, i] = max(top[1, d, i], abs(values[ray, d, i]))
                    top[2, d, i] = max(top[2, d, i], gross[ray, d, i])
        for d in range(1, degrees):
            for i in range(count):
                error, size, around = top[0, d, i], top[1, d, i], top[2, d, i]
                if not size > min(max(100 * error, DROWNED * around), 1e-9 * around):
                    size = max(size, 1e-3 * around)
                if error > 0:
                    found[d, i] = max(found[d, i], error / size if size < np.inf else np.inf)
    return found


@njit(cache=True, nogil=True)
def _along(
    terms: Floats,
    turn: Floats,
    points: Floats,
    shocks: Floats,
    states: Ints,
    grade: Ints,
    parent: Ints,
    last: Ints,
) -> tuple[Floats, Floats, Floats]:
    degrees, count = grade[-1] + 1, terms.shape[1]
    today = np.zeros((len(points), degrees, count))
    absolute, tomorrow = np.zeros(today.shape), np.zeros(today.shape)
    for ray in range(len(points)):
        value = np.zeros(len(terms))
        value[0] = 1.0
        for m in range(1, len(terms)):
            value[m] = value[parent[m]] * points[ray, last[m]]
            factor, d = value[m], grade[m]
            for i in range(count):
                today[ray, d, i] += factor * terms[m, i]
                absolute[ray, d, i] += abs(factor * terms[m, i])
        series = np.zeros((len(terms), degrees))
        for i in range(len(states)):
            for j in range(len(states)):
                for d in range(degrees):
                    series[1 + i, d] += turn[i, j] * today[ray, d, states[j]]
        for i in range(shocks.shape[1]):
            series[1 + len(states) + i, 1] = shocks[ray, i]
        series[points.shape[1], 1] = points[ray, -1]
        for m in range(1, len(terms)):
            for d in range(grade[m], degrees):
                for k in range(1, d - grade[m] + 2 if grade[m] > 1 else 0):
                    series[m, d] += series[parent[m], d - k] * series[1 + last[m], k]
                factor = series[m, d]
                for i in range(count if factor != 0.0 else 0):
                    tomorrow[ray, d, i] += factor * terms[m, i]
    return today, absolute, tomorrow


@njit(cache=True, nogil=True, error_model="numpy")
def _through(
    steps: Ints,
    values: Floats,
    chosen: Ints,
    code: Ints,
    numbers: Floats,
    outputs: Ints,
    today: Floats,
    tomorrow: Floats,
    given: Floats,
    states: Ints,
    forwards: Ints,
    response: Floats,
    groups: Ints,
) -> tuple[Floats, Floats]:
    """The variables' gross sizes and errors, from those of the equations."""
    rays, degrees, count = today.shape
    now, ahead = len(states), len(states) + count
    shocks = ahead + len(forwards)
    series, gross = np.zeros((len(steps), degrees)), np.zeros((len(steps), degrees))
    for i in range(len(steps)):
        op, a, b = steps[i, 0], steps[i, 1], steps[i, 2]
        gross[i, 0] = total = abs(values[i])
        if op > Op.NE:
            total += abs(unary(op, values[a])[1]) * gross[a, 0]
        elif op > Op.CONSTANT:
            _, left, right = binary(op, values[a], values[b])
            total += abs(left) * gross[a, 0] + (0.0 if op == Op.POW else abs(right) * gross[b, 0])
        if total < np.inf:
            gross[i, 0] = total
    bounds, errors = np.zeros(today.shape), np.zeros(today.shape)
    for g in range(len(groups) - 1):
        # What is zero but for round-off passes its gross size on to whatever is made of it.
        noise, again = np.zeros((rays, degrees, count)), True
        while again:
            signal = np.zeros((degrees, count))
            for ray in range(groups[g], groups[g + 1]):
                for i in range(len(steps)):
                    place = steps[i, 1] if steps[i, 0] == Op.INPUT else -1
                    for d in range(1, degrees):
                        value = added = 0.0
                        if 0 <= place < now and d == 1:
                            value, added = given[ray, place], noise[ray, d, states[place]]
                        elif now <= place < ahead:
                            value, added = today[ray, d, place - now], noise[ray, d, place - now]
                        elif ahead <= place < shocks:
                            led = forwards[place - ahead]
                            value, added = tomorrow[ray, d, led], noise[ray, d, led]
                        elif shocks <= place < shocks + given.shape[1] - now - 1 and d == 1:
                            value = given[ray, now + place - shocks]
                        series[i, d], gross[i, d] = value, abs(value) + added
                _run(steps, chosen, code, numbers, series, gross)
                for d in range(1, degrees):
                    for i in range(count):
                        error = bound = 0.0
                        for j in range(count):
                            error += response[i, j] * series[outputs[j], d]
                            bound += abs(response[i, j]) * gross[outputs[j], d]
                        bounds[ray, d, i] = bound
                        errors[ray, d, i] = abs(error) if given[ray, -1] == 0 else 0.0
                        signal[d, i] += abs(today[ray, d, i]) - DROWNED * bound
            again = False
            for d in range(1, degrees):
                for i in range(count):
                    for ray in range(groups[g], groups[g + 1] if signal[d, i] < 0 else 0):
                        if noise[ray, d, i] == 0 and bounds[ray, d, i] > 0:
                            noise[ray, d, i], again = bounds[ray, d, i], True
    return bounds, errors


@njit(cache=True, nogil=True, error_model="numpy")
def _run(
    steps: Ints, chosen: Ints, code: Ints, numbers: Floats, series: Floats, gross: Floats
) -> None:
    """Fill in the series of each step that varies, and its gross size."""
    degrees = series.shape[1]
    power = np.zeros(degrees)
    for row in range(len(chosen)):
        i = chosen[row]
        op, a, b = steps[i, 0], steps[i, 1], steps[i, 2]
        if code[row, 0] == Instruction.FUNCTION:
            # The sum of c_j (scale a)^(j + 1), whose gross size is |f'(a)| times that of a.
            scale = numbers[row - 1, 0] if row > 0 and chosen[row - 1] == i else 1.0
            for d in range(degrees):
                power[d] = d == 0
            for j in range(degrees):
                c = numbers[row, j]
                for d in range(1, degrees if abs(c) < np.inf else 0):
                    for k in range(d + 1):
                        gross[i, d] += abs((j + 1) * c * power[k]) * (abs(scale) * gross[a, d - k])
                for d in range(degrees - 1, -1, -1):
                    power[d] = 0.0
                    for k in range(d):
                        power[d] += power[k] * (scale * series[a, d - k])
                    if d > j:
                        series[i, d] += c * power[d]
        elif row + 1 == len(chosen) or chosen[row + 1] != i:
            left, right = numbers[row, 0], numbers[row, 1]
            for d in range(1, degrees):
                series[i, d] = left * series[a, d] + right * series[b, d]
                gross[i, d] = abs(left) * gross[a, d] + abs(right) * gross[b, d]
                for k in range(1, d + 1 if op == Op.MUL else 0):
                    series[i, d] += series[a, k] * series[b, d - k]
                    gross[i, d] += abs(series[a, k]) * gross[b, d - k]
                    gross[i, d] += abs(series[b, k]) * gross[a, d - k]

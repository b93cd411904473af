"""Arithmetic on truncated power series in several variables.

A series is a vector of coefficients on a basis of `Monomials`. It stands for a deviation from the
steady state, so it has no constant term.
"""

from enum import IntEnum

import numpy as np
from numba import njit

from solver.algebra.taylor.monomials import Monomials, MonomialTables, basis
from solver.arrays import Floats, Ints, for_kernel


class Instruction(IntEnum):
    """What `run` can do to series A and B, given a row of numbers c."""

    SUM = 0  # c[0] A + c[1] B
    PRODUCT = 1  # c[0] A + c[1] B + A B
    FUNCTION = 2  # c[0] A + c[1] A^2 + c[2] A^3 + ...


def run(code: Ints, numbers: Floats, slots: Floats, space: Monomials, degree: int) -> None:
    """Execute a list of instructions on power series, in place.

    Parameters
    ----------
    code : (instructions, 4) int array
        Rows (instruction, target, A, B), of which the last three are rows of `slots`. A target is
        never one of its own arguments.
    numbers : (instructions, degree + 1) array
        The numbers c of each `Instruction`.
    slots : (slots, space.up_to(degree)) array
        One series in each row.
    space : Monomials
        The basis of the series.
    degree : int
        Terms above this degree are dropped.
    """
    run_code(code, for_kernel(numbers), slots, space.tables, degree)


def compose(
    outer: Floats, names: Monomials, inner: Floats, space: Monomials, degree: int
) -> Floats:
    """Substitute series into polynomials: return p(q_1(z), ..., q_n(z)), truncated.

    This does the work of Faà di Bruno's formula, by Horner's rule. Zero coefficients cost nothing.

    Parameters
    ----------
    outer : (monomials of `names` up to some degree, polynomials) array
        The polynomials p, one in each column. They may have constant terms.
    names : Monomials
        Their basis, in n variables.
    inner : (n, monomials of `space` up to some degree) array
        The series q, one in each row.
    space : Monomials
        Their basis, in the variables z.
    degree : int
        Terms above this degree are dropped.

    Returns
    -------
    (space.up_to(degree), polynomials) array
    """
    outer = for_kernel(outer[: names.up_to(min(degree, names.degree))])
    inner = for_kernel(inner[:, : space.up_to(degree)])
    return composed(outer, names.tables, inner, space.tables, degree)


def collect(terms: Floats, source: Ints, target: Ints, weight: Floats, size: int) -> Floats:
    """Regroup terms: add weight[i] times row source[i] to row target[i] of a new array."""
    return _collect(for_kernel(terms), source, target, for_kernel(weight), size)


def powers(
    names: Monomials,
    inner: Floats,
    space: Monomials,
    source: Ints,
    target: Ints,
    weight: Floats,
    size: int,
) -> Floats:
    """Substitute the series `inner` into every monomial of `names`, and `collect` each result.

    The result is (names.size, size). Doing both at once saves an array that is larger still.
    """
    inner, weight = for_kernel(inner), for_kernel(weight)
    return _powers(
        names.tables, inner, space.tables, source, target, weight, np.zeros((names.size, size))
    )


def gaussian_moments(mean: Floats, covariance: Floats, degree: int) -> Floats:
    """Return the moments E[x^a] of a normal vector x.

    They are the derivatives at zero of the moment generating function, exp(m't + t'Vt / 2).

    Parameters
    ----------
    mean : (n,) array
    covariance : (n, n) array
    degree : int
        The highest total power.

    Returns
    -------
    array
        One moment for each monomial of `basis(n, degree)`.
    """
    count = len(mean)
    space = basis(count, degree)
    if degree <= 3 and not np.count_nonzero(mean):
        moments = np.zeros(space.size)
        moments[0] = 1.0
        if degree >= 2:
            moments[space.pairs] = covariance
        return moments
    slots = np.zeros((2, space.size))
    if degree >= 1:
        slots[0, 1 : count + 1] = mean
    if degree >= 2:
        np.add.at(slots[0], space.pairs, covariance / 2)
    exp = 1 / np.cumprod(np.arange(1.0, degree + 2))
    run(np.array([[Instruction.FUNCTION, 1, 0, 0]], np.int64), exp[None], slots, space, degree)
    slots[1, 0] = 1.0
    return slots[1] * space.factorials


@njit(cache=True, nogil=True, fastmath={"contract"})
def _add_product(out: Floats, a: Floats, b: Floats, tables: MonomialTables, degree: int) -> None:
    """Add the product of a and b to `out`, visiting each pair of monomials once."""
    starts, grade = tables.starts, tables.grade
    for i in range(1, starts[degree // 2 + 1]):
        ai, bi = a[i], b[i]
        if ai == 0.0 and bi == 0.0:
            continue
        row = tables.product[tables.offset[i] : tables.offset[i + 1]]
        out[row[i]] += ai * bi
        for j in range(np.uint64(i + 1), np.uint64(starts[degree - grade[i] + 1])):
            out[row[j]] += ai * b[j] + bi * a[j]


@njit(cache=True, nogil=True)
def _powers(
    names: MonomialTables,
    inner: Floats,
    space: MonomialTables,
    source: Ints,
    target: Ints,
    weight: Floats,
    out: Floats,
) -> Floats:
    parent, last, parents = names.parent, names.last, names.starts[-2]
    # A monomial of the top degree is no other's parent, so those all share the last row.
    series = np.zeros((parents + 1, inner.shape[1]))
    series[0, 0] = 1.0
    for m in range(len(parent)):
        own = series[min(m, parents)]
        if parent[m]:
            for j in range(len(own)):
                own[j] = 0.0
            _add_product(own, inner[last[m]], series[parent[m]], space, len(space.starts) - 2)
        elif m:
            for j in range(len(own)):
                own[j] = inner[last[m], j]
        for i in range(len(source)):
            value = own[np.uint64(source[i])]
            if value != 0.0 and weight[i] != 0.0:
                out[m, target[i]] += weight[i] * value
    return out


@njit(cache=True, nogil=True, fastmath={"contract"})
def run_code(
    code: Ints, numbers: Floats, slots: Floats, tables: MonomialTables, degree: int
) -> None:
    """Do the work of `run`, in a form that kernels can call."""
    size = tables.starts[degree + 1]
    inner = np.zeros(size)
    for step in range(len(code)):
        out, a, b = slots[code[step, 1]], slots[code[step, 2]], slots[code[step, 3]]
        c = numbers[step]
        if code[step, 0] != Instruction.FUNCTION:
            first, second = c[0], c[1]
            for j in range(size):
                out[j] = first * a[j] + second * b[j]
            if code[step, 0] == Instruction.PRODUCT:
                _add_product(out, a, b, tables, degree)
            continue
        # Horner's rule. The bracket that is multiplied by A^j is needed to degree - j only.
        for top in range(1, degree + 1):
            known = tables.starts[top]
            for j in range(known):
                inner[j] = out[j]
            for j in range(known, tables.starts[top + 1]):
                inner[j] = 0.0
            first = c[degree - top]
            for j in range(tables.starts[top + 1]):
                out[j] = first * a[j]
            _add_product(out, a, inner, tables, top)


@njit(cache=True, nogil=True, fastmath={"contract"})
def composed(
    outer: Floats, names: MonomialTables, inner: Floats, space: MonomialTables, degree: int
) -> Floats:
    """Do the work of `compose`, in a form that kernels can call.

    The monomials of `names` form a tree, in which a child is its parent times one variable. The
    tree is walked depth first. Each level holds one bracket of Horner's rule in `sums`, and lists
    that bracket's nonzero terms in `listed`.
    """
    count, width = len(inner), outer.shape[1]
    # The positions of the nonzero terms of each inner series.
    terms = np.zeros(inner.shape, np.int64)
    lengths = np.zeros(count, np.int64)
    for i in range(count):
        for a in range(1, inner.shape[1]):
            if inner[i, a] != 0.0:
                terms[i, lengths[i]] = a
                lengths[i] += 1
    base = np.zeros(degree + 2, np.int64)
    for level in range(degree + 1):
        base[level + 1] = base[level] + space.starts[degree - level + 1]
    sums = np.zeros((base[-1], width))
    used = np.zeros(base[-1], np.bool_)
    listed = np.zeros(base[-1], np.int64)
    filled = np.zeros(degree + 1, np.int64)
    node = np.zeros(degree + 1, np.int64)
    next_variable = np.zeros(degree + 1, np.int64)
    grade, offset, product = space.grade, space.offset, space.product
    for r in range(width):
        sums[0, r] = outer[0, r]
    level = 0
    while True:
        if next_variable[level] < count and names.starts[level + 1] < len(outer):
            # Descend to the next child, whose bracket starts as its own coefficient.
            child = names.times[node[level], next_variable[level]]
            level += 1
            node[level], next_variable[level] = child, next_variable[level - 1]
            for r in range(width):
                sums[base[level], r] = outer[child, r]
                if outer[child, r] != 0.0:
                    listed[base[level]], filled[level] = 0, 1
            continue
        if level == 0:
            return sums[: base[1]]
        # This bracket is complete: multiply it by its series, and add it to the level above.
        i, here, above = next_variable[level - 1], base[level], base[level - 1]
        for entry in range(filled[level]):
            b = listed[here + entry]
            source = np.uint64(here + b)
            end = space.starts[degree - level + 2 - grade[b]]
            for term in range(lengths[i]):
                a = terms[i, term]
                if a >= end:
                    break
                m = product[offset[a] + b] if a <= b else product[offset[b] + a]
                target = np.uint64(above + m)
                if not used[target]:
                    used[target] = True
                    listed[above + filled[level - 1]] = m
                    filled[level - 1] += 1
                factor = inner[i, a]
                for r in range(width):
                    sums[target, r] += factor * sums[source, r]
            used[source] = False
            for r in range(width):
                sums[source, r] = 0.0
        filled[level] = 0
        level -= 1
        next_variable[level] += 1


@njit(cache=True, nogil=True)
def _collect(terms: Floats, source: Ints, target: Ints, weight: Floats, size: int) -> Floats:
    out = np.zeros((size, terms.shape[1]))
    for i in range(len(source)):
        if weight[i] != 0.0:
            for r in range(terms.shape[1]):
                out[target[i], r] += weight[i] * terms[source[i], r]
    return out

"""Choose units for equations and variables, so that no test or pivot depends on the user's."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from solver.model.program import Floats


def equilibrate(sizes: Floats) -> tuple[Floats, Floats]:
    """Powers of two r and c that bring the entries r[i] sizes[i, j] c[j] near one.

    A least-squares fit of the logarithms removes any choice of units. It is repeated with less
    weight on entries that stay tiny, since those may be round-off where a zero belongs.
    """
    count = len(sizes)
    present = sizes > 0
    logs = np.log2(np.where(present, sizes, 1.0))
    weight = present.astype(float)
    normal = np.zeros((count + sizes.shape[1],) * 2)
    for _ in range(6):
        normal[:count, count:], normal[count:, :count] = weight, weight.T
        np.fill_diagonal(normal, np.concatenate([weight.sum(1), weight.sum(0)]) + 1e-9)
        pull = weight * logs
        shift = -np.linalg.solve(normal, np.concatenate([pull.sum(1), pull.sum(0)]))
        scaled = np.where(present, logs + shift[:count, None] + shift[count:], 0.0)
        if np.abs(scaled).max(initial=0.0) < 6:
            break
        weight = present / (1 + np.minimum(scaled, 0) ** 2 / 4)
    columns = np.exp2(np.round(shift[count:]))
    rows = _inverse_power((sizes * columns).max(axis=1, initial=0.0))
    return rows, _inverse_power((rows[:, None] * sizes).max(axis=0, initial=0.0))


def _inverse_power(largest: Floats) -> Floats:
    return np.exp2(-np.round(np.log2(np.where(largest > 0, largest, 1.0))))


def inverse(matrix: Floats) -> Floats:
    """The inverse, with an exact zero wherever the matrix's pattern implies one.

    So an exogenous process never picks up round-off from the rest of the model.
    """
    return np.linalg.inv(matrix) * _inverse_pattern((matrix != 0).tobytes(), len(matrix))


@lru_cache(maxsize=32)
def _inverse_pattern(pattern: bytes, size: int) -> NDArray[np.bool_]:
    present = np.frombuffer(pattern, dtype=bool).reshape(size, size)
    row_of = maximum_bipartite_matching(csr_array(present), perm_type="row")
    reach = present[row_of]
    for _ in range(size.bit_length()):
        reach = reach.astype(np.float32) @ reach.astype(np.float32) > 0
    return reach[:, np.argsort(row_of)]

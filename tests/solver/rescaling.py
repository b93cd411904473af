"""One economy, written in any units."""

import re

import numpy as np

import solver

CLOSED = {
    "k": "(0.33/(1/0.96 - 0.9))^(1/0.67)",
    "i": "0.1*(0.33/(1/0.96 - 0.9))^(1/0.67)",
    "c": "(0.33/(1/0.96 - 0.9))^(0.33/0.67) - 0.1*(0.33/(1/0.96 - 0.9))^(1/0.67)",
}
NAMES = ("k", "c", "i", "z", "mu", "gap")
EQUATIONS = (
    ("c^(-2) - mu", "0.96*(c(+1)^(-2)*(0.33*exp(z(+1))*k^(-0.67) + 0.9) - 0.9*mu(+1))"),
    ("c + i", "exp(z)*k(-1)^0.33"),
    ("k", "0.9*k(-1) + i"),
    ("mu", "0"),
    ("z", "0.7*z(-1) + e"),
    ("gap", "k/k(-1) - 1"),
)


def rescaled(seed, bounded=False):
    """A growth model, and the numbers by which its variables and its shock are multiplied.

    With a seed, those and the equations' factors are powers of ten up to 1e±12.
    """
    powers = np.zeros(13) if seed is None else np.random.default_rng(seed).integers(-12, 13, 13)
    factors = (10.0**powers).tolist()
    units = dict(zip((*NAMES, "e"), factors, strict=False))

    def written(side):
        dated = rf"\b({'|'.join(units)})\b(\([+-]1\))?"
        return re.sub(dated, lambda found: f"({found[0]}/{units[found[1]]})", side)

    lines = [
        f"{factor}*({written(left)}) = {factor}*({written(right)});"
        for factor, (left, right) in zip(factors[7:], EQUATIONS, strict=True)
    ]
    if bounded:
        lines[3] = f"[mcp='i > {0.25 * units['i']}'] {lines[3]}"
    steady = "".join(f"{n} = {units[n]}*({CLOSED.get(n, 0)});" for n in NAMES)
    model = solver.parse(
        f"var {' '.join(NAMES)}; varexo e; model; {' '.join(lines)} end;"
        f"steady_state_model; {steady} end; shocks; var e; stderr {0.03 * units['e']}; end;"
    )
    return model, np.array(factors[:6]), units["e"]

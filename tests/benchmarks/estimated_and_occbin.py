"""Times of reading an estimated model, and of OccBin, on the 40-variable benchmark.

Run from the root: python -m tests.benchmarks.estimated_and_occbin
"""

import sys
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import solver
from tests.benchmarks.timing import machine, nudged, seconds

TEXT = (Path(__file__).parent / "medium.mod").read_text("utf-8").partition("stoch_simul")[0]
RULE = "(beta*R(-1))^rho_r*(pi^phi_pi*(y/y(-1))^phi_y)^(1 - rho_r)*exp(m)"
OBSERVATIONS, SERIES, PERIODS = 3000, 7, 1000


def estimated():
    """The model with priors for all its parameters, and a script of data that it runs."""
    model = solver.parse(TEXT)
    lines = [f"stderr {name}, inv_gamma_pdf, 0.01, 2;" for name in model.shocks]
    lines += [f"{n}, normal_pdf, {model.parameters[n]}, 0.01;" for n in model.free_parameters]
    columns = np.random.default_rng(0).normal(size=(SERIES, OBSERVATIONS)).tolist()
    data = "".join(f"x{i} = [{'; '.join(map(str, x))}];\n" for i, x in enumerate(columns))
    block = "\n".join(["data;", "estimated_params;", *lines, "end;"])
    return f"{TEXT}{block}\nestimation(datafile=data);\nstoch_simul;\n", {"data.m": data}


def main():
    text, files = estimated()
    bounded = solver.parse(TEXT.replace(f"beta*R = {RULE};", f"[mcp='R > 1'] beta*R = {RULE};"))
    shocks = 0.7 * solver.draw_shocks(bounded, PERIODS)  # With larger ones, the guesses cycle.
    spell = solver.occbin(bounded, "eb", size=-15).regimes["lower bound on R"].sum()
    share = solver.occbin(bounded, shocks).regimes["lower bound on R"].mean()
    solve = seconds(lambda turn: solver.solve(nudged(bounded, turn), 1))
    cases = {
        f"Reading it, with {SERIES * OBSERVATIONS:,} numbers of data": (
            lambda turn: solver.parse(f"{text}// {turn}", files=files),
            1.0,
        ),
        f"One OccBin response, {spell} periods at the bound": (
            lambda turn: solver.occbin(nudged(bounded, turn), "eb", size=-15, periods=40),
            0.05,
        ),
        f"{PERIODS:,} random surprises, {share:.0%} at the bound": (
            lambda turn: solver.occbin(nudged(bounded, turn), shocks),
            np.inf,
        ),
    }
    print(f"{machine()}\n\n| Work | ms | First-order solves |\n|---|---|---|")
    met = True
    for name, (work, target) in cases.items():
        took = seconds(work)
        met &= took < target
        print(f"| {name} | {1000 * took:.0f} | {took / solve:.0f} |")
    print(f"\nReading in under 1 s, and a response in under 50 ms: {'met' if met else 'MISSED'}")
    return 0 if met else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())

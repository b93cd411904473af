"""The time of each scheme's path, as a multiple of TP's.

python -m tests.benchmarks.schemes
"""

import numpy as np

import solver
from tests.benchmarks.timing import ROOT, machine, seconds

MODELS = (("growth", 3), ("new_keynesian", 3), (ROOT / "tests/benchmarks/medium.mod", 3))
SCHEMES = ("ls", "nlma", "dhdw", "fgru")
ROUNDS = 15


def timed(solution, shocks, scheme):
    return seconds(lambda turn: solution.simulate(shocks, scheme), budget=0.03)


def main():
    print(machine(), "", f"| Model | Order | TP, ms | {' | '.join(SCHEMES)} |", sep="\n")
    for name, order in (*MODELS, ("new_keynesian", 5)):
        model = solver.load(name)
        solution, shocks = solver.solve(model, order), solver.draw_shocks(model, 5000)
        # The schemes take turns, so that a change in the machine's speed affects them alike.
        times = [[timed(solution, shocks, s) for s in ("tp", *SCHEMES)] for _ in range(ROUNDS)]
        tp, *others = np.median(times, axis=0)
        ratios = " | ".join(f"{each / tp:.1f}" for each in others)
        print(f"| {model.name} | {order} | {1000 * tp:.1f} | {ratios} |")


if __name__ == "__main__":
    main()

"""The time of each scheme's path, as a multiple of TP's.

python -m tests.benchmarks.schemes
"""

import solver
from tests.benchmarks.timing import ROOT, machine, seconds

MODELS = (("growth", 3), ("new_keynesian", 3), (ROOT / "tests/benchmarks/medium.mod", 3))
SCHEMES = ("ls", "nlma", "dhdw", "fgru")


def main():
    print(machine(), "", f"| Model | Order | TP, ms | {' | '.join(SCHEMES)} |", sep="\n")
    for name, order in (*MODELS, ("new_keynesian", 5)):
        model = solver.load(name)
        solution, shocks = solver.solve(model, order), solver.draw_shocks(model, 5000)

        def timed(scheme, solution=solution, shocks=shocks):
            return seconds(lambda turn: solution.simulate(shocks, scheme))

        tp = timed("tp")
        ratios = " | ".join(f"{timed(scheme) / tp:.1f}" for scheme in SCHEMES)
        print(f"| {model.name} | {order} | {1000 * tp:.1f} | {ratios} |")


if __name__ == "__main__":
    main()

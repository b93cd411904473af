"""Times of exact deterministic paths. Run from the root: python -m tests.benchmarks.foresight"""

import sys

import numpy as np
from threadpoolctl import threadpool_limits

import solver
from tests.benchmarks.timing import machine, seconds

PERIODS, TARGET = 200, 1.0
CASES = (
    ("rbc", {}, {"k": 5.0}),
    ("irreversible", {}, {"k": 20.0}),
    ("new_keynesian", {}, None),
    ("countries", {"N": 10}, {"k1": 0.7}),
    ("countries", {"N": 33}, {"k1": 0.7}),
)


def main():
    print(f"{machine()}\n\n| Model | Variables | Horizon | ms | Error |\n|---|---|---|---|---|")
    for name, defines, start in CASES:
        model = solver.load(name, defines=defines)
        shocks = np.zeros((PERIODS, len(model.shocks)))
        shocks[:5] = solver.draw_shocks(model, 5)

        def follow(turn, model=model, shocks=shocks, start=start):
            return solver.perfect_foresight(model, shocks * (1 + turn / 1000), start=start)

        took, path = seconds(follow, least=5), follow(0)
        print(
            f"| {name} | {len(model.variables)} | {path.horizon} | {1000 * took:.0f} "
            f"| {path.error.max:.0e} |"
        )
    met = took < TARGET
    print(f"\n{PERIODS} periods of 100 variables in under a second: {'met' if met else 'MISSED'}")
    return 0 if met else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())

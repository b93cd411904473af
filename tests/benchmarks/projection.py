"""Times of global solutions. Run from the root: python -m tests.benchmarks.projection"""

import statistics
import sys
import time

from threadpoolctl import threadpool_limits

import solver

TARGET_MS = 100
HARD = {"gamma": 5, "alpha": 0.36, "delta": 0.1, "rho": 0.8, "sigma": 0.05}
CASES = (
    ("growth, gamma = 2", "growth", {"gamma": 2}, "gamma", 0.1),
    ("growth, gamma = 5, persistent", "growth", HARD, "gamma", 0.1),
    ("asset_pricing", "asset_pricing", {}, "theta", 0.05),
    ("irreversible", "irreversible", {}, "gamma", 0.05),
    ("countries, N = 2", "countries", {}, "phi", 0.02),
)


def timed(work, *arguments, **options):
    began = time.perf_counter()
    result = work(*arguments, **options)
    return result, 1000 * (time.perf_counter() - began)


def main():
    print(
        "| Model | States | Cold, ms | Warm, ms | Warm / cold | 5,000 periods, ms | Euler error |"
    )
    print("|---|---|---|---|---|---|---|")
    met = True
    for label, name, values, slider, step in CASES:
        model = solver.load(name).with_parameters(**values)
        last, times = solver.project(model), []
        for _ in range(7):
            model = model.with_parameters(**{slider: model.parameters[slider] + step})
            last, warm = timed(solver.project, model, start=last)
            cold = timed(solver.project, model)[1]
            times.append((cold, warm, timed(last.simulate, solver.draw_shocks(model, 5000))[1]))
        cold, warm, path = (statistics.median(column) for column in zip(*times, strict=True))
        print(
            f"| {label} | {len(last.domain)} | {cold:.0f} | {warm:.0f} | {warm / cold:.2f} "
            f"| {path:.0f} | {last.euler_error:.0e} |"
        )
        met &= name != "growth" or warm < TARGET_MS
    print(f"\nA warm solve of growth in under {TARGET_MS} ms: {'met' if met else 'MISSED'}")
    return 0 if met else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())

"""How often the search finds a steady state from spoiled guesses.

    python -m tests.benchmarks.steady [FOLDER]

It takes the gallery and the .mod files under the folder, once for each distinct steady state that
is not all zero. Closed forms are hidden from the search, and the parameters keep their values.
"""

import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np

import solver
from solver.steady.solve import Guess, NotFound

SPOILERS = {
    "Each off by about 30%": lambda levels, noise: levels * np.exp(0.3 * noise),
    "Each off by a factor of about 3": lambda levels, noise: levels * np.exp(noise),
    "All 1": lambda levels, noise: np.ones(len(levels)),
    "None": lambda levels, noise: np.zeros(len(levels)),
}


def models(folders):
    seen = set()
    for name in [*solver.gallery(), *(f for d in folders for f in sorted(Path(d).rglob("*.mod")))]:
        try:
            model = solver.load(name)
            levels = model.steady_result.levels
        except solver.SolverError:
            continue
        key = len(levels), round(abs(levels).sum(), 3)
        stated = not any("nocheck" in note for note in model.warnings)
        if levels.any() and stated and key not in seen and not model.planner:
            seen.add(key)
            yield model


def outcome(model, guess):
    search, constants = model._structure._solver, model.fixed[: -len(guess)]
    try:
        rest = search.solve(constants, Guess.of(guess, guess.any()))
    except NotFound:
        return "none"
    same = np.allclose(rest.levels, model.steady_result.levels, rtol=1e-3, atol=1e-5)
    return "the file's" if same else "open level" if rest.warnings else "another"


def main(folders):
    counts, sizes = {name: Counter() for name in SPOILERS}, []
    for model in models(folders):
        levels, began = model.steady_result.levels, time.perf_counter()
        noise = np.random.default_rng(0).standard_normal(len(levels))
        found = [outcome(model, spoil(levels, noise)) for spoil in SPOILERS.values()]
        sizes.append(len(levels))
        for name, each in zip(SPOILERS, found, strict=True):
            counts[name][each] += 1
        if set(found) != {"the file's"}:
            print(f"{model.name}, {len(levels)}: {found}, {time.perf_counter() - began:.1f} s")
    kinds = ("the file's", "open level", "another", "none")
    print(f"\n{len(sizes)} models of {min(sizes)} to {max(sizes)} variables.\n")
    print(f"| Guesses | {' | '.join(kinds)} |\n|---|---|---|---|---|")
    for name, count in counts.items():
        print(f"| {name} | {' | '.join(str(count[kind]) for kind in kinds)} |")


if __name__ == "__main__":
    main(sys.argv[1:])

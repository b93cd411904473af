"""How long a project takes to open, and a slider to give it a new steady state.

python tests/benchmarks/project.py PATH [PARAMETER]
"""

import sys
import time

from timing import ROOT, machine, seconds

sys.path.insert(0, str(ROOT))

import solver


def main(path, name=None):
    began = time.perf_counter()
    model = solver.load(path)
    levels = model.steady_state
    opened = time.perf_counter() - began
    name = name or next(key for key in model.free_parameters if model.parameters[key])

    def moved(turn):
        return model.with_parameters(**{name: model.parameters[name] * (1 - 1e-6 * (turn + 1))})

    steady = seconds(lambda turn: moved(turn).steady_state)
    print(machine())
    print(f"{model.name}: {len(levels)} variables, with {', '.join(model.files) or 'no others'}")
    print(f"First reading, with imports: {1000 * opened:.0f} ms")
    print(f"A new steady state after moving {name}: {1000 * steady:.1f} ms")


if __name__ == "__main__":
    main(*sys.argv[1:])

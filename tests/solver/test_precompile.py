import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil

import solver

SCRIPT = """
from numba.core.registry import CPUDispatcher
import sys, solver

def compiled():
    modules = [module for name, module in sys.modules.items() if name.startswith("solver")]
    kernels = {v for m in modules for v in vars(m).values() if isinstance(v, CPUDispatcher)}
    return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}

solver.warm_up()
before = compiled()
for name in ("irreversible", "asset_pricing", "backward"):
    model = solver.load(name)
    shocks, local = solver.draw_shocks(model, 50), solver.solve(model, order=3)
    found = solver.project(model, degree=4)
    for solution, scheme in ((found, "tp"), *((local, s) for s in ("tp", "ls", "np", "naive"))):
        solver.accuracy(solution, scheme).euler_errors(shocks)
        solution.generalized_response(periods=2, draws=4, scheme=scheme)
    local.moments().autocorrelation(1), local.forecast(3)
large = solver.solve(solver.load("new_keynesian"), order=3)
for scheme in ("tp", "ls", "np", "naive"):
    large.simulate(solver.draw_shocks(large.model, 9000), scheme)
larger = solver.solve(solver.load("countries", defines={"N": 4}), order=4)
larger.simulate(solver.draw_shocks(larger.model, 600), "np")
large.welfare("log(c)", "beta").conditional()
solver.solve(solver.load("risk_sharing")).moments().std
solver.exact(solver.load("growth")).simulate(shocks)
solver.teaching.lombardo_form(solver.load("growth")).simulate(shocks)
assert before and compiled() == before, compiled() - before
"""


def test_nothing_compiles_after_the_warm_up():
    root = Path(__file__).parents[2]
    run = subprocess.run([sys.executable, "-c", SCRIPT], cwd=root, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


FIRST_START = """
import numpy as np, solver
from solver.compilation import precompile
from solver.simulation import kernels

compiled = kernels.series
precompile.processes.start = lambda function: type("Done", (), {"poll": lambda self: 0})()
assert solver.warm_up_aside()
model = solver.load("growth").with_parameters(gamma=2, sigma=2)
solution, shocks = solver.solve(model, 3), solver.draw_shocks(model, 200)
paths = [solution.simulate(shocks, scheme).values for scheme in ("tp", "ls", "np")]
np.save(FILE, np.append(paths, [*solution.moments().std.values()]))
assert not compiled.signatures and kernels.series is not compiled
precompile.LONG_SIMULATION = 1
precompile._background[0][0].poll = lambda: None
try:  # It waits for a compiler that never ends, until its watcher gives up.
    with solver.watched(iter(range(8)).__next__):
        solution.simulate(shocks, "tp")
except StopIteration:
    precompile._background[0][0].poll = lambda: 0
else:
    raise AssertionError("A long simulation did not wait")
precompile._wait_for_compiler(None)
assert kernels.series is compiled
"""


def test_the_first_start_gives_the_same_numbers_before_anything_is_compiled(tmp_path):
    script, root = f"FILE = {str(tmp_path / 'found.npy')!r}{FIRST_START}", Path(__file__).parents[2]
    empty = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    run = subprocess.run([sys.executable, "-c", script], cwd=root, env=empty, capture_output=True)
    assert (run.returncode, run.stderr) == (0, b"") and not list(tmp_path.rglob("*.nbi"))
    model = solver.load("growth").with_parameters(gamma=2, sigma=2)
    solution, shocks = solver.solve(model, 3), solver.draw_shocks(model, 200)
    paths = [solution.simulate(shocks, scheme).values for scheme in ("tp", "ls", "np")]
    wanted = np.append(paths, [*solution.moments().std.values()])
    np.testing.assert_allclose(np.load(tmp_path / "found.npy"), wanted, rtol=1e-7, atol=1e-12)


def test_a_program_that_ends_takes_its_compiler_with_it(tmp_path):
    script = "import psutil, solver; solver.warm_up_aside()"
    script += "; print(psutil.Process().children()[0].pid)"
    root, empty = Path(__file__).parents[2], os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    compiler = subprocess.check_output([sys.executable, "-c", script], cwd=root, env=empty)
    assert not psutil.pid_exists(int(compiler))


UPGRADE = """
import numpy as np, pathlib, sys, solver
from solver import kernel_cache
from solver.perturbation.sylvester import _solve_constant

seen = {pathlib.Path(module.__file__) for module, _, _ in kernel_cache.places()}
files = pathlib.Path(solver.__file__).parent.rglob("*.py")
assert {file for file in files if "@njit" in file.read_text("utf-8")} <= seen
total = np.ones((1, 1))
_solve_constant(total, np.full((1, 1), 0.5), np.ones(1))
print(total.item(), len(_solve_constant.stats.cache_hits))
"""


def test_after_an_upgrade_no_kernel_runs_the_old_code_of_one_that_it_calls(tmp_path):
    def run():
        cache = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-c", UPGRADE]
        return subprocess.check_output(command, cwd=tmp_path, env=cache, text=True).split()

    shutil.copytree(
        Path(solver.__file__).parent, tmp_path / "solver", ignore=shutil.ignore_patterns("*.nb?")
    )
    assert (run(), run()) == (["2.0", "0"], ["2.0", "1"])
    callee = tmp_path / "solver/algebra/dense.py"
    callee.write_text(callee.read_text("utf-8").replace("/= factor", "/= 4 * factor"), "utf-8")
    assert run() == ["0.5", "0"]

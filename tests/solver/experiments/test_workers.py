"""`executor="processes"`."""

import importlib
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import solver
from solver.experiments import workers

GROWTH = solver.load("growth")
GRID = {"alpha": np.linspace(0.1, 0.5, 9), "rho": [0.0, 1.5], "order": [1, 2]}


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(workers, "cores", lambda: 2)


@pytest.fixture(autouse=True, scope="module")
def no_workers_afterwards():
    yield
    workers._stop_idle()


def values(result, count=1):
    grid = {"gamma": np.linspace(1, 2, count)}
    return solver.sweep(GROWTH, grid, result, executor="processes").value.tolist()


@pytest.mark.parametrize("cores", [1, 2])
def test_the_table_is_the_same_on_any_number_of_cores(monkeypatch, cores):
    monkeypatch.setattr(workers, "cores", lambda: cores)
    tables = [
        solver.sweep(GROWTH, GRID, lambda s: print("noise") or s.ergodic_mean(), executor=executor)
        for executor in ("processes", None)
    ]
    pd.testing.assert_frame_equal(*tables, check_exact=True)
    good = tables[0].query("rho == 0 and quantity == 'k' and order == 1")
    np.testing.assert_allclose(good.value, (0.95 * good.alpha) ** (1 / (1 - good.alpha)))


def test_every_core_works_at_once_and_the_workers_are_kept(tmp_path):
    def meet(solution, folder):
        (folder / str(os.getpid())).touch()
        while len(list(folder.iterdir())) < 2:
            time.sleep(0.01)
        return os.getpid()

    first = set(values(lambda s: meet(s, tmp_path), 2))
    assert len(first - {os.getpid()}) == 2
    assert set(values(lambda s: os.getpid(), 8)) <= first


def test_a_kept_worker_sees_the_function_as_it_is_now(tmp_path, monkeypatch):
    box = [1.0]

    def result(solution):
        return box[0]

    assert values(result) == [1]
    box[0] = 2.0
    assert values(result) == [2]

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "my_results.py").write_text("def result(solution): return 3")
    module = importlib.import_module("my_results")
    try:
        assert values(module.result) == [3]
        (tmp_path / "my_results.py").write_text("def result(solution): return 40")
        assert values(importlib.reload(module).result) == [40]
    finally:
        del sys.modules["my_results"]


def test_a_script_without_a_main_guard_runs_once_and_leaves_no_process(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os, solver\n"
        "def result(solution): return os.getpid()\n"
        "open('runs', 'a').write('x')\n"
        "model = solver.load('growth')\n"
        "table = solver.sweep(model, {'rho': [0.5]}, result, executor='processes')\n"
        "print(int(table.value[0]))\n"
    )
    path = {"PYTHONPATH": str(Path(solver.__file__).parents[1])}
    done = subprocess.run(
        [sys.executable, script], cwd=tmp_path, env=os.environ | path, capture_output=True
    )
    assert (done.returncode, done.stderr, (tmp_path / "runs").read_text()) == (0, b"", "x")
    assert not psutil.pid_exists(int(done.stdout))


def test_cancelling_stops_a_busy_worker(tmp_path):
    def endless(solution):
        (tmp_path / str(os.getpid())).touch()
        threading.Event().wait()

    def cancel():
        if any(tmp_path.iterdir()):
            raise TimeoutError

    with pytest.raises(TimeoutError), solver.watched(cancel):
        values(endless)
    assert not any(psutil.pid_exists(int(file.name)) for file in tmp_path.iterdir())
    assert values(lambda s: 1) == [1]


def test_the_callers_memory_limit_applies():
    with solver.watched(lambda: None, memory=100):
        table = solver.sweep(GROWTH, {"rho": [0.5]}, lambda s: 1, executor="processes")
    assert table.status.tolist() == ["over a limit"]


def test_failures_are_explained():
    class Picky(Exception):
        def __init__(self, one, two):
            super().__init__(one + two)

    def fail(solution):
        raise Picky("not ", "restored")

    with pytest.raises(ZeroDivisionError):
        values(lambda s: 1 / 0)
    with pytest.raises(RuntimeError, match="not restored"):
        values(fail)
    with pytest.raises(solver.LimitError, match="was stopped"):
        values(lambda s: os._exit(1))
    with pytest.raises(solver.ModelError, match="cannot be sent"):
        values(lambda s, lock=threading.Lock(): 1)  # noqa: B008
    with pytest.raises(solver.ModelError, match='must be "processes"'):
        solver.sweep(GROWTH, GRID, lambda s: 1, executor=4)


def test_the_other_experiments_take_it_too():
    tables = [
        solver.elasticities(GROWTH, lambda s: s.ergodic_mean()["k"], executor=executor)
        for executor in ("processes", None)
    ]
    pd.testing.assert_frame_equal(*tables, check_exact=True)

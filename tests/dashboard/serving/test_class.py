"""The real server, with viewers that speak its protocol and draw nothing."""

import asyncio
import ctypes
import http.client
import os
import re
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from operator import methodcaller
from pathlib import Path

import numpy as np
import psutil
import pytest
from tornado.httpclient import AsyncHTTPClient

import solver
from dashboard import pages
from dashboard.export import offers
from dashboard.export.record import Record
from dashboard.state import limits, links
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError
from dashboard.state.sources.project import Project
from dashboard.ui.session import pool
from tests.benchmarks.classroom import Viewer

ROOT = Path(__file__).parents[3]
FEW_FILES = """
import dataclasses, os
from dashboard.serving import connection_limits
from dashboard.state import limits
if os.name == "nt":
    connection_limits.WINDOWS_SOCKETS = 256
else:
    import resource
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))
"""
THREE_TABS = "limits.SHARED = dataclasses.replace(limits.SHARED, tabs=3)"
SIGNAL_IN_A_FINALISER = """
import signal, time
from dashboard.serving import server

class Doomed:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)
        time.sleep(0.1)

server.TRIM_INTERVAL, server._return_memory = 0.5, lambda: Doomed() and None
"""
TERMINAL = """
import os, pathlib, signal, threading, time

def send_requested_signal(request=pathlib.Path({!r})):
    while not (request.exists() and request.read_text()):
        time.sleep(0.05)
    os.kill(0, getattr(signal, request.read_text()))

if os.name == "nt":
    import ctypes
    ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
else:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGHUP, signal.SIG_DFL)
threading.Thread(target=send_requested_signal, daemon=True).start()
"""
"""Acts as the server's terminal, which sends a signal to all of its processes.

It runs inside the server, since on Windows only a process of the same console can do that.
"""
if os.name == "nt":
    CTRL_C, CLOSE_TERMINAL = "CTRL_C_EVENT", "CTRL_BREAK_EVENT"
    OWN_TERMINAL = {"creationflags": subprocess.CREATE_NO_WINDOW}
else:
    CTRL_C, CLOSE_TERMINAL = "SIGINT", "SIGHUP"
    OWN_TERMINAL = {"start_new_session": True}
STUCK_IN_AN_IMPORT = """
import sys, time

def stall(event, arguments):
    if event == "import" and arguments[0] == "numpy":
        print("A worker is importing", file=sys.stderr, flush=True)
        while True:
            time.sleep(0.01)

if "--multiprocessing-fork" in sys.orig_argv:
    sys.addaudithook(stall)
"""
"""Holds a new worker in its imports, so that a signal cannot come too late."""
NO_WRITABLE_CACHE = """
from numba.core import caching
caching.CacheImpl._locator_classes[1:] = []  # All that is left is NUMBA_CACHE_DIR.
"""
TAB_COUNTER = """
import gc, threading, time
from bokeh.document import Document
from dashboard.ui.session.tab import Tab

def count():
    while True:
        time.sleep(1)
        gc.collect()
        kept = sum(type(one) in (Tab, Document) for one in gc.get_objects())
        print(f"{kept} tabs and documents", flush=True)

threading.Thread(target=count, daemon=True).start()
"""
UNLIMITED_SEARCH = """
import dataclasses, sys, solver.limits
from dashboard.state import limits
from solver.matlab.library import BUILTINS

def search(*arguments, regexp=BUILTINS["regexp"].function):
    print("Search began", file=sys.stderr, flush=True)
    try:
        return regexp(*arguments)
    finally:
        print("Search ended:", type(sys.exception()).__name__, file=sys.stderr, flush=True)

BUILTINS["regexp"] = dataclasses.replace(BUILTINS["regexp"], function=search)
solver.limits.MATLAB_SECONDS = 1e9
limits.SHARED = dataclasses.replace(limits.SHARED, seconds=1e9)
"""
STALL = r"""var y; varexo e; parameters rho;
found = regexp(repmat({repmat('a', 1, 9000)}, 1, 5000), '\w*b'); x = numel(found);
rho = x/20000;
model; y = rho*y(-1) + e; end;
"""


@contextmanager
def serving(prelude, log, workers=1):
    flags = ["--no-browser", "--port", "0", "--origin", "lab.test", "--workers", str(workers)]
    terminal = TERMINAL.format(str(log.with_name("stop")))
    program = f"{terminal}\n{prelude}\nfrom dashboard.serving.cli import main\nmain({flags})"
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    command = [sys.executable, "-c", program]

    def copy_errors():
        with process.stderr, log.open("a", encoding="utf-8", buffering=1) as file:
            file.writelines(process.stderr)

    log.touch()
    options = {"cwd": ROOT, "text": True, "errors": "replace", **pipes, **OWN_TERMINAL}
    process = subprocess.Popen(command, **options)
    (copying := threading.Thread(target=copy_errors, daemon=True)).start()
    try:
        ports = (re.search(r"127\.0\.0\.1:(\d+)", line) for line in process.stdout)
        yield process, int(next(filter(None, ports))[1])
    finally:
        process.kill()
        process.wait()
        process.stdout.close()
    copying.join(60)  # The pipe closes when the last of the server's processes has ended.
    assert not copying.is_alive(), "A process of the server has outlived it."


def stop(process, log, how=CTRL_C):
    log.with_name("stop").write_text(how)
    assert process.wait(60) == 0


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


def said(log):
    return log.read_text("utf-8")


def ready_workers(log):
    return list(map(int, re.findall(r"Worker 2 is ready \(process (\d+)\)", said(log))))


def test_with_few_files_a_crowd_waits_and_past_the_limit_it_is_told(tmp_path):
    async def visit(port):
        url = f"http://127.0.0.1:{port}/"
        viewers = [await Viewer(url).open("?page=model") for _ in range(3)]
        refused = await AsyncHTTPClient().fetch(url, raise_error=False)
        assert refused.code == 503 and b"is full" in refused.body and refused.headers["Refresh"]
        with ExitStack() as crowd:  # Browsers open connections that they never use.
            for _ in range(300):
                crowd.enter_context(socket.create_connection(("127.0.0.1", port)))
            await viewers[0].slide("sigma", 0.3)
            viewers.pop().socket.close()
            await Viewer(url).open("?page=model")

    with serving(FEW_FILES + THREE_TABS, log := tmp_path / "log") as (process, port):
        asyncio.run(visit(port))
        stop(process, log)
    assert not re.search("Traceback|open files", said(log))


def test_with_few_files_idle_connections_make_room_and_websockets_are_upgraded(tmp_path):
    patient = FEW_FILES + "connection_limits.IDLE_SECONDS = 1000"
    with serving(patient, tmp_path / "log") as (_, port), ExitStack() as browsers:
        for _ in range(300):  # More than can be open at once. None is closed by its client.
            connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
            browsers.callback(connection.close)
            connection.request("GET", "/assets/logo.svg")
            assert connection.getresponse().read().startswith(b"<svg")
        viewer = asyncio.run(Viewer(f"http://127.0.0.1:{port}/").open(""))
        assert viewer.socket.headers["Connection"] == "Upgrade"


def test_a_worker_that_dies_is_logged_and_replaced(tmp_path):
    async def visit(port):
        return [(await Viewer(f"http://127.0.0.1:{port}/").open("")).table for _ in range(4)]

    with serving("", log := tmp_path / "log", workers=2) as (process, port):
        (worker,) = wait_for(lambda: ready_workers(log))
        psutil.Process(worker).kill()
        (replacement,) = wait_for(lambda: ready_workers(log)[1:])
        assert re.search(rf"Worker 2 \(process {worker}\) (was killed|exited)", said(log))
        replacement = psutil.Process(replacement)
        assert all("TP 2" in table for table in asyncio.run(visit(port)))
        stop(process, log)
        assert not at_work([replacement])
    assert said(log).count("It is restarted") == 1 and "Traceback" not in said(log)


def test_matlab_code_stops_when_its_tab_closes_and_others_are_served_meanwhile(tmp_path):
    async def visit(url):
        stalled, other = await Viewer(url).connect(), await Viewer(url).open("")
        await stalled.send_open(links.write([("model", "stall")], STALL, Project()))
        await asyncio.to_thread(wait_for, lambda: "Search began" in said(log))
        await other.slide("sigma", 0.3)
        assert "Search ended" not in said(log)
        stalled.socket.close()
        await asyncio.to_thread(wait_for, lambda: "Search ended: Cancelled" in said(log))

    with serving(UNLIMITED_SEARCH, log := tmp_path / "log") as (_, port):
        asyncio.run(visit(f"http://127.0.0.1:{port}/"))


def test_nothing_of_a_closed_tab_is_kept(tmp_path):
    def wait_for_count(wanted):
        counts = (int(line.split()[0]) for line in islice(process.stdout, 120))
        assert any(map(wanted, counts))

    async def visit(url):
        viewers = [await Viewer(url).open(f"?page={page}") for page in pages.available()]
        await asyncio.to_thread(wait_for_count, lambda count: count >= 2 * len(viewers))
        for viewer in viewers:
            viewer.socket.close()
        await asyncio.to_thread(wait_for_count, lambda count: count == 0)

    with serving(TAB_COUNTER, tmp_path / "log") as (process, port):
        asyncio.run(visit(f"http://127.0.0.1:{port}/"))


@pytest.mark.parametrize("how", [CTRL_C, CLOSE_TERMINAL])
def test_stopping_leaves_no_temporary_folder_and_no_semaphore(tmp_path, monkeypatch, how):
    if how == "CTRL_BREAK_EVENT" and hasattr(ctypes.CDLL("ntdll"), "wine_get_version"):
        pytest.skip("Wine 8's GenerateConsoleCtrlEvent fails for Ctrl-Break: invalid handle.")
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    with_a_pool = """
from dashboard.ui.session import pool
pool.allow(1)
assert pool.Metered("files", int).submit(os.getpid).result() != os.getpid()
"""
    with serving(NO_WRITABLE_CACHE + with_a_pool, log := tmp_path / "log") as (process, _):
        assert len(list(temporary.glob("perturbation-lab-*"))) == 1
        stop(process, log, how)
    assert not list(temporary.iterdir()) and "leaked" not in said(log)


def test_a_signal_that_comes_inside_a_finaliser_stops_the_server(tmp_path):
    with serving(SIGNAL_IN_A_FINALISER, tmp_path / "log") as (process, _):
        assert process.wait(60) == 0 and process.stdout.read() == "Stopped.\n"


def at_work(processes):
    def works(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    return list(filter(works, processes))


@pytest.mark.parametrize("killed", [False, True])
def test_the_first_start_leaves_no_compiler_behind(tmp_path, monkeypatch, killed):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    with serving("", log := tmp_path / "log") as (process, _):
        compilers = psutil.Process(process.pid).children(recursive=True)
        assert at_work(compilers)
        if not killed:
            stop(process, log)
    deadline = time.monotonic() + (30 if killed else 0)
    while at_work(compilers) and time.monotonic() < deadline:
        time.sleep(0.1)
    # A compiler that ran to its end would have left its receipt.
    assert not at_work(compilers) and not list(tmp_path.rglob("kernels.cpython*"))


def test_ctrl_c_while_a_worker_starts_prints_no_traceback(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(STUCK_IN_AN_IMPORT)
    slow_workers = f"os.environ['PYTHONPATH'] = {str(tmp_path)!r}"
    with serving(slow_workers, log := tmp_path / "log", workers=2) as (process, _):
        wait_for(lambda: "A worker is importing" in said(log))
        stop(process, log)
    assert "Traceback (most" not in said(log) and "restarted" not in said(log)
    assert not ready_workers(log)


def test_a_sweep_on_two_spare_processes_has_the_closed_form():
    alpha, beta, sigma = 0.1, 0.95, np.linspace(0.1, 1.5, 8)
    pool.allow(2)
    try:
        executor = wait_for(lambda: pool.executor(int))
        grid, mean = {"sigma": sigma}, methodcaller("ergodic_mean")
        table = solver.sweep(solver.load("growth"), grid, mean, executor=executor)
    finally:
        pool.stop()
    capital = (alpha * beta) ** (1 / (1 - alpha)) * (1 + sigma**2 / (1 - alpha**2) / 2)
    assert table["value"][table["quantity"] == "k"].to_numpy() == pytest.approx(capital)


def test_a_spare_process_gives_the_same_export_and_is_replaced_if_it_dies(monkeypatch):
    scenario = Scenario().change(periods=600)
    cards, arguments = pages.evaluate(scenario), (Record(scenario), "csv")
    offer = next(offers.offers(cards))
    arguments += ({"card": offer.card.key, "item": offer.item},)
    monkeypatch.setattr(limits, "_current", limits.SHARED)
    pool.allow(1)
    try:
        with pytest.raises(SettingError, match="Try again"):
            pool.in_process(os._exit, 1, check=int)
        assert pool.in_process(os.getpid, check=int) != os.getpid()
        found = pool.in_process(offers.file_of, cards, *arguments, check=int)
    finally:
        pool.stop()
    assert found == offers.file_of(cards, *arguments)

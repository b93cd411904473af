"""The real server, with viewers that speak its protocol and draw nothing."""

import asyncio
import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
import pytest
from tornado.httpclient import AsyncHTTPClient

from dashboard import pages
from dashboard.export import offers
from dashboard.export.record import Record
from dashboard.state import limits
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError
from dashboard.ui.session import pool
from tests.benchmarks.classroom import Viewer

pytestmark = pytest.mark.skipif(os.name == "nt", reason="It sets POSIX limits and signals.")

FEW_FILES = """
import dataclasses, resource
from dashboard.state import limits
resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))
limits.SHARED = dataclasses.replace(limits.SHARED, tabs=3)
"""
SIGNAL_IN_A_FINALISER = """
import os, signal, time
from dashboard.serving import server

class Doomed:
    def __del__(self):
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(0.1)

server.TRIM_INTERVAL, server._return_memory = 0.5, lambda: Doomed() and None
"""


@contextmanager
def serving(prelude, log, workers=1):
    flags = ["--no-browser", "--port", "0", "--origin", "lab.test", "--workers", str(workers)]
    program = f"{prelude}\nfrom dashboard.serving.cli import main\nmain({flags})"
    where = {"cwd": Path(__file__).parents[3], "text": True, "stdout": subprocess.PIPE}
    with (
        log.open("w") as errors,
        subprocess.Popen([sys.executable, "-c", program], stderr=errors, **where) as process,
    ):
        try:
            yield process, int(re.search(r"127\.0\.0\.1:(\d+)", process.stdout.readline())[1])
        finally:
            process.kill()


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

    with serving(FEW_FILES, tmp_path / "log") as (process, port):
        asyncio.run(visit(port))
        process.send_signal(signal.SIGTERM)
        assert process.wait(30) == 0
    assert not re.search("Traceback|open files", (tmp_path / "log").read_text())


def test_a_signal_that_comes_inside_a_finaliser_stops_the_server(tmp_path):
    with serving(SIGNAL_IN_A_FINALISER, tmp_path / "log") as (process, _):
        assert process.wait(60) == 0 and process.stdout.read() == "Stopped.\n"


def at_work(processes):
    def works(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    return list(filter(works, processes))


@pytest.mark.parametrize("number", ["SIGTERM", "SIGKILL"])
def test_the_first_start_leaves_no_compiler_behind(tmp_path, monkeypatch, number):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    with serving("", tmp_path / "log") as (process, _):
        compilers = psutil.Process(process.pid).children(recursive=True)
        assert at_work(compilers)
        process.send_signal(getattr(signal, number))
        process.wait(30)
    deadline = time.monotonic() + (30 if number == "SIGKILL" else 0)
    while at_work(compilers) and time.monotonic() < deadline:
        time.sleep(0.1)
    # A compiler that ran to its end would have left its receipt.
    assert not at_work(compilers) and not list(tmp_path.rglob("kernels.cpython*"))


def test_ctrl_c_while_a_worker_starts_prints_no_traceback(tmp_path):
    def workers():
        with suppress(psutil.NoSuchProcess):
            return [child for child in server.children() if "spawn_main" in str(child.cmdline())]

    heard = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    with serving(heard, tmp_path / "log", workers=2) as (process, _):
        server, deadline = psutil.Process(process.pid), time.monotonic() + 300
        while not (found := workers()) and time.monotonic() < deadline:
            time.sleep(0.05)
        time.sleep(0.3)
        (worker,) = found
        worker.send_signal(signal.SIGINT)  # A terminal sends it to both.
        time.sleep(0.3)
        server.send_signal(signal.SIGINT)
        assert process.wait(30) == 0 and not at_work([worker])
    assert "Traceback" not in (tmp_path / "log").read_text()


def test_a_spare_process_gives_the_same_export_and_is_replaced_if_it_dies(monkeypatch):
    scenario = Scenario().change(periods=600)
    cards, arguments = pages.evaluate(scenario), (Record(scenario), "csv")
    offer = next(offers.offers(cards))
    arguments += ({"card": offer.card.key, "item": offer.item},)
    monkeypatch.setattr(limits, "_current", limits.SHARED)
    pool.allow(1)
    try:
        with pytest.raises(SettingError, match="Try again"):
            pool.aside(os._exit, 1, check=int)
        assert pool.aside(os.getpid, check=int) != os.getpid()
        found = pool.aside(offers.file_of, cards, *arguments, check=int)
    finally:
        pool.stop()
    assert found == offers.file_of(cards, *arguments)

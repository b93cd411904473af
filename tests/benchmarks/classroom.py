"""A class on one machine: many viewers on the real websocket, each moving a slider.

    python -m tests.benchmarks.classroom [--viewers 30] [--seconds 120] [--tabs 200] [--workers 2]

It starts its own server on the loopback interface, with the limits of --share, and stops it.
"""

import argparse
import asyncio
import json
import random
import re
import subprocess
import sys
import time
from itertools import count

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

import solver
from dashboard import limits
from dashboard.pages.compare.statistics import written
from tests.benchmarks.timing import ROOT

SWEEP = "?page=sensitivity&sensitivity.y=gamma&sensitivity.points={side}&order=8&periods=10000"
PERIOD = 2.0
TIMEOUT = 120.0


class Viewer:
    """Speaks Bokeh's protocol as the page's script does, and draws nothing."""

    def __init__(self, url):
        self.url, self.sent, self.state, self._ids = url, 0, {}, count()

    async def open(self, query):
        page = await AsyncHTTPClient().fetch(self.url, request_timeout=TIMEOUT)
        token = re.search(r'"token":\s*"([^"]+)"', page.body.decode())[1]
        address = HTTPRequest(self.url.replace("http", "ws") + "ws", request_timeout=TIMEOUT)
        self.socket = await websocket_connect(address, subprotocols=["bokeh", token])
        await self._read()
        await self._write("PULL-DOC-REQ", {})
        self.frame = {"id": (await self._read())["doc"]["roots"][0]["id"]}
        await self._event("document_ready", [])
        await self.ask({"open": query})
        return self

    async def ask(self, message, finish=False):
        """Send a message, and return the seconds until its first numbers, or its last, are in."""
        self.sent += 1
        began, data = time.perf_counter(), json.dumps(message | {"number": self.sent})
        await self._event("data_event", [["model", self.frame], ["data", data]])
        await self.wait(finish)
        return time.perf_counter() - began

    async def wait(self, finish):
        while True:
            status = json.loads(self.state.get("status", "{}"))
            answered = status.get("seen") == self.sent and not status["stale"]
            if answered and not (finish and status["busy"]):
                return
            for event in (await self._read()).get("events", []):
                if event.get("attr") in ("status", "board"):
                    self.state[event["attr"]] = event["new"]

    async def _event(self, name, entries):
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        sent = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        await self._write("PATCH-DOC", {"events": [sent]})

    async def _write(self, kind, content):
        for part in ({"msgid": str(next(self._ids)), "msgtype": kind}, {}, content):
            await self.socket.write_message(json.dumps(part))

    async def _read(self):
        async def part():
            return await asyncio.wait_for(self.socket.read_message(), TIMEOUT)

        header, _, content = [json.loads(await part()) for _ in range(3)]
        for _ in range(2 * header.get("num_buffers", 0)):
            await part()
        assert header["msgtype"] != "ERROR", content
        return content


def mean_capital(sigma):
    """The table's entry for TP at order 2, from the library."""
    model = solver.load("growth").with_parameters(sigma=sigma)
    solution = solver.solve(model, order=2)
    path = solution.simulate(solver.draw_shocks(model, 5000, distribution="standardized"))
    return written(100 * (path.mean(500)["k"] - solution.steady_state["k"]))


async def move_slider(viewer, number, seconds):
    draw, answers = random.Random(number), []
    begin = time.monotonic() + draw.uniform(0, PERIOD)
    for turn in range(int(seconds / PERIOD)):
        due = begin + turn * PERIOD
        await asyncio.sleep(due - time.monotonic())
        sigma = round(draw.uniform(0.1, 1.0), 4)
        await viewer.ask({"values": {"sigma": sigma}})
        shown = re.search(r"TP 2</th><td[^>]*>([^ <]+)", viewer.state["board"])
        answers.append((time.monotonic() - due, sigma, shown and shown[1]))
    return answers


async def sweep_for_ever(url, finished):
    side = int(limits.SHARED.sweep_points**0.5)
    viewer = await Viewer(url).open(SWEEP.format(side=side))
    for turn in count(1):
        await viewer.wait(finish=True)
        finished.append("problem" not in viewer.state["board"])
        await viewer.ask({"values": {"beta": 0.95 - turn / 1000}})


async def lecture(url, viewers, seconds, sweeping):
    sweeps = []
    sweeper = asyncio.create_task(sweep_for_ever(url, sweeps)) if sweeping else None
    moves = (move_slider(viewer, n + 1000 * sweeping, seconds) for n, viewer in enumerate(viewers))
    answers = [answer for each in await asyncio.gather(*moves) for answer in each]
    if sweeper:
        assert not sweeper.done(), sweeper.exception()
        sweeper.cancel()
    wrong = sum(shown != mean_capital(sigma) for _, sigma, shown in answers)
    median, tail, worst = np.percentile([wait for wait, *_ in answers], [50, 95, 100])
    print(
        f"{len(viewers)} viewers{' and a sweep' * sweeping}: {len(answers)} answers, "
        f"{wrong} wrong; median {median:.3f} s, 95th percentile {tail:.3f} s (target 1 s), "
        f"worst {worst:.3f} s"
        + f"; {sum(sweeps)} sweeps finished, {sweeps.count(False)} stopped"
        * sweeping
    )
    return wrong


async def churn(url, tabs, server):
    def megabytes():
        family = [server, *server.children()]
        return sum(process.memory_full_info().uss for process in family) / 2**20

    async def visit(number):
        (await Viewer(url).open(f"?sigma={0.1 + number / 1000}")).socket.close()

    for batch in range(3):
        before = megabytes()
        for number in range(tabs):
            await visit(number)
        peak = megabytes()
        await asyncio.sleep(20)
        print(
            f"{tabs} tabs, round {batch + 1}: {before:.0f} MB before, {peak:.0f} MB as the last "
            f"closed, {megabytes():.0f} MB 20 s later"
        )


async def measure(url, options, server):
    began = time.perf_counter()
    (await Viewer(url).open("")).socket.close()
    print(f"First answer after {time.perf_counter() - began:.1f} s")
    if options.tabs:
        await churn(url, options.tabs, server)
    began = time.perf_counter()
    viewers = await asyncio.gather(*(Viewer(url).open("") for _ in range(options.viewers)))
    print(f"{options.viewers} viewers who arrive at once are in after", end=" ")
    print(f"{time.perf_counter() - began:.1f} s")
    return sum([await lecture(url, viewers, options.seconds, sweep) for sweep in (False, True)])


def main():
    flags = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in (("viewers", 30), ("seconds", 120), ("tabs", 200), ("workers", 2)):
        flags.add_argument(f"--{name}", type=int, default=default)
    options = flags.parse_args()
    command = [sys.executable, "-m", "dashboard", "--no-browser", "--port", "0"]
    command += ["--origin", "lab.test", "--workers", str(options.workers)]
    with psutil.Popen(command, cwd=ROOT, text=True, stdout=subprocess.PIPE) as server:
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            return asyncio.run(measure(url, options, server))
        finally:
            server.terminate()


if __name__ == "__main__":
    sys.exit(bool(main()))

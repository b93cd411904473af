"""A class on one machine: many viewers on the real websocket, each moving a slider.

    python -m tests.benchmarks.classroom [--viewers 30] [--seconds 120] [--workers 2]
    python -m tests.benchmarks.classroom --viewers 0 [--tabs 200] [--rounds 5]   (memory alone)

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
from functools import cache
from html import unescape
from itertools import count

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

import solver
from dashboard.pages.compare.statistics import written
from dashboard.state import limits
from tests.benchmarks.timing import ROOT

SWEEP = "?page=sensitivity&sensitivity.y=gamma&sensitivity.points={side}&order=8&periods=10000"
PERIOD = 2.0
TIMEOUT = 180
PATIENT = {"connect_timeout": TIMEOUT, "request_timeout": TIMEOUT}


def _plain(value):
    """Bokeh's form of a mapping, as a dict."""
    if isinstance(value, dict) and value.get("type") == "map":
        return {key: _plain(entry) for key, entry in value.get("entries", [])}
    return value


def _map(mapping):
    return {"type": "map", "entries": [list(pair) for pair in mapping.items()]}


class Viewer:
    """Speaks Bokeh's protocol as a browser does, and draws nothing."""

    def __init__(self, url):
        self.url, self.sent, self._ids = url, 0, count()
        self.status, self.table, self.failed, self.sliders = {}, "", False, {}

    async def open(self, query):
        await self.connect()
        await self.send_open(query)
        await self.wait(finish=False)
        return self

    async def connect(self):
        page = await AsyncHTTPClient().fetch(self.url, **PATIENT)
        token = re.search(r'"token":\s*"([^"]+)"', page.body.decode())[1]
        address = HTTPRequest(self.url.replace("http", "ws") + "ws", **PATIENT)
        self.socket = await websocket_connect(address, subprotocols=["bokeh", token])
        await self._read()
        await self._write("PULL-DOC-REQ", {})
        await self._read()
        await self._event("document_ready", {})
        return self

    async def send_open(self, query):
        await self._tell({"open": query, "memory": _map({})})

    async def slide(self, key, value):
        """Move a slider, and return when its first numbers are in."""
        slider, sets = self.sliders[key]
        stop = round((value - sets["low"]) / sets["step"])
        moved = {"kind": "ModelChanged", "model": slider, "attr": "value", "new": stop}
        await self._write("PATCH-DOC", {"events": [moved]})
        await self._tell({})
        await self.wait(finish=False)

    async def _tell(self, message):
        self.sent += 1
        data = _map({"messages": [_map(message | {"number": self.sent})]})
        await self._event("data_event", {"model": self.bridge, "data": data})

    async def wait(self, finish):
        while True:
            answered = self.status.get("seen") == self.sent and not self.status["stale"]
            if answered and not (finish and self.status["busy"]):
                return
            await self._read()

    def _notice(self, part):
        """Called with each object of a message, as it is parsed."""
        held = part.get("attributes") or {}
        if held.get("class_name") == "Bridge":
            self.bridge = {"id": part["id"]}
        if part.get("name") == "Slider":
            sets = _plain(held["tags"][0])["sets"]
            self.sliders[sets["key"]] = {"id": part["id"]}, sets
        if part.get("attr") == "status":
            self.status = _plain(part["new"])
        text = part["new"] if part.get("attr") == "text" else held.get("text")
        if isinstance(text, str):
            self.table = unescape(text) if "TP 2" in text else self.table
            self.failed |= "asks for too much" in text
        return part

    async def _event(self, name, values):
        event = {"type": "event", "name": name, "values": _map(values)}
        sent = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        await self._write("PATCH-DOC", {"events": [sent]})

    async def _write(self, kind, content):
        for part in ({"msgid": str(next(self._ids)), "msgtype": kind}, {}, content):
            await self.socket.write_message(json.dumps(part))

    async def _read(self):
        async def part():
            return await asyncio.wait_for(self.socket.read_message(), TIMEOUT)

        header, _, content = [json.loads(await part(), object_hook=self._notice) for _ in range(3)]
        for _ in range(2 * header.get("num_buffers", 0)):
            await part()
        assert header["msgtype"] != "ERROR", content
        return content


@cache
def mean_capital(sigma):
    """The table's entry for TP at order 2, from the library."""
    model = solver.load("growth").with_parameters(sigma=sigma)
    solution = solver.solve(model, order=2)
    path = solution.simulate(solver.draw_shocks(model, 5000, distribution="standardized"))
    return written(100 * (path.mean(500)["k"] - solution.steady_state["k"]))


async def move_slider(viewer, number, seconds):
    draw, answers, sigma = random.Random(number), [], None
    begin = time.monotonic() + draw.uniform(0, PERIOD)
    for turn in range(int(seconds / PERIOD)):
        due = begin + turn * PERIOD
        await asyncio.sleep(due - time.monotonic())
        sigma = draw.choice([stop / 100 for stop in range(10, 101) if stop / 100 != sigma])
        await viewer.slide("sigma", sigma)
        shown = re.search(r"TP 2.*?</th><td[^>]*>([^ <]+)", viewer.table)
        answers.append((time.monotonic() - due, sigma, shown and shown[1]))
    return answers


async def sweep_for_ever(url, finished):
    side = int(limits.SHARED.sweep_points**0.5)
    viewer = await Viewer(url).open(SWEEP.format(side=side))
    for turn in count(1):
        await viewer.wait(finish=True)
        finished.append(not viewer.failed)
        viewer.failed = False
        await viewer.slide("beta", 0.95 - turn / 100)


def processor_time(server):
    return sum(sum(process.cpu_times()[:2]) for process in (server, *server.children()))


async def lecture(url, viewers, seconds, sweeping, server):
    sweeps, before = [], processor_time(server)
    sweeper = asyncio.create_task(sweep_for_ever(url, sweeps)) if sweeping else None
    moves = (move_slider(viewer, n + 1000 * sweeping, seconds) for n, viewer in enumerate(viewers))
    answers = [answer for each in await asyncio.gather(*moves) for answer in each]
    if sweeper:
        assert not sweeper.done(), sweeper.exception()
        sweeper.cancel()
    else:
        cost = (processor_time(server) - before) / len(answers)
        print(f"An answer takes {1000 * cost:.0f} ms of the server's processor time")
    wrong = sum(shown != mean_capital(sigma) for _, sigma, shown in answers)
    median, tail, worst = np.percentile([wait for wait, *_ in answers], [50, 95, 100])
    print(
        f"{len(viewers)} viewers{' and a sweep' * sweeping}: {len(answers)} answers, "
        f"{wrong} wrong; median {median:.3f} s, 95th percentile {tail:.3f} s (target 0.5 s), "
        f"worst {worst:.3f} s"
        + f"; {sum(sweeps)} sweeps finished, {sweeps.count(False)} stopped"
        * sweeping
    )
    return wrong


async def churn(url, tabs, rounds, server):
    def megabytes():
        family = [server, *server.children()]
        return sum(process.memory_full_info().uss for process in family) / 2**20

    async def visit(number):
        (await Viewer(url).open(f"?sigma={0.1 + number / 2000}")).socket.close()

    for batch in range(rounds):
        before = megabytes()
        for number in range(tabs):
            await visit(batch * tabs + number)  # No two tabs share a result.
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
    await asyncio.sleep(15)  # The other processes are starting.
    costs = []
    for _ in range(7):
        before = processor_time(server)
        viewer = await Viewer(url).open("")
        costs.append(processor_time(server) - before)
        viewer.socket.close()
    print(f"A new tab takes {np.median(costs):.2f} s of the server's processor time (target 1 s)")
    if options.tabs:
        await churn(url, options.tabs, options.rounds, server)
    if not options.viewers:
        return 0
    began = time.perf_counter()
    viewers = await asyncio.gather(*(Viewer(url).open("") for _ in range(options.viewers)))
    print(f"{options.viewers} viewers who arrive at once are in after", end=" ")
    print(f"{time.perf_counter() - began:.1f} s")
    rounds = (lecture(url, viewers, options.seconds, sweep, server) for sweep in (False, True))
    return sum([await each for each in rounds])


def main():
    flags = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    defaults = {"viewers": 30, "seconds": 120, "tabs": 200, "rounds": 5, "workers": 2}
    for name, default in defaults.items():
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

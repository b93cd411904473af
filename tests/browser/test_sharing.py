"""`--share` with two workers, reached over the loopback interface only."""

import asyncio
import http.client
import os
import re
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
from tornado.httpclient import HTTPClientError, HTTPRequest
from tornado.websocket import websocket_connect

from dashboard.serving import network
from dashboard.state import limits

OUTSIDE = (
    "/launch.py",
    "/assets/../launch.py",
    "/assets/%2e%2e/launch.py",
    "/assets/..%2flaunch.py",
    "/fonts/../__init__.py",
    "/static/../../__init__.py",
    "/static/extensions/panel/../__init__.py",
    "/components/dashboard.serving.cli/main/__init__.py",
)


def get(running, path):
    connection = http.client.HTTPConnection(network.LOOPBACK, running.port, timeout=60)
    connection.request("GET", path)
    reply = connection.getresponse()
    return reply.status, reply.read().decode()


def admits(running, origin, **headers):
    async def connect():
        token = re.search(r'"token":\s*"([^"]+)"', get(running, "/")[1])[1]
        address = running.url.replace("http", "ws") + "ws"
        request = HTTPRequest(address, headers={"Origin": origin, **headers})
        (await websocket_connect(request, subprotocols=["bokeh", token])).close()

    with ThreadPoolExecutor(1) as thread:  # Playwright holds this thread's event loop.
        try:
            thread.submit(asyncio.run, connect()).result()
        except HTTPClientError as refusal:
            assert refusal.code == 403
            return False
    return True


def listening(process):
    try:
        sockets = psutil.Process(process.pid).net_connections()
    except psutil.NoSuchProcess:
        return set()
    return {found.laddr.ip for found in sockets if found.status == psutil.CONN_LISTEN}


def family_with_a_worker(running):
    """The second worker starts once the first has its kernels, which may mean compiling them."""
    parent, deadline = psutil.Process(running.process.pid), time.monotonic() + 300
    while not any(map(listening, family := parent.children(recursive=True))):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return family


def alive(process):
    return process.is_running() and process.status() != psutil.STATUS_ZOMBIE


def test_sharing_is_never_the_default(server, app):
    assert listening(server.process) == {"127.0.0.1"}
    assert not app.open().page.get_by_role("button", name="Join").count()


def test_a_shared_server_keeps_to_its_origins_files_and_limits(own_server, new_tab):
    running = own_server("--share", "--workers", "2", "--origin", "lab.test")
    assert listening(running.process) == {"0.0.0.0"}

    app = new_tab(running)
    for _ in range(3):  # The page and its websocket may meet different workers.
        app.open("?periods=100000&sigma=0.25")
        assert f"to {limits.SHARED.periods}" in app.notices()[0]
        assert app.slide("order").table("statistics")[0][0] == "Exact"
    for address in network.own_addresses()[:1]:
        assert f"http://{address}:{running.port}/" in running.wait_for_log("can join")
        app.click("Join")
        assert address in app.words(".drawer.join") and app.page.is_visible(".join svg")
    app.check()

    assert admits(running, running.url.rstrip("/")) and admits(running, "https://lab.test")
    assert not admits(running, "http://other.test") and not admits(running, "http://127.0.0.1:1")
    assert not admits(running, "http://other.test", Host="other.test")
    assert get(running, "/assets/logo.svg")[0] == 200
    assert {get(running, path)[0] for path in OUTSIDE} <= {403, 404}

    app.expected += ["ERR_CONNECTION", "ERR_SOCKET_NOT_CONNECTED"]
    family = family_with_a_worker(running)
    status = running.stop()
    assert not [p for p in psutil.wait_procs(family, 10)[1] if alive(p)]
    if os.name != "nt":  # There, `stop` can only kill the process.
        assert status == 0 and running.log.read_text("utf-8").endswith("Stopped.\n")

"""Lets connections and tabs in, as far as there is room for them."""

import contextlib
import socket
import sys
import time
from collections.abc import Callable, MutableSequence, Sequence
from typing import Any
from urllib.parse import urlsplit
from weakref import WeakKeyDictionary, WeakSet

from bokeh.server.util import check_allowlist
from bokeh.settings import settings
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.iostream import IOStream
from tornado.routing import AnyMatches, Matcher, Rule, RuleRouter
from tornado.web import Application, ErrorHandler, RequestHandler

from dashboard.resources import ASSETS
from dashboard.state import limits

WANTED_FILES = 10_240
"""The most that macOS grants."""
WINDOWS_SOCKETS = 512
"""The most that `select` takes there."""
SPARE_FILES = 64
"""For the libraries and the other processes' pipes."""
FILES_PER_REQUEST = 2
"""An HTTP connection takes a socket and the file that it sends. A WebSocket takes only a socket."""
FILES_PER_PAGE_LOAD = 7 * FILES_PER_REQUEST
"""The open files that one page needs while it is loading."""
IDLE_SECONDS = 5.0
SHORTEST_IDLE_SECONDS = 0.25
"""A connection that has been idle for less than this is probably about to be used again."""
PAUSE = 0.01
RETRY_SECONDS = 15
ABSENT = -1


def raise_file_limit() -> int:
    """Ask for more open files, and return how many this process can use for connections."""
    if sys.platform == "win32":
        return WINDOWS_SOCKETS - SPARE_FILES
    import resource

    def bounded(limit: int) -> int:
        return WANTED_FILES if limit == resource.RLIM_INFINITY else limit

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if bounded(soft) < WANTED_FILES:
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(WANTED_FILES, bounded(hard)), hard))
    return max(
        bounded(resource.getrlimit(resource.RLIMIT_NOFILE)[0]) - SPARE_FILES,
        4 * FILES_PER_PAGE_LOAD,
    )


class Full(RequestHandler):
    def get(self) -> None:
        self.set_status(503)
        for name in ("Retry-After", "Refresh"):
            self.set_header(name, RETRY_SECONDS)
        self.set_header("Cache-Control", "no-store")
        self.write((ASSETS / "full.html").read_text("utf-8"))


def is_foreign(request: HTTPServerRequest, application: Any) -> bool:
    """Return whether a request comes from a page of a host that may not open a session."""
    allowed = list(settings.allowed_ws_origin() or application.websocket_origins)
    try:
        origin = request.headers.get("Origin")
        return origin is not None and not check_allowlist(urlsplit(origin).netloc.lower(), allowed)
    except ValueError:  # Not a host name and a port.
        return True


class PathWhen(Matcher):
    """Matches the requests for one path that meet a condition."""

    def __init__(self, path: str, condition: Callable[[HTTPServerRequest], bool]) -> None:
        self._path, self._condition = path, condition

    def match(self, request: HTTPServerRequest) -> dict[str, Any] | None:
        return {} if request.path == self._path and self._condition(request) else None


class KeepAliveRouter(RuleRouter):
    """A router that can close a connection which is only being kept open for a further request.

    Tornado's `no_keep_alive` is no alternative: it also answers a WebSocket upgrade with
    "Connection: close", which browsers reject.
    """

    def __init__(self, rules: Any) -> None:
        super().__init__(rules)
        self._used = WeakSet[IOStream]()
        self._idle_since = WeakKeyDictionary[IOStream, float]()

    def start_request(self, server_conn: object, request_conn: Any) -> Any:
        """Tornado calls this when it begins to wait for a request."""
        if request_conn.stream in self._used:
            self._idle_since[request_conn.stream] = time.monotonic()
        return super().start_request(server_conn, request_conn)

    def find_handler(self, request: Any, **kwargs: Any) -> Any:
        """Tornado calls this when a request has arrived."""
        self._used.add(request.connection.stream)
        self._idle_since.pop(request.connection.stream, None)
        return super().find_handler(request, **kwargs)

    def close_idle_connection(self) -> bool:
        """Close the connection that has been idle longest, and return whether there was one."""
        for stream, since in list(self._idle_since.items()):
            if not stream.closed() and time.monotonic() - since > SHORTEST_IDLE_SECONDS:
                stream.close()
                return True
        return False


class ConnectionLimiter:
    """One process's way in. `tabs` is shared by all processes, and entry `number` is its own.

    Tornado's own listener takes connections until the files run out, and then logs that without
    end. This one leaves them waiting in the system's queue.
    """

    def __init__(self, application: Any, tabs: MutableSequence[int], number: int) -> None:
        self._application, self._tabs, self._number = application, tabs, number
        self._room, self._streams = raise_file_limit(), list[IOStream]()
        self._most = min(limits.current().tabs, self._room - 2 * FILES_PER_PAGE_LOAD)
        refusals = Application([("/", Full), ("/ws", ErrorHandler, {"status_code": 403})])
        self._router = KeepAliveRouter(
            [
                Rule(PathWhen("/", lambda request: self._is_full()), refusals),
                # Tornado 6.6 skips Bokeh's origin check when Origin equals Host, which is also
                # true in a DNS rebinding attack.
                Rule(PathWhen("/ws", lambda request: is_foreign(request, application)), refusals),
                Rule(AnyMatches(), application),
            ]
        )
        self.http = HTTPServer(
            self._router,
            max_body_size=2**16,
            idle_connection_timeout=IDLE_SECONDS,
            body_timeout=IDLE_SECONDS,
        )

    def open(self, sockets: Sequence[socket.socket]) -> None:
        self.count()
        for listener in sockets:
            listener.setblocking(False)
            self._listen(listener)

    def count(self) -> int:
        """Count this process's tabs, and tell the other processes."""
        sessions = self._application.get_sessions("/")
        own = self._tabs[self._number] = sum(session.connection_count for session in sessions)
        return own

    def _is_full(self) -> bool:
        self.count()
        return sum(max(count, 0) for count in self._tabs) >= self._most

    def _listen(self, listener: socket.socket) -> None:
        IOLoop.current().add_handler(listener, lambda *_: self._knock(listener), IOLoop.READ)

    def _pause(self, listener: socket.socket, seconds: float) -> None:
        def resume() -> None:
            self._listen(listener)
            self._admit(listener)

        IOLoop.current().remove_handler(listener)
        IOLoop.current().call_later(seconds, resume)

    def _knock(self, listener: socket.socket) -> None:
        """Accept a connection, after a delay if this process has more than its share of the
        tabs.
        """
        if self.count() > 1 + min(count for count in self._tabs if count != ABSENT):
            self._pause(listener, PAUSE)
        else:
            self._admit(listener)

    def _admit(self, listener: socket.socket) -> None:
        self._streams = [stream for stream in self._streams if not stream.closed()]
        websockets = self.count()
        files = websockets + FILES_PER_REQUEST * (len(self._streams) - websockets + 1)
        if files > self._room and not self._router.close_idle_connection():
            return self._pause(listener, 5 * PAUSE)
        try:
            connection, address = listener.accept()
        except (BlockingIOError, ConnectionError):
            return
        except OSError:  # No file is left after all.
            return self._pause(listener, 5 * PAUSE)
        self._streams.append(IOStream(connection))
        self.http.handle_stream(self._streams[-1], address)

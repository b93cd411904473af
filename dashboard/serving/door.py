"""Lets connections and tabs in, as far as there is room for them."""

import contextlib
import socket
import sys
from collections.abc import Callable, MutableSequence, Sequence
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.iostream import IOStream
from tornado.routing import AnyMatches, Matcher, Rule, RuleRouter
from tornado.web import Application, RequestHandler

from dashboard.resources import ASSETS
from dashboard.state import limits

WANTED_FILES = 10_240
"""The most that macOS grants."""
WINDOWS_SOCKETS = 512
"""The most that `select` takes there."""
SPARE_FILES = 64
"""For the libraries, the assets being sent, and the other processes' pipes."""
A_BROWSER = 7
"""The connections of a page that is loading."""
IDLE_SECONDS = 5.0
PAUSE = 0.01
RETRY_SECONDS = 15
ABSENT = -1


def raise_file_limit() -> int:
    """Ask for more open files, and return how many connections this process can hold."""
    if sys.platform == "win32":
        return WINDOWS_SOCKETS - SPARE_FILES
    import resource

    def bounded(limit: int) -> int:
        return WANTED_FILES if limit == resource.RLIM_INFINITY else limit

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if bounded(soft) < WANTED_FILES:
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(WANTED_FILES, bounded(hard)), hard))
    return max(bounded(resource.getrlimit(resource.RLIMIT_NOFILE)[0]) - SPARE_FILES, 4 * A_BROWSER)


class Full(RequestHandler):
    def get(self) -> None:
        self.set_status(503)
        for name in ("Retry-After", "Refresh"):
            self.set_header(name, RETRY_SECONDS)
        self.set_header("Cache-Control", "no-store")
        self.write((ASSETS / "full.html").read_text("utf-8"))


class NewTabWhen(Matcher):
    def __init__(self, condition: Callable[[], bool]) -> None:
        self._condition = condition

    def match(self, request: HTTPServerRequest) -> dict[str, Any] | None:
        return {} if request.path == "/" and self._condition() else None


class Door:
    """One process's way in. `tabs` is shared by all processes, and entry `number` is its own.

    Tornado's own listener takes connections until the files run out, and then logs that without
    end. This one leaves them waiting in the system's queue.
    """

    def __init__(self, application: Any, tabs: MutableSequence[int], number: int) -> None:
        self._application, self._tabs, self._number = application, tabs, number
        self._room, self._streams = raise_file_limit(), list[IOStream]()
        self._most = min(limits.current().tabs, self._room - 2 * A_BROWSER)
        full = Rule(NewTabWhen(self._is_full), Application([("/", Full)]))
        self.http = HTTPServer(
            RuleRouter([full, Rule(AnyMatches(), application)]),
            max_body_size=2**16,
            idle_connection_timeout=IDLE_SECONDS,
            body_timeout=IDLE_SECONDS,
            no_keep_alive=self._room < A_BROWSER * limits.current().tabs,
        )

    def open(self, sockets: Sequence[socket.socket]) -> None:
        self.count()
        for listener in sockets:
            listener.setblocking(False)
            self._listen(listener)

    def count(self) -> int:
        """This process's tabs, which the others are told too."""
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
        """A process with more than its share of the tabs lets the others answer first."""
        if self.count() > 1 + min(count for count in self._tabs if count != ABSENT):
            self._pause(listener, PAUSE)
        else:
            self._admit(listener)

    def _admit(self, listener: socket.socket) -> None:
        self._streams = [stream for stream in self._streams if not stream.closed()]
        if len(self._streams) >= self._room:
            return self._pause(listener, 5 * PAUSE)
        try:
            connection, address = listener.accept()
        except (BlockingIOError, ConnectionError):
            return
        except OSError:  # No file is left after all.
            return self._pause(listener, 5 * PAUSE)
        self._streams.append(IOStream(connection))
        self.http.handle_stream(self._streams[-1], address)

"""Why a page may fail to start in the browser, and what to do about it.

`assets/js/startup.js` detects these failures, shows their text and reports their name to
`StartupReport`, which prints the same text in the terminal.
"""

import logging
import time

from tornado.web import HTTPError, RequestHandler

from dashboard.serving.connection_limits import is_foreign
from dashboard.ui.failure import NO_ANSWER, TITLE

FAILURES = {
    "script": (
        "The browser could not download one of the page's scripts.",
        "Reload the page. If that does not help, turn off any content blocker for this address, "
        "or install Perturbation Lab again.",
    ),
    "browser": (
        "The page's scripts failed in this browser.",
        "Open the address in a current version of Chrome, Edge, Firefox or Safari.",
    ),
    "websocket": (
        "The page loaded, but its WebSocket connection to the server was refused or closed.",
        "Reload the page. If that does not help, a proxy, VPN or antivirus program may be "
        "blocking WebSockets: allow them for this address.",
    ),
    "origin": (
        "The server does not accept pages that are opened under this address.",
        "Use the address that the terminal shows. To allow the one in the browser's address bar, "
        "start the server with --origin HOST:PORT.",
    ),
    "stopped": (
        "The server has stopped, or the network connection to it is lost.",
        "Start Perturbation Lab again or reconnect to the network, then reload the page.",
    ),
    "slow": (
        "The page is taking unusually long to load. The server may be overloaded, or the network "
        "slow.",
        "This message goes away if the page starts. Otherwise reload it, and look for an error "
        "in the terminal that started the server.",
    ),
    "unanswered": NO_ANSWER,
}
"""The cause and the fix of each failure, by its name in the script."""
REPEAT_SECONDS = 60.0
"""A whole class can hit the same failure, and the terminal needs to say it only once."""

_log = logging.getLogger(__name__)
_last_printed: dict[str, float] = {}


class StartupReport(RequestHandler):
    """Takes a failure's name, and answers with the name of the most specific cause.

    Only our own text is printed: a viewer cannot write to the lecturer's terminal.
    """

    def post(self, name: str) -> None:
        if name not in FAILURES:
            raise HTTPError(404)
        if name == "websocket" and is_foreign(self.request, self.application):
            name = "origin"
        now = time.monotonic()
        if name not in _last_printed or now - _last_printed[name] > REPEAT_SECONDS:
            _last_printed[name] = now
            viewer = self.request.remote_ip
            _log.error("%s in the browser at %s.\n%s\n%s", TITLE, viewer, *FAILURES[name])
        self.write({"name": name})

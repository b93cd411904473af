"""The web application: one page, its websocket, and the files that the page needs."""

import logging
import mimetypes
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import panel as pn
from bokeh.application.handlers import FunctionHandler
from bokeh.server.tornado import BokehTornado
from panel.io.application import Application
from panel.io.state import set_curdoc
from tornado.web import StaticFileHandler

from dashboard.installation import describe_error
from dashboard.resources import ASSETS, font_folder
from dashboard.serving.startup import FAILURES, StartupReport
from dashboard.state import limits
from dashboard.state.draft import Draft
from dashboard.state.scenario import Scenario
from dashboard.ui.app import App
from dashboard.ui.failure import TITLE, log_failure

# A closed tab's session goes after the sum of these. A page that loads more slowly gets a new one.
SESSION_LIFETIME_MS = 2_000
SESSION_CHECK_MS = 1_000
TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
"""On Windows, Python reads these from the registry, where they are often wrong."""


class Assets(StaticFileHandler):
    """The assets, never stale after an upgrade."""

    def set_extra_headers(self, path: str) -> None:
        self.set_header("Cache-Control", "no-cache")


class Fonts(StaticFileHandler):
    """A font by its name, without the hash."""

    def parse_url_path(self, url_path: str) -> str:
        return next((file.name for file in Path(self.root).glob(f"{url_path}-*.woff2")), url_path)


def build(
    start: Scenario,
    origins: Sequence[str],
    join_address: str | None = None,
    unread: Draft | None = None,
) -> Any:
    """Return the Tornado application. Each tab opens on `start` unless its URL names a model.

    With `unread`, it first asks for the values that those files lack.
    """
    pn.extension("codeeditor", "tabulator")
    for suffix, content_type in TYPES.items():
        mimetypes.add_type(content_type, suffix)
    logging.getLogger("tornado.access").setLevel(logging.ERROR)
    template = jinja2.Environment(loader=jinja2.FileSystemLoader(ASSETS)).get_template("page.html")

    def open_tab(document: Any) -> None:
        document.template = template
        document.template_variables.update(failure_title=TITLE, failures=FAILURES)
        # Panel turns to its CDN without this, if the page and its websocket meet different workers.
        document.template_variables["dist_url"] = "static/extensions/panel/"
        document.config.update(reconnect_session=False, notify_connection_status=False)
        try:
            with set_curdoc(document):
                App(start, join_address, unread).view.server_doc(
                    document, "Perturbation Lab", False
                )
        except Exception as error:
            log_failure(error)
            document.clear()
            document.template_variables["failure"] = describe_error(error)

    return BokehTornado(
        {"/": Application(FunctionHandler(open_tab))},
        extra_websocket_origins=list(origins),
        extra_patterns=[
            (r"/assets/(.*)", Assets, {"path": str(ASSETS)}),
            (r"/fonts/(roboto-[a-z]+-\d+)", Fonts, {"path": str(font_folder())}),
            (r"/startup-failure/(\w+)", StartupReport),
        ],
        # An upload travels in base 64, and a reload sends the tab's whole storage.
        websocket_max_message_size_bytes=2 * limits.current().project + 5_000_000,
        unused_session_lifetime_milliseconds=SESSION_LIFETIME_MS,
        check_unused_sessions_milliseconds=SESSION_CHECK_MS,
        session_token_expiration=3600,
        include_headers=[],
        include_cookies=[],
    )

"""The web application: one page, its websocket, and the files that the page needs."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import panel as pn
from bokeh.server.tornado import BokehTornado
from panel.io.application import build_applications
from tornado.web import StaticFileHandler

from dashboard.resources import ASSETS, font_folder
from dashboard.state import limits
from dashboard.state.scenario import Scenario
from dashboard.ui.app import App

# A closed tab's session goes after the sum of these. A page that loads more slowly gets a new one.
SESSION_LIFETIME_MS = 2_000
SESSION_CHECK_MS = 1_000
TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


class Assets(StaticFileHandler):
    """The assets, never stale after an upgrade, and typed whatever the Windows registry says."""

    def set_extra_headers(self, path: str) -> None:
        self.set_header("Cache-Control", "no-cache")

    def get_content_type(self) -> str:
        return TYPES.get(Path(self.path).suffix) or super().get_content_type()


class Fonts(StaticFileHandler):
    """A font by its name, without the hash."""

    def parse_url_path(self, url_path: str) -> str:
        return next((file.name for file in Path(self.root).glob(f"{url_path}-*.woff2")), url_path)


def build(start: Scenario, origins: Sequence[str], join_address: str | None = None) -> Any:
    """The Tornado application. Each tab opens on `start` unless its URL names a model."""
    pn.extension("codeeditor", "tabulator")
    logging.getLogger("tornado.access").setLevel(logging.ERROR)
    template = jinja2.Template((ASSETS / "page.html").read_text("utf-8"))

    def open_tab() -> App:
        document = pn.state.curdoc
        document.template = template
        # Panel turns to its CDN without this, if the page and its websocket meet different workers.
        document.template_variables["dist_url"] = "static/extensions/panel/"
        document.config.update(reconnect_session=False, notify_connection_status=False)
        return App(start, join_address)

    return BokehTornado(
        build_applications({"/": open_tab}, title="Perturbation Lab", location=False),
        extra_websocket_origins=list(origins),
        extra_patterns=[
            (r"/assets/(.*)", Assets, {"path": str(ASSETS)}),
            (r"/fonts/(roboto-[a-z]+-\d+)", Fonts, {"path": str(font_folder())}),
        ],
        # An upload travels in base 64, and a reload sends the tab's whole storage.
        websocket_max_message_size_bytes=2 * limits.current().project + 5_000_000,
        unused_session_lifetime_milliseconds=SESSION_LIFETIME_MS,
        check_unused_sessions_milliseconds=SESSION_CHECK_MS,
        session_token_expiration=3600,
        include_headers=[],
        include_cookies=[],
    )

"""The message that covers the page when the app cannot start or cannot draw."""

import logging
import traceback
from html import escape

from dashboard.installation import describe_error
from dashboard.ui.parts import Component, html, put

TITLE = "Perturbation Lab cannot show this page"
NO_ANSWER = (
    "The server has not answered the page's first message.",
    "Reload the page. If that does not help, look for an error in the terminal that started the "
    "server, or in a notebook run the cell again.",
)
"""The browser shows this by itself when it has waited too long."""

_log = logging.getLogger(__name__)


def log_failure(error: Exception) -> None:
    """Print the traceback in the terminal, and below it what the page says."""
    details = "".join(traceback.format_exception(error))
    _log.error("%s%s.\n%s\n%s", details, TITLE, *describe_error(error))


class Failure(Component):
    """The style sheet shows it while the app's state is "failed". See `assets/js/bridge.js`."""

    def __init__(self) -> None:
        super().__init__()
        self.message: tuple[str, ...] = ()
        self.view = html("", "notices", "box error failure", role="alert")
        self.show()

    def record(self, error: Exception) -> None:
        """Keep the explanation of an unexpected error, and log it unless it is a repeat."""
        message = describe_error(error)
        if message != self.message:
            log_failure(error)
        self.message = message

    def clear(self) -> None:
        self.message = ()

    def show(self) -> None:
        paragraphs = "".join(f"<p>{escape(text)}</p>" for text in self.message or NO_ANSWER)
        put(self.view, object=f"<div><h2>{TITLE}</h2>{paragraphs}</div>")

"""Finds the event loop on which a tab runs, whichever thread delivers its messages."""

import asyncio
from typing import Any


def running_loop() -> asyncio.AbstractEventLoop | None:
    """The calling thread's event loop, if one is running."""
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


def server_loop(document: Any) -> asyncio.AbstractEventLoop | None:
    """The event loop of the Bokeh server that hosts a document, or None in a notebook."""
    server = document.session_context and document.session_context.server_context
    if not server:
        return None
    loop = server.application_context.io_loop
    return getattr(loop, "asyncio_loop", loop)  # Tornado wraps it, and an ASGI server does not.

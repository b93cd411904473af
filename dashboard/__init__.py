"""The Perturbation Lab dashboard: what people see. It does no mathematics of its own.

`app` and `plot` are public. They import what they need when called, so that the command can check
its flags before anything is installed.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import holoviews as hv
    import pandas as pd
    import panel as pn

    import solver

__all__ = ["app", "plot"]


def app(
    model: str | os.PathLike[str] | solver.Model | None = None, **settings: Any
) -> pn.viewable.Viewable:
    """The dashboard as a Panel object, to show in a notebook or to make `.servable()`.

    `model` is a bundled name, a `solver.Model`, or the path of a .mod file, a folder or a .zip.
    `settings` are the keys of the app's URLs, such as `order=3` or `page="dynamics"`. Each call
    makes an app for one view.
    """
    import panel as pn

    from dashboard.state.opening import start_for
    from dashboard.state.settings import SettingError
    from dashboard.ui.app import App

    try:
        start = start_for(model).change(settings)
    except SettingError as error:
        from solver import ModelError

        raise ModelError(str(error)) from None
    if pn.state.curdoc is not None and pn.state.curdoc.session_context:
        pn.extension("codeeditor", "tabulator")
    else:
        pn.extension("codeeditor", "tabulator", inline=True)  # So it needs no network.
    return App(start).view


def plot(
    result: solver.Path | solver.Forecast | pd.DataFrame | Mapping[str, solver.Path],
    variables: str | Sequence[str] | None = None,
) -> hv.core.Dimensioned:
    """A HoloViews object for a path, a response, a forecast or the table of a sweep.

    It has a panel for each of the `variables`, by default all; of a sweep, for each quantity.
    Paths or responses in a mapping are laid over each other, under its keys.
    """
    from dashboard.charts import holoviews_objects, results

    return holoviews_objects.layout(results.charts(result, variables))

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
    """Return the dashboard as a Panel object, to show in a notebook or to make `.servable()`.

    Each call makes an app for one viewer.

    Parameters
    ----------
    model : str, path or solver.Model, optional
        A bundled model's name, a model, or the path of a .mod file, a folder or a .zip.
    **settings
        The keys of the app's URLs, such as `order=3` or `page="dynamics"`.

    Returns
    -------
    panel.viewable.Viewable

    Examples
    --------
    >>> import dashboard
    >>> view = dashboard.app("growth", order=3, gamma=2)
    >>> callable(view.servable)
    True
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
    """Return a HoloViews plot of a result of the solver.

    Parameters
    ----------
    result : Path, Forecast, mapping of paths, or DataFrame
        Paths and impulse responses are lines; those in a mapping are overlaid, labelled by its
        keys. A forecast has bands. The table of `solver.sweep` gives lines or a heat map, those of
        `solver.elasticities` and `solver.sensitivity` give bars, and that of
        `AccuracyStudy.by_order` gives points on a logarithmic axis.
    variables : str or sequence of str, optional
        The variables, or the quantities of a table, that get a panel each. By default all do.

    Returns
    -------
    holoviews.Overlay or holoviews.Layout
        One panel, or a grid of them.

    Examples
    --------
    >>> import dashboard, solver
    >>> response = solver.solve(solver.load("growth"), 2).impulse_response(periods=10)
    >>> len(dashboard.plot(response, ["k", "c"]))
    2
    """
    from dashboard.charts import results
    from dashboard.charts.renderers import holoviews_objects

    return holoviews_objects.layout(results.charts(result, variables))

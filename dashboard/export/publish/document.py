"""The HTML file around the results: its scripts, styles, fonts and empty figures."""

import base64
import json
from collections.abc import Iterable, Sequence
from functools import cache
from html import escape
from typing import Any

from bokeh.embed import json_item
from bokeh.util.paths import bokehjs_path

from dashboard.charts import Band, Bars, Chart, Line, Mark, Points, palette
from dashboard.charts.renderers.bokeh_figures import GLYPHS, GRID, INK, LiveChart
from dashboard.charts.renderers.glyphs import KINDS, Look
from dashboard.export.publish.packing import packed
from dashboard.export.record import PROGRAM
from dashboard.resources import ASSETS, font_folder, sheet
from dashboard.state.schemes import EXPLANATIONS, SCHEMES

SHEETS = (
    *("part", "theme", "app", "main", "notices", "board", "card", "head", "caption", "blocks"),
    *("content", "lessons", "legend", "plots", "figure", "figure-words", "drawer-words"),
    *("icons", "published"),
)
SCRIPTS = (
    *(f"js/{name}" for name in ("focus", "fit", "maths", "tables", "tooltips")),
    *(f"published/{name}" for name in ("parts", "figures", "cards", "app")),
)


@cache
def shell() -> dict[str, Any]:
    """Return the scripts, styles and fonts that every published file has."""
    bokeh = (bokehjs_path() / f"js/{name}.min.js" for name in ("bokeh", "bokeh-mathjax"))
    own = "\n".join((ASSETS / f"{name}.js").read_text("utf-8") for name in SCRIPTS)
    paints = (palette.colour, palette.faded)
    styles: list[str | int] = [*palette.STYLES, *range(len(palette.SERIES))]
    look = {
        "sheets": {name: sheet(name) for name in SHEETS},
        "dark": dict([INK, GRID, *((f(s, False), f(s, True)) for s in styles for f in paints)]),
        "faded": {palette.colour(style): palette.faded(style) for style in styles},
        "ink": INK[0],
        "grid": GRID[0],
        "kinds": KINDS,
        "lasting": {kind: lasting for kind, (_, lasting) in GLYPHS.items()},
        "type": [Look(large=large).font_size for large in (False, True)],
        "axis_type": [Look(large=large).axis_font_size for large in (False, True)],
        "scale": Look(large=True).scale,
        "schemes": [EXPLANATIONS[name] for name in SCHEMES],
        "logo": (ASSETS / "logo.svg").read_text("utf-8"),
    }
    scripts = [*(packed(file.read_bytes()) for file in bokeh), packed(own)]
    return {"scripts": scripts, "look": packed(json.dumps(look)), "fonts": _fonts()}


@cache
def shell_size() -> int:
    return len(json.dumps(shell()))


def _fonts() -> str:
    faces: list[str] = []
    for file in sorted(font_folder().glob("roboto-*.woff2")):
        _, letters, weight, *_ = file.name.split("-")
        if letters in ("latin", "greek") and weight in ("400", "700"):
            source = f"url(data:font/woff2;base64,{base64.b64encode(file.read_bytes()).decode()})"
            only = "unicode-range: U+370-3FF" if letters == "greek" else ""
            face = f"font-family: Roboto; font-weight: {weight}; src: {source}; {only}"
            faces.insert(len(faces) if only else 0, f"@font-face {{ {face} }}")
    return "\n".join(faces)


@cache
def _figure(shape: str) -> Any:
    """Return a figure of the app's, with one glyph of each kind in the order of `KINDS`."""
    x_log, y_log, equal, _, *named = (flag == "1" for flag in shape)
    x_ticks, y_ticks = ({1.0: ""} if flag else None for flag in named)
    one = [1.0]
    layers = [Bars(one, one), Band(one, one, one), Line(one, one), Points(one, one)]
    axes: dict[str, Any] = {"x_log": x_log, "y_log": y_log, "x_ticks": x_ticks, "y_ticks": y_ticks}
    chart = Chart([*layers, Mark(x=1, label=" ")], equal=equal, **axes)  # type: ignore[list-item]
    live = LiveChart(chart)
    live.show(chart, Look())
    live.figure.css_classes = ["plot"]
    return json_item(live.figure)


def document(title: str, screens: Sequence[dict[str, Any]], shapes: Iterable[str]) -> str:
    """Return the HTML file. Its data is packed, so no user's text can end the script early."""
    common = shell()
    figures = {shape: _figure(shape) for shape in sorted(shapes)}
    index = {"screens": [{k: v for k, v in s.items() if k != "pack"} for s in screens]}
    data = {
        "scripts": common["scripts"],
        "look": common["look"],
        "index": packed(json.dumps(index | {"figures": figures, "title": title})),
        "packs": [screen["pack"] for screen in screens],
    }
    before, after = (ASSETS / "published/page.html").read_text("utf-8").split("<title></title>")
    after = after.replace("/* fonts */", common["fonts"]).replace("/* data */", json.dumps(data))
    generator = f'<meta name="generator" content="{PROGRAM}">'
    return f"{before}{generator}\n<title>{escape(title)}</title>{after}"

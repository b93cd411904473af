"""A screen's cards at one setting, as the plain data that `assets/published` draws."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from html import escape
from itertools import groupby
from typing import Any

import numpy as np

import solver
from dashboard.charts import (
    Button,
    Card,
    CardControl,
    Chart,
    Code,
    Menu,
    Scale,
    Slot,
    geometry,
    locking,
)
from dashboard.charts.grid import COLUMNS, arrange, can_enlarge, css_class
from dashboard.charts.names import subscripted
from dashboard.charts.renderers import markup
from dashboard.charts.renderers.bokeh_figures import plain, shape
from dashboard.charts.renderers.glyphs import Glyph, Look, glyphs
from dashboard.charts.sheets import Attachment
from dashboard.export.publish.screens import Screen, fixed
from dashboard.export.publish.slider_grid import Point
from dashboard.pages.job import explain
from dashboard.pages.overlay import summary
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Number, SettingError, resolve

Frame = dict[str, Any]
Held = Mapping[Chart, tuple[geometry.Range, geometry.Range]]
"""The ranges at which a slide has locked its charts, until the viewer unlocks them."""
LONG, STRETCHES = 2000, 300
"""Of a longer curve, the highest and lowest points of so many stretches are kept."""


def frame(screen: Screen, layer: int, point: Point) -> Frame:
    own, scenario = screen.layers[layer], screen.scenario
    try:
        scenario = scenario.change(own.grid.changes(point))
        cards = own.cards(scenario)
    except (solver.SolverError, SettingError) as error:
        cards = [Card("problem", "", [explain(error)], width=COLUMNS, height=0)]
    areas, rows = arrange(cards)
    held = locking.by_chart(scenario.page, cards, screen.slide.axes if screen.slide else {})
    return {
        "cards": [_card(screen, scenario, card, held) for card in cards],
        "areas": areas,
        "rows": rows,
        "keys": {} if layer else screen.turns(scenario),
        "pinned": summary(screen.slide.scenarios, scenario) if screen.slide else "",
    }


def _card(screen: Screen, scenario: Scenario, card: Card, held: Held) -> dict[str, Any]:
    return {
        "key": card.key,
        "look": css_class(scenario.page, card) + (" stays" if card.stays else ""),
        "title": markup.words(card.title),
        "note": escape(card.note),
        "fixed": not card.height,
        "enlarges": can_enlarge(card),
        "controls": list(_controls(screen, scenario, card.controls)),
        "blocks": list(_blocks(screen, scenario, card, held)),
    }


def _controls(
    screen: Screen, scenario: Scenario, controls: Sequence[CardControl]
) -> Iterator[dict[str, Any]]:
    """Yield a card's controls. A button's action becomes the changes that it would make."""
    for one in controls:
        if isinstance(one, Button):
            action = screen.page.actions.get(one.action)
            changes = screen.within_reach({**one.changes, **(action(scenario) if action else {})})
            if changes and not one.reset:
                yield {
                    "label": markup.words(one.label),
                    "hint": one.hint,
                    "changes": changes,
                    "primary": one.primary,
                }
        elif isinstance(one, Scale):
            yield {"live": one.key, "wide": True}
        elif isinstance(one, Menu):
            if resolve((setting := scenario.setting(one.key)).visible, scenario):
                labels = dict(one.options)
                yield {"said": f"{setting.label} {labels.get(scenario[setting], labels[''])}"}
        elif resolve((setting := scenario.setting(one)).visible, scenario):
            if one in screen.live_controls:
                yield {"live": one, "wide": isinstance(setting, Number) and setting.slider}
            elif said := fixed(setting, scenario):
                yield {"said": said}


def _blocks(screen: Screen, scenario: Scenario, card: Card, held: Held) -> Iterator[dict[str, Any]]:
    shown = (item for item in card.items if not isinstance(item, Attachment))
    items = [Code(scenario.base.text) if isinstance(item, Slot) else item for item in shown]
    for kind, group in groupby(items, lambda one: isinstance(one, Chart | Button) and type(one)):
        run: list[Any] = list(group)
        if kind is Chart:
            columns = min(card.columns, len(run))
            yield {"legend": markup.legend(run)}
            charts = [_chart(chart) | {"held": held.get(chart)} for chart in run]
            yield {"charts": charts, "columns": columns, "span": card.width / columns}
        elif kind is not Button:
            yield {"html": "".join(f'<div class="item">{markup.render(i)}</div>' for i in run)}
        elif buttons := list(_controls(screen, scenario, run)):
            yield {"buttons": buttons}


def _chart(chart: Chart) -> dict[str, Any]:
    spans = geometry.ranges(chart)
    return {
        "shape": "".join(str(int(flag)) for flag in shape(replace(chart, click=()))),
        "title": subscripted(chart.title),
        "note": subscripted(chart.note),
        "spans": spans,
        "axes": [
            {"label": plain(label), "ticks": ticks and [[x, plain(n)] for x, n in ticks.items()]}
            for label, ticks in ((chart.x_label, chart.x_ticks), (chart.y_label, chart.y_ticks))
        ],
        "glyphs": [
            {"kind": g.kind, "name": g.name or chart.y_label, "data": _data(g), "looks": g.looks}
            for g in glyphs(chart, Look(), spans)
        ],
    }


def _data(glyph: Glyph) -> dict[str, Any]:
    """Return a glyph's data, thinning a curve that has more points than a screen has pixels."""
    x, y = glyph.data.get("x", ()), glyph.data.get("y", ())
    if glyph.kind != "line" or len(x) <= LONG or not (np.diff(x) > 0).all():
        return glyph.data
    gaps = np.isnan(y)
    edges = np.flatnonzero(np.diff(gaps))
    kept, width = {0, len(x) - 1, *edges.tolist(), *(edges + 1).tolist()}, -(-len(x) // STRETCHES)
    for sign in (1, -1):
        values = np.full(STRETCHES * width, np.inf)
        values[: len(y)] = np.where(gaps, np.inf, sign * y)
        places = values.reshape(-1, width).argmin(axis=1) + width * np.arange(STRETCHES)
        kept |= set(places[places < len(x)].tolist())
    return {"x": x[sorted(kept)], "y": y[sorted(kept)]}

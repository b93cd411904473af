"""A page's cards as one HTML file that asks for nothing else."""

import base64
from collections.abc import Iterator, Sequence
from html import escape
from itertools import groupby

from bokeh.util.paths import bokehjs_path

from dashboard.charts import Button, Card, Chart, Prose, Slot
from dashboard.charts.renderers import markup
from dashboard.export.figures import figure
from dashboard.export.record import PROGRAM, Record
from dashboard.lessons import LESSONS
from dashboard.lessons.lesson import exercises
from dashboard.resources import ASSETS

_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src data: 'unsafe-eval'"
)
_ENGINE = 'maths.engine = Promise.resolve(Bokeh.require("models/text/mathjax/index"))'


def page_html(cards: Sequence[Card], record: Record) -> str:
    """Return a page as HTML, with vector figures and an embedded MathJax for the formulas."""
    scenario, setting = record.scenario, escape("\n".join(record.lines()))
    model = "".join(
        f"<details><summary>{escape(name)}</summary><pre>{escape(text)}</pre></details>"
        for name, text in (("The model", scenario.base.text), *scenario.project.files)
        if isinstance(text, str)
    )
    end = f"<details><summary>The setting</summary><pre>{setting}</pre></details>"
    title = f"{scenario.page.capitalize()}: {record.subject}"
    body = cards_html(cards) + end + (model if record.of_model else "")
    return document(title, record.caption(), body)


def problem_set(answers: bool, numbers: Sequence[int] = ()) -> str:
    """Return the exercises of these lessons, by default all; or their answers alone."""
    cards = [
        Card(
            "exercises",
            f"Lesson {number}: {LESSONS[number].title}",
            [
                Prose(f"**{number}.{n}** {one.answer if answers else one.task}")
                for n, one in enumerate(exercises(LESSONS[number].name), 1)
            ],
        )
        for number in numbers or range(len(LESSONS))
    ]
    title = "Answer key" if answers else "Problem set"
    return document(title, "For the lessons of Perturbation Lab.", cards_html(cards))


def cards_html(cards: Sequence[Card]) -> str:
    """Return cards one below the other, with still figures and no controls."""
    return "\n".join(filter(None, map(_card, cards)))


def document(title: str, caption: str, body: str) -> str:
    """Return the whole file around some HTML."""
    title = escape(title)
    sheets = (ASSETS / f"css/{name}.css" for name in ("theme", "content", "exported"))
    style = "".join(sheet.read_text("utf-8") for sheet in sheets)
    scripts = ""
    if 'class="tex' in body:
        files = (bokehjs_path() / f"js/{name}.min.js" for name in ("bokeh", "bokeh-mathjax"))
        own = (ASSETS / "js/maths.js").read_bytes() + _ENGINE.encode()
        for code in (*(file.read_bytes() for file in files), own):
            scripts += f'<script src="{_data("text/javascript;charset=utf-8", code)}"></script>\n'
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="generator" content="{PROGRAM}">
<title>{title}</title>
<style>{style}</style>
</head>
<body>
<h1>{title}</h1>
<p>{escape(caption)}</p>
{body}
{scripts}</body>
</html>
"""


def _data(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _card(card: Card) -> str:
    if not (blocks := "".join(_blocks(card))):
        return ""
    foot = escape(f"{card.pending} {card.note}".strip())
    heading = f"<h2>{markup.words(card.title)}</h2>" if card.title else ""
    return (
        f'<section class="card">{heading}{blocks}<p class="foot"><span>{foot}</span></p></section>'
    )


def _blocks(card: Card) -> Iterator[str]:
    for kind, run in groupby(card.items, type):
        items = list(run)
        if charts := [item for item in items if isinstance(item, Chart)]:
            image = _data("image/svg+xml", figure(charts, "svg", None, columns=card.columns))
            yield f'<img src="{image}" alt="{escape(card.title)}">'
        elif kind not in (Button, Slot):
            yield from (f'<div class="item">{markup.render(item)}</div>' for item in items)

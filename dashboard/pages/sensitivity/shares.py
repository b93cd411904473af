"""Which matter, over their whole ranges? Sobol's indices, drawn again as the draws double."""

import time
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import TYPE_CHECKING

import numpy as np

import solver
from dashboard.charts import Bars, Card, Cell, Item, Layer, Line, Table, Text
from dashboard.pages.job import Job
from dashboard.pages.sensitivity import options
from dashboard.pages.sensitivity.measure import Measure
from dashboard.pages.sensitivity.ranking import MOST_BARS, NOISE, noisy_parameters, ranked
from dashboard.state.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

FIRST_DRAWS = 32
SLOW = 0.5
"""After a round of so many seconds, the next goes to all the cores."""
KINDS = {"first": "Alone", "total": "With interactions"}
RANKS = (
    "A few extreme corners of the box make up most of the variance, so these are shares of the "
    "result's rank. Shrink the ranges for shares of the result itself."
)
MEANING = (
    "Each parameter is drawn evenly from its range. A bar is its share of the result's variance, "
    "and the line a 95% interval."
)


def box(scenario: Scenario) -> dict[str, tuple[float, float]]:
    """Each range, shrunk towards the current value."""
    share, found = scenario[options.BOX] / 100, {}
    for name, slider in scenario.sliders.items():
        now, (low, high) = scenario[slider.key], options.span(scenario, slider.key)
        found[name] = (now + share * (low - now), now + share * (high - now))
    return found


def stages(scenario: Scenario, job: Job) -> Iterator[list[Card]]:
    measure, ranges, most = Measure.of(scenario), box(scenario), int(scenario[options.DRAWS])
    noisy, settings = noisy_parameters(scenario, job), measure.settings
    table, done, draws, seconds = None, 0, FIRST_DRAWS, 0.0

    def progress(share: float) -> None:
        count = done + share * (draws - done)
        job.progress(count / most, f"{count:,.0f} of {most:,} draws")

    def shares(ranks: bool, executor: Executor | None = None) -> "pd.DataFrame":
        return solver.sensitivity(
            scenario.model,
            ranges,
            measure,
            draws=draws,
            seed=scenario.seed,
            ranks=ranks,
            earlier=table,
            executor=executor,
            progress=progress,
            **settings,
        )

    while done < most:
        began = time.perf_counter()
        table = shares(False, job.executor() if seconds > SLOW else None)
        if ranks := table.attrs["extreme"]:
            table = shares(True)
        done, draws, seconds = draws, 2 * draws, time.perf_counter() - began
        pending = f"{most - done:,} draws are still to come. " * (done < most)
        yield _cards(measure, table, noisy, ranks, pending)


def _cards(
    measure: Measure, found: "pd.DataFrame", noisy: set[str], ranks: bool, pending: str
) -> list[Card]:
    scenario, about = measure.scenario, found.attrs
    ranges, sliders = box(scenario), scenario.sliders
    sizes = {name: 0.0 if name in noisy else share for name, share in found.total.fillna(0).items()}
    table = found.loc[sorted(sizes, key=lambda name: -sizes[name])]
    items: list[Item] = [Text(about["note"], "warning")] * bool(about["note"])
    items += [Text(RANKS, "muted")] * ranks
    if len(shown := table.dropna().head(MOST_BARS)):
        names = [sliders[name].label for name in shown.index]
        axis = "% of the variance of its rank" if ranks else "% of the result's variance"
        items.append(ranked(_bars(shown, noisy), names, axis))
    rows: list[list[Cell | float]] = [
        [
            Cell(sliders[name].label, hint=sliders[name].meaning),
            *ranges[name],
            *(_share(row, kind, name in noisy) for kind in KINDS),
        ]
        for name, row in table.iterrows()
    ]
    numbers = Table(
        ["Parameter", "From", "To", *(f"{label}, %" for label in KINDS.values())],
        rows,
        format=["", ".4g", ".4g", ".1f", ".1f"],
    )
    failures: list[Item] = [Text("Every point of the box has a result.", "muted")]
    if about["failures"]:
        said = f"{sum(about['failures'].values()):.0%} of the box has no result, and is left out."
        causes: list[list[Cell | float]] = [
            [Cell(status.capitalize(), hint=about["reasons"][status][:400]), 100 * share]
            for status, share in about["failures"].items()
        ]
        failures = [Text(said, "warning"), Table(["Why", "% of the box"], causes, format=".1f")]
    note = f"{measure.sentence} {measure.method()}{about['draws']:,} draws. {MEANING}"
    controls = [options.BOX.key, options.DRAWS.key]
    return [
        Card(
            "sobol", "Which matter?", items, width=7, controls=controls, note=note, pending=pending
        ),
        Card("box", "The box", [*failures, numbers], width=5),
    ]


def _share(row: "pd.Series[float]", kind: str, noisy: bool) -> Cell:
    width = 50 * (row[f"{kind}_high"] - row[f"{kind}_low"])
    beside = f"± {width:.1f}" if np.isfinite(width) else ""
    return Cell(100 * row[kind], beside=beside, hint=NOISE * noisy, tone="muted" if noisy else "")


def _bars(table: "pd.DataFrame", noisy: set[str]) -> list[Layer]:
    layers: list[Layer] = []
    doubted, whiskers = table.index.isin(noisy), []
    for number, (kind, label) in enumerate(KINDS.items()):
        at, values = 0.19 - 0.38 * number - np.arange(len(table)), 100 * table[kind].to_numpy()
        for rows, name, style in ((~doubted, label, number), (doubted, NOISE, "muted")):
            if rows.any():
                bars = Bars(at[rows], values[rows], name, style, width=0.36, horizontal=True)  # type: ignore[arg-type]
                layers.append(bars)
        ends = 100 * table[[f"{kind}_low", f"{kind}_high"]].to_numpy()
        for place, (low, high) in zip(at, ends, strict=True):
            whiskers += [(low, place), (high, place), (np.nan, np.nan)]
    x, y = np.transpose(whiskers)
    return [*layers, Line(x, y, "", "ink", width=1.5, dash="solid")]

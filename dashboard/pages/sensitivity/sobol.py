"""Sobol indices over the parameters' whole ranges, redrawn as the draws double."""

import math
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

import solver
from dashboard.charts import Bars, Card, Cell, Item, Layer, Table, Text
from dashboard.charts.plots import Style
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
    "A few extreme parameter draws make up most of the variance, so these are shares of the "
    "result's rank. Shrink the ranges for shares of the result itself."
)
EVENLY = "Each parameter is drawn evenly from its range."
FROM_PRIORS = "Each estimated parameter is drawn from its prior, unless you have typed a range."
MEANING = "A bar is its share of the result's variance, and the line a 95% interval."


def box(scenario: Scenario) -> dict[str, tuple[float, float] | solver.Prior]:
    """Return each range, shrunk towards the current value, or else the priors and typed ranges."""
    if options.uses_priors(scenario):
        priors, typed = scenario.base.priors, options.typed_ranges(scenario)
        drawn = {name: typed.get(s.key) or priors.get(name) for name, s in scenario.sliders.items()}
        return {name: law for name, law in drawn.items() if law}
    found: dict[str, tuple[float, float] | solver.Prior]
    share, found = scenario[options.BOX] / 100, {}
    for name, slider in scenario.sliders.items():
        now, (low, high) = scenario[slider.key], options.span(scenario, slider.key)
        found[name] = (now + share * (low - now), now + share * (high - now))
    return found


@dataclass(eq=False)
class _Rounds:
    """The last round that was finished for a scenario, with the points behind it."""

    scenario: Scenario
    measure: Measure
    table: "pd.DataFrame | None" = None


@lru_cache(maxsize=8)
def _rounds(scenario: Scenario) -> _Rounds:
    """Return the draws made so far. They are cached, so that a cancelled run can be resumed."""
    return _Rounds(scenario, Measure.of(scenario))


def stages(scenario: Scenario, job: Job) -> Iterator[list[Card]]:
    rounds, most = _rounds(scenario.change({options.DRAWS.key: None})), int(scenario[options.DRAWS])
    noisy, seconds = noisy_parameters(scenario, job), 0.0
    done = 0 if rounds.table is None else min(rounds.table.attrs["draws"], most)
    draws = done or FIRST_DRAWS

    def progress(share: float) -> None:
        count = done + share * (draws - done)
        job.progress(count / most, f"{count:,.0f} of {most:,} draws")

    def shares(ranks: bool, executor: Executor | None = None) -> "pd.DataFrame":
        table = solver.sensitivity(
            rounds.scenario.model,
            box(scenario),
            rounds.measure,
            draws=draws,
            seed=scenario.seed,
            ranks=ranks,
            earlier=rounds.table,
            executor=executor,
            progress=progress,
            **rounds.measure.settings,
        )
        if rounds.table is None or draws > rounds.table.attrs["draws"]:
            rounds.table = table
        return table

    while draws <= most:
        began, is_new = time.perf_counter(), draws > done
        table = shares(False, job.executor() if seconds > SLOW else None)
        if ranks := table.attrs["extreme"]:
            table = shares(True)
        done, draws = draws, 2 * draws
        seconds = time.perf_counter() - began if is_new else math.inf
        pending = f"{most - done:,} draws are still to come. " if done < most else ""
        yield _cards(rounds.measure, table, noisy, ranks, pending)


def _cards(
    measure: Measure, found: "pd.DataFrame", noisy: set[str], ranks: bool, pending: str
) -> list[Card]:
    scenario, about = measure.scenario, found.attrs
    ranges, sliders = box(scenario), scenario.sliders
    sizes = {name: 0.0 if name in noisy else share for name, share in found.total.fillna(0).items()}
    table = found.loc[sorted(sizes, key=lambda name: -sizes[name])]
    items: list[Item] = [Text(about["note"], "warning")] if about["note"] else []
    if ranks:
        items.append(Text(RANKS, "muted"))
    if len(shown := table.dropna().head(MOST_BARS)):
        names = [sliders[name].label for name in shown.index]
        axis = "% of the variance of its rank" if ranks else "% of the result's variance"
        items.append(ranked(_bars(shown, noisy), names, axis))
    rows: list[list[Cell | float]] = [
        [
            Cell(sliders[name].label, hint=sliders[name].meaning),
            *_ends(ranges[name]),
            *(_share(row, kind, name in noisy) for kind in KINDS),
        ]
        for name, row in table.iterrows()
    ]
    numbers = Table(
        ["Parameter", "From", "To", *(f"{label}, %" for label in KINDS.values())],
        rows,
        hints=[
            "The parameter that is drawn.",
            "The lower end of its range, or the 5% quantile of its prior.",
            "The upper end of its range, or the 95% quantile of its prior.",
            "The first-order Sobol index: the share of the variance due to this parameter alone.",
            "The total Sobol index, which includes its interactions with other parameters.",
        ],
        format=["", ".4g", ".4g", ".1f", ".1f"],
    )
    failures: list[Item] = [Text("The model is solved at every draw.", "muted")]
    if about["failures"]:
        said = (
            f"{sum(about['failures'].values()):.0%} of the draws have no result, and are excluded."
        )
        causes: list[list[Cell | float]] = [
            [Cell(status.capitalize(), hint=about["reasons"][status][:400]), 100 * share]
            for status, share in about["failures"].items()
        ]
        failures = [
            Text(said, "warning"),
            Table(
                ["Why", "% of draws"],
                causes,
                hints=[
                    "Why there is no result.",
                    "The share of the draws that fail for this reason.",
                ],
                format=".1f",
            ),
        ]
    how = FROM_PRIORS if options.uses_priors(scenario) else EVENLY
    note = f"{measure.sentence} {measure.method()}{about['draws']:,} draws. {how} {MEANING}"
    controls = [options.PRIORS.key, options.BOX.key, options.DRAWS.key]
    return [
        Card(
            "sobol",
            "Sobol indices: each parameter's share of the variance",
            items,
            width=7,
            controls=controls,
            note=note,
            pending=pending,
        ),
        Card("box", "Parameter ranges and indices", [*failures, numbers], width=5),
    ]


def _ends(drawn: tuple[float, float] | solver.Prior) -> list[Cell | float]:
    if not isinstance(drawn, solver.Prior):
        return [*drawn]
    hint = f"A {drawn.shape} prior with mean {drawn.mean:g} and s.d. {drawn.std:g}."
    return [Cell(end, hint=hint) for end in drawn.ppf([0.05, 0.95]).tolist()]


def _share(row: "pd.Series[float]", kind: str, noisy: bool) -> Cell:
    low, high = 100 * row[f"{kind}_low"], 100 * row[f"{kind}_high"]
    return Cell(
        100 * row[kind],
        beside=f"± {(high - low) / 2:.1f}" if np.isfinite(high - low) else "",
        exported={"95% low": low, "95% high": high},
        hint=NOISE if noisy else "",
        tone="muted" if noisy else "",
    )


def _bars(table: "pd.DataFrame", noisy: set[str]) -> list[Layer]:
    layers: list[Layer] = []
    is_noise = table.index.isin(noisy)
    for number, (kind, label) in enumerate(KINDS.items()):
        at = 0.19 - 0.38 * number - np.arange(len(table))
        value, low, high = 100 * table[[kind, f"{kind}_low", f"{kind}_high"]].to_numpy().T
        looks: list[tuple[np.ndarray, str, Style]] = [
            (~is_noise, label, number),
            (is_noise, f"{label}, {NOISE.lower()}", "muted"),
        ]
        layers += [
            Bars(
                at[rows],
                value[rows],
                name,
                style,
                width=0.36,
                horizontal=True,
                interval=(low[rows], high[rows]),
            )
            for rows, name, style in looks
            if rows.any()
        ]
    return layers

"""The table that ranks every scheme and order on the current model."""

import math
from dataclasses import replace

import numpy as np

from dashboard.charts import Card, Cell, Table
from dashboard.charts.cards import Entry
from dashboard.pages.accuracy.paths import FLOOR
from dashboard.pages.accuracy.study import Study
from dashboard.pages.benchmark import WELL_BELOW
from dashboard.pages.scheme_rows import scheme_cell, within_benchmark_error
from dashboard.state.schemes import NAMES, SCHEMES, groups

FRAME = Card("ranking", "Ranking of the schemes and orders", [], width=12)
SEEDS = 20
MOMENTS = {
    "mean": "Mean",
    "std": "Std. dev.",
    "skewness": "Skewness",
    "kurtosis": "Excess kurtosis",
}


def card(study: Study) -> Card:
    scenario, name, unit = study.scenario, study.name, study.unit
    study.job.progress(None, "Ranking the schemes…")
    found = study.errors.ranking(name, seeds=SEEDS, distribution=scenario.distribution)
    own_error = study.own_error()
    least = 0.0 if own_error is None else WELL_BELOW * float(np.nanmean(own_error))
    better = [  # The ranks of the rows that are shown, so that the places have no gaps.
        rank for (s, k), rank in found["rank"].dropna().items() if s in groups(SCHEMES, k)
    ]
    factor, rows = study.distance_factor, []
    for (scheme, order), row in found.iterrows():
        if (equals := groups(SCHEMES, order).get(scheme)) is None:
            continue
        is_chosen = scenario.scheme in (scheme, *equals) and order == scenario.order
        distance = factor * row["distance"]
        entries: list[Entry] = [
            scheme_cell(scheme, order, equals, is_chosen),
            None if math.isnan(row["euler_mean"]) else 1 + better.index(row["rank"]),
            *(math.log10(max(row[key], FLOOR)) for key in ("euler_mean", "euler_max")),
            within_benchmark_error(distance, f"{distance:.3g}") if distance < least else distance,
            100 * row["explosive_share"],
            unit.path(row["mean"]),
            unit.gap(row["std"]),
            row["skewness"],
            row["kurtosis"],
        ]
        if row["note"]:
            entries[1] = Cell(None, text="none", hint=row["note"], tone="bad")
        rows.append(entries)
    sample = f"{name} on the path"
    columns = {
        "Scheme": ("", "The pruning scheme and the order of the approximation."),
        "Rank": ("", "The place by mean Euler error, which equal errors share."),
        "Mean": ("log10 Euler error", "The logarithm of the mean absolute error on the path."),
        "Max": ("log10 Euler error", "The logarithm of the largest absolute error on the path."),
        "Distance": (
            "",
            f"The mean absolute distance of {name} from the benchmark's path ({unit.gap_label}).",
        ),
        "Explosive, %": ("", f"The share of {SEEDS} simulations of this length that explode."),
    }
    hints = [f"The sample {label.lower()} of {name}." for label in MOMENTS.values()]
    table = Table(
        [*columns, *MOMENTS.values()],
        rows,
        format=["", "", ".2f", ".2f", ".3g", ".0f", ".4g", ".4g", ".3f", ".3f"],
        groups=[*(group for group, _ in columns.values()), *[sample] * len(MOMENTS)],
        hints=[*(hint for _, hint in columns.values()), *hints],
        pin=[2],
    )
    reasons = (f"{NAMES[s]} {k}: {why}" for (s, k), why in found["note"].items() if why)
    notes = [
        study.equation,
        f"Units: the mean of {name} ({unit.label}), and its s.d. and distance ({unit.gap_label}).",
        "" if study.benchmark else "A distance needs an exact or a global solution.",
        *reasons,
    ]
    return replace(FRAME, items=[table], note=" ".join(filter(None, notes)))

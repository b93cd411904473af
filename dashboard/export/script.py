"""A Python script that prints the numbers of a page."""

import sys
from collections.abc import Mapping, Sequence
from pprint import pformat
from typing import Any

from dashboard import pages
from dashboard.charts import Chart, Problem, Table, Text
from dashboard.export import tables
from dashboard.export.record import Record
from dashboard.pages.overlay import evaluate_with
from dashboard.state.named_scenarios import NamedScenario, Scenarios, checked, pin
from dashboard.state.scenario import Scenario
from dashboard.state.sources.dataset import DATA_KEY

_HEAD = '"""Prints the numbers of the {page} page. It needs the perturbation-lab package."""\n\n'
_AS_ON_THE_PAGE = "# The lines above are a start for your own work. The rest prints the page."


def script(scenario: Scenario, scenarios: Scenarios = ()) -> str:
    """Return the page's own calls of the solver if it has them, and then a call of `print_numbers`.

    A user's text enters only through `repr`.
    """
    parts = [
        _HEAD.format(page=scenario.page.capitalize()) + Record(scenario, scenarios).comment("#")
    ]
    own, arguments = pages.find(scenario.page).script, ["setting"]
    imports = "from dashboard.export import print_numbers\n"
    if own is None:
        parts.append(imports)
    else:
        body = own(scenario)
        draws = _shocks(scenario) if "shocks" in body else ""
        parts += [f"import solver\n{imports}", _model(scenario) + draws, body, _AS_ON_THE_PAGE]
    settings = f"setting = {_written(_setting(scenario))}\n"
    if scenarios:
        each = [one.labels() | {"setting": _setting(one.scenario)} for one in scenarios]
        settings += f"scenarios = {_written(each)}\n"
        arguments.append("scenarios=scenarios")
    if own:
        arguments.append('heading="On the page: "')
    return "\n".join(parts) + f"\n{settings}print_numbers({', '.join(arguments)})\n"


def _setting(scenario: Scenario) -> dict[str, Any]:
    if scenario.page != "data":
        scenario = scenario.change({DATA_KEY: None})
    return scenario.without_display().to_dict() | {"seed": scenario.seed}


def _written(values: object) -> str:
    return pformat(values, width=90, sort_dicts=False)


def _model(scenario: Scenario) -> str:
    if scenario.text is None:
        lines = [f"model = solver.load({scenario.name!r})"]
    else:
        rows = (f"    {row!r}" for row in scenario.text.splitlines(keepends=True))
        lines, more = (
            ["text = (", *rows, ")"],
            (f", run={scenario.run}" if scenario.run > 1 else ""),
        )
        if files := dict(scenario.project.files):
            lines.append(f"files = {pformat(files, width=90)}")
            more += ", files=files"
        more += "".join(f", {key}={x!r}" for key, x in scenario.project.value_arguments.items())
        lines.append(f"model = solver.parse(text, name={scenario.name!r}{more})")
        if planner := scenario.project.planner_arguments:
            lines.append(f"model = model.with_planner(**{planner!r})")
    if scenario.freed:
        lines.append(f"model = model.with_free_parameters({', '.join(map(repr, scenario.freed))})")
    if scenario.distributions:
        lines.append(f"model = model.with_distribution(**{scenario.distributions!r})")
    if scenario.parameters:
        lines.append(f"model = model.with_parameters(**{scenario.parameters!r})")
    if scenario.shock_scale != 1:
        lines.append(f"model = model.with_shock_scale({scenario.shock_scale!r})")
    if scenario.logs:
        lines.append(f"model = model.with_logs({', '.join(map(repr, scenario.logs))})")
    return "\n".join(lines) + "\n"


def _shocks(scenario: Scenario) -> str:
    options = f"seed={scenario.seed}, distribution={scenario.distribution!r}"
    return f"shocks = solver.draw_shocks(model, {scenario.periods}, {options})\n"


def print_numbers(
    setting: Mapping[str, Any],
    *,
    pinned: Mapping[str, Any] | None = None,
    scenarios: Sequence[Mapping[str, Any]] = (),
    heading: str = "",
) -> None:
    """Compute a page with no browser, and print its tables and series as CSV.

    Parameters
    ----------
    setting : mapping
        The keys of the app's URLs, with `text` for a model of your own and `lab.project` for its
        other files, as a file of slides has them. Without `lab.v`, edition 1's defaults hold.
    pinned : mapping, optional
        The pinned setting, in the same form.
    scenarios : sequence of mapping, optional
        Named scenarios, each with its `setting` and `name`, and perhaps a `colour`, `hidden` and
        `matches`, as in a file of slides.
    heading : str, optional
        Text to print before each card's title.

    Examples
    --------
    >>> from dashboard.export import print_numbers
    >>> print_numbers({"model": "growth", "page": "model"})  # doctest: +ELLIPSIS
    # Neoclassical growth
    ...
    # Steady state
    Variable,Value
    k,0.0731...
    """
    kept = [NamedScenario.labelled(Scenario.from_dict(one["setting"]), one) for one in scenarios]
    parts, kept = [], [*pin(Scenario.from_dict(pinned) if pinned else None), *kept]
    for card in evaluate_with(Scenario.from_dict(setting), checked(kept)):
        said = [item.text for item in card.items if isinstance(item, Text | Problem)]
        said += [tables.table_csv(item) for item in card.items if isinstance(item, Table)]
        if charts := [item for item in card.items if isinstance(item, Chart)]:
            said.append(tables.series_csv(charts))
        if said:
            parts += [f"# {heading}{card.title}", *said, card.note]
    encoding = sys.stdout.encoding or "utf-8"
    print("\n".join(filter(None, parts)).encode(encoding, "backslashreplace").decode(encoding))

"""The Model page: the editor, and what the solver makes of the text."""

from collections.abc import Iterator

from dashboard.charts import Button, Card, Code, Item, Maths, Slot, Text
from dashboard.pages.job import Job
from dashboard.pages.model import results
from dashboard.pages.page import Page
from dashboard.state.scenario import Scenario

MOST_EQUATIONS = 150
LONGEST_FORMULA = 5000
FILE_BUTTONS = (
    Button(
        "Open files",
        action="choose_file",
        hint="Open a .mod file with the files that it needs, or a .zip; or drop them on any page.",
        primary=True,
    ),
    Button("Folder", action="choose_folder", hint="Open a project's folder"),
    Button(
        "Download", action="download_text", hint="Save the editor's text, or a project as a .zip"
    ),
)


def compute(scenario: Scenario, job: Job) -> Iterator[list[Card]]:
    editor = Card(
        "editor",
        "Model file",
        [Slot("editor", grow=True)],
        width=5,
        height=2,
        controls=FILE_BUTTONS,
    )
    text = [_description(scenario), editor, _equations(scenario)]
    for cards in results.stages(scenario, job):
        yield [*text, *cards, *_reading(scenario)]


def _description(scenario: Scenario) -> Card:
    base, example = scenario.base, scenario.example
    counts = {"variable": base.variables, "state": base.states, "shock": base.shocks}
    sizes = ", ".join(results.counted(len(names), noun) for noun, names in counts.items())
    items: list[Item] = [
        Text(f"{example.description if example else 'Your own model.'} It has {sizes}.")
    ]
    return Card("gallery", scenario.title, items, width=12, height=0)


def _equations(scenario: Scenario) -> Card:
    base = scenario.base
    labelled = [("", local) for local in base.definitions]
    for equation in base.equations:
        labelled.append((equation.name.removeprefix("equation "), equation))
        labelled += [
            (f"while {other.tags['bind']} binds", other) for other in equation.alternatives
        ]
    items = [
        Maths(equation.latex, label)
        if len(equation.latex) < LONGEST_FORMULA
        else Code(equation.text)
        for label, equation in labelled[:MOST_EQUATIONS]
    ]
    more = len(labelled) - len(items)
    note = "Each equation holds in expectation, given period t." + (
        f" {more} more are in the text." if more > 0 else ""
    )
    return Card("equations", "Equations", items, width=7, note=note)


def _reading(scenario: Scenario) -> list[Card]:
    """Return the card of the statements that had no effect, if there are any."""
    items = [Code("\n".join(lines))] if (lines := scenario.base.passed_over) else []
    note = "These lines of the file have no effect on this run."
    return (
        [Card("reading", "Ignored statements", items, width=12, height=0, note=note)]
        if items
        else []
    )


def script(scenario: Scenario) -> str:
    """Return Python that prints the page's numbers."""
    return f"""\
print("Steady state:", dict(model.steady_state))
solution = solver.solve(model, order={scenario.order}, dividing_line={scenario.dividing_line!r})
print("Eigenvalues:", *solution.roots)
coefficients = solution.coefficients({scenario[results.DEGREE]})
print(coefficients[{list(results.shown_variables(scenario))!r}].to_csv())
"""


PAGE = Page(
    compute,
    about="Edit the model, and see its steady state, eigenvalues and policy function.",
    settings=[results.DEGREE],
    sidebar=("model", "parameters", "order", "variables", "shock_scale", "logs", "dividing_line"),
    script=script,
)

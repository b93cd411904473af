"""Record the public interface of a checkout, for `test_interface.py` to hold later ones to.

    python -m tests.released.record tests/released/VERSION.json

An attribute is public if the manual names it. A recorded file is never edited afterwards.
"""

import inspect
import json
import re
import sys
from pathlib import Path

import dashboard
import solver
from dashboard import pages
from dashboard.charts import Table
from dashboard.charts.cards import value_of
from dashboard.export import slide_file
from dashboard.serving import cli
from dashboard.state import standard
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice

HERE = Path(__file__).parent
COMMAND_LINE = (
    "my.mod --port 7 --no-browser --window --share --workers 3 --origin lab.test:8 "
    "--main a.mod --run 2"
)
OWN_MODEL = "var x; varexo e; parameters rho; rho = 0.9; model; x = 1 + rho*x(-1) + e; end;"


def examples():
    """One object of each kind that the public functions return."""
    model = solver.load("growth").with_parameters(sigma=0.1)
    solution, shocks = solver.solve(model), solver.draw_shocks(model, 120)
    checks, comparison = solver.accuracy(solution), solver.compare(solution, shocks)
    ramsey = next(name for name, entry in solver.gallery().items() if "Ramsey" in entry.title)
    return {
        "model": model,
        "settings": model.settings,
        "planner": solver.load(ramsey).planner,
        "example": solver.gallery()["growth"],
        "solution": solution,
        "exact": solver.exact(model),
        "global": solver.project(model, degree=4),
        "foresight": solver.exact_response(model, "e"),
        "path": solution.simulate(shocks),
        "response": solution.generalized_response(periods=2),
        "explosions": solution.explosions(20, seeds=2),
        "moments": solution.moments(),
        "forecast": solution.forecast(2),
        "welfare": solution.welfare("log(c)", "beta"),
        "minimal": solution.minimal_state(),
        "accuracy": checks,
        "errors": checks.euler_errors(shocks, points=5),
        "test": checks.den_haan_marcet(periods=100, seeds=1),
        "comparison": comparison,
        "row": comparison.row("tp", 2),
        "verdict": solver.verdict(comparison, 2),
        "outline": solver.outline(solution),
        "study": solver.accuracy_study(solution, shocks, points=5),
        "linear": solver.solve_linear(alpha0=1, alpha1=-2.5, alpha2=1, beta0=0, beta1=1, P=0.9),
        "form": solver.teaching.lombardo_form(model),
    }


def table_cells(scenario):
    """Every cell of the page's tables, by its card, row and column."""
    return {
        f"{card.key} / {value_of(row[0])} / {heading}": value_of(entry)
        for card in pages.evaluate(scenario)
        for table in card.items
        if isinstance(table, Table)
        for row in table.rows
        for heading, entry in zip(table.headings(), row, strict=False)
    }


def words_in_the_manual():
    root = Path(solver.__file__).parents[1]
    manual = [page for page in (root / "docs").glob("*.md") if page.name != "architecture.md"]
    text = "\n".join(page.read_text("utf-8") for page in manual)
    code = "\n".join(re.findall(r"```.*?```|`[^`]*`", text, re.DOTALL))
    return set(re.findall(r"\w+", re.sub(r"  # .*", "", code)))


def arguments(function):
    return [
        [name, one.kind.name, None if one.default is one.empty else repr(one.default)]
        for name, one in inspect.signature(function).parameters.items()
    ]


def calls(documented):
    """The signatures of the public functions and methods, by their path from `solver`."""
    found = {f"teaching.{n}": getattr(solver.teaching, n) for n in solver.teaching.__all__}
    for name in solver.__all__:
        found[name] = getattr(solver, name)
        if inspect.isclass(found[name]):
            members = inspect.getmembers(found[name])
            found |= {f"{name}.{key}": one for key, one in members if key in documented}
    return {name: arguments(one) for name, one in found.items() if inspect.isfunction(one)}


def url_keys(scenario):
    of_pages = [setting for settings in standard.PAGES.values() for setting in settings]
    return {
        setting.key: [
            scenario[setting.key],
            list(setting.labels(scenario)) if isinstance(setting, Choice) else [],
        ]
        for setting in (*standard.SETTINGS.values(), *scenario.sliders.values(), *of_pages)
    }


def record():
    documented = {word for word in words_in_the_manual() if not word.startswith("_")}
    public = {name: getattr(solver, name) for name in solver.__all__}
    start, file_name = Scenario("growth"), f"slides-version-{slide_file.VERSION}.json"
    return {
        "names": solver.__all__,
        "teaching": solver.teaching.__all__,
        "gallery": list(solver.gallery()),
        "calls": calls(documented),
        "dashboard": {name: arguments(getattr(dashboard, name)) for name in dashboard.__all__},
        "attributes": {
            kind: [name for name in dir(one) if name in documented]
            for kind, one in examples().items()
        },
        "errors": {
            name: [parent.__name__ for parent in kind.__mro__[1:-2]]
            for name, kind in public.items()
            if inspect.isclass(kind) and issubclass(kind, Exception)
        },
        "flags": vars(cli.parser().parse_args(COMMAND_LINE.split())),
        "no_flags": vars(cli.parser().parse_args([])),
        "url": start.to_url(),
        "keys": url_keys(start),
        "link": start.with_model("mine", OWN_MODEL).to_url(),
        "slide_file": file_name,
        "slides": {
            slide.name: {k: v for k, v in table_cells(slide.scenario).items() if type(v) is float}
            for slide in slide_file.loads((HERE / file_name).read_bytes())
        },
    }


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(json.dumps(record(), indent=1) + "\n", "utf-8")

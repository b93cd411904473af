"""The schemes and the benchmarks: their names, and which of them a scenario shows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import solver
from dashboard.state.settings import Choice, Choices

SCHEMES = tuple(name for name, info in solver.schemes().items() if not info.is_mistake)
USUAL = ("tp", "ls", "np")
"""The schemes that are always compared. The user adds the others."""
NAMES = {name: info.label for name, info in solver.schemes().items()} | {
    "exact": "Exact",
    "global": "Global",
}
SPELLED_OUT = (
    "TP: pruning as in Dynare's pruning option (Lombardo's “this paper”). "
    "LS: Lombardo and Sutherland's pruning. NP: no pruning, Dynare's default."
)
EXPLANATIONS = {name: info.explanation for name, info in solver.schemes().items()} | {
    "exact": "Exact is the model's closed-form solution, simulated on the same shocks.",
    "global": "Global is a projection solution, simulated on the same shocks.",
}
ADDED = Choices(
    "lab.schemes",
    "More schemes",
    (),
    {name: NAMES[name] for name in SCHEMES if name not in USUAL},
    hints=EXPLANATIONS,
    help="Add pruning schemes from later papers to those that are compared.",
    group="Method",
)


def compared(scenario: Any) -> list[str]:
    """Return the usual schemes, those that the user has added, and the chosen one."""
    wanted = {*USUAL, *scenario[ADDED], dict(scenario.given).get("scheme")}
    return [name for name in SCHEMES if name in wanted]


class SchemeChoice(Choice):
    """Its control offers the schemes that are compared, but a link may name any."""

    def labels(self, scenario: object) -> dict[str, str]:
        return {name: NAMES[name] for name in compared(scenario)}

    def check(self, value: Any, scenario: object) -> Any:
        return Choice(self.key, self.label, "", self.options).check(value, scenario)


def runnable(scenario: Any, solution: solver.Solution) -> tuple[list[str], str]:
    """Return the compared schemes that can simulate a solution, and why the others cannot."""
    names, reasons = [], []
    for name in compared(scenario):
        try:
            if name not in USUAL:
                solution.simulate(np.zeros((1, len(solution.model.shocks))), name)
            names.append(name)
        except solver.SteadyStateError as error:
            reasons.append(str(error))
    return names, " ".join(reasons)


def groups(names: Sequence[str], order: int) -> dict[str, list[str]]:
    """Return the schemes that differ at an order, each with the others that equal it in theory."""
    found: dict[str, list[str]] = {}
    for name in names:
        found.setdefault(solver.schemes()[name].same_as(order), []).append(name)
    return {first: others for first, *others in found.values()}


def coincidences(names: Sequence[str], order: int) -> str:
    """Return a sentence that gives the order, and says which schemes are identical at it."""
    if order == 1:
        return "At order 1 the schemes are the same."
    same = [
        f"{' and '.join(map(NAMES.__getitem__, others))} {'are' if others[1:] else 'is'} "
        f"identical to {NAMES[first]}"
        for first, others in groups(names, order).items()
        if others
    ]
    return f"At order {order}, {', and '.join(same)}." if same else f"At order {order}."

"""Naive pruning: the mistake that Lombardo (2010, section 3.1) describes."""

from solver.arrays import Floats
from solver.simulation.schemes.base import SchemeInfo
from solver.simulation.schemes.running_paths import RunningPaths, with_risk_merged


class Naive(RunningPaths):
    """LS with degrees counted in (x, u) alone. The constant is given degree 2."""

    info = SchemeInfo(
        "naive",
        "Naive",
        "Lombardo (2010, section 3.1)",
        "Naive pruning merges the risk terms with the others before pruning, so they enter "
        "at the wrong order.",
        coincides={2: "tp"},
        is_mistake=True,
        position=100,
    )

    def terms(self) -> Floats:
        rule = self.simulated_rule
        terms = with_risk_merged(rule)
        if rule.order >= 2:
            terms[rule.layout.policy.up_to(2) - 1] = rule.plain_terms[0]
        return terms

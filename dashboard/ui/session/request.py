"""All that a screen's cards depend on. Tabs with equal requests share one computation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import solver
from dashboard.charts import Card
from dashboard.pages.overlay import Overlay
from dashboard.slides.composition import Composition, screen_stages
from dashboard.state.named_scenarios import Scenarios
from dashboard.state.scenario import Scenario
from dashboard.state.sources.dataset import DATA_KEY
from dashboard.ui.session import warmup
from dashboard.ui.session.runner import Computation


@dataclass(frozen=True)
class Request:
    """`models` tell apart scenarios whose files have been read at different times."""

    scenario: Scenario
    scenarios: Scenarios
    composition: Composition | None
    models: tuple[solver.Model, ...]
    overlay: Overlay = field(compare=False)

    @classmethod
    def of(cls, scenario: Scenario, overlay: Overlay, composition: Composition | None) -> "Request":
        models = tuple(one.base for one in (scenario, *(s.scenario for s in overlay.scenarios)))
        return cls(scenario.without_display(), overlay.scenarios, composition, models, overlay)

    @property
    def is_bundled(self) -> bool:
        """Whether it holds no model, data or slide of a user's, which must go with the tab."""
        every = (self.scenario, *(one.scenario for one in self.scenarios))
        is_own = self.composition or self.scenario.is_given(DATA_KEY)
        return all(one.example for one in every) and not is_own

    def stages(self, job: Computation) -> Iterator[Sequence[Card]]:
        """Yield the cards, once for each stage of the work."""
        warmup.wait(self.scenario, job)
        derived = self.scenario.following()
        job.check()
        job.derive(derived)
        yield from screen_stages(self.composition, self.scenario, self.overlay, job)

"""How an exported file says which setting, seed and version of the program it came from."""

import re
from dataclasses import dataclass
from urllib.parse import urlencode, urlsplit

import solver
from dashboard import pages
from dashboard.state import standard
from dashboard.state.links import OWN_KEY, VERSION_KEY
from dashboard.state.pins import link_with_pin
from dashboard.state.scenario import Scenario
from dashboard.state.schemes import NAMES
from dashboard.state.settings import Choice, resolve

SPELLED_OUT = ("order", "scheme", "shock_scale", "periods", "burn_in", "distribution", "seed")
LONGEST_MODEL = 20_000
"""Characters of a packed model that go into a link. A spreadsheet's cell holds 32,767."""
PROGRAM = f"Perturbation Lab {solver.__version__}"


@dataclass(frozen=True)
class Record:
    """The setting on the screen, the pinned one, and the keys of the controls on the cards."""

    scenario: Scenario
    pinned: Scenario | None = None
    controls: tuple[str, ...] = ()

    @property
    def of_model(self) -> bool:
        """False on a page that brings its own models, as the lessons do."""
        return "model" in resolve(pages.find(self.scenario.page).sidebar, self.scenario)

    @property
    def subject(self) -> str:
        return self.scenario.name if self.of_model else "Perturbation Lab"

    def lines(self) -> list[str]:
        """Return the links, in ASCII with no comma or quote, and so safe in any format's
        comment.
        """
        pinned = [f"Pinned setting: {link(self.pinned)}"] if self.pinned else []
        whole = link_with_pin(self.scenario, self.pinned, link)
        return [f"Perturbation Lab setting: {whole}", *pinned]

    def comment(self, sign: str) -> str:
        return "".join(f"{sign} {line}\n" for line in self.lines())

    def caption(self) -> str:
        """Describe the setting in a few words."""
        if not self.of_model:
            said = [_control(self.scenario, key) for key in self.controls]
            return "; ".join([self.subject, *said])
        return _words(self.scenario) + (f". Pinned: {_words(self.pinned)}" if self.pinned else "")


def link(scenario: Scenario) -> str:
    """Return the query that reopens this setting, with its defaults spelled out."""
    keys = [*(slider.key for slider in scenario.sliders.values()), *SPELLED_OUT]
    values = scenario.without_display().to_dict(files=False) | {key: scenario[key] for key in keys}
    pairs = {key: ",".join(v) if isinstance(v, list) else v for key, v in values.items()}
    pairs[VERSION_KEY] = solver.__version__
    packed = urlsplit(scenario.to_url()).fragment
    whole = 0 < len(packed) <= LONGEST_MODEL and scenario.project.fits_a_link
    if whole:
        return f"?{urlencode(pairs)}#{packed}"
    return "?" + urlencode(pairs | {OWN_KEY: scenario.digest} if packed else pairs)


def _control(scenario: Scenario, key: str) -> str:
    setting, value = scenario.setting(key), scenario[key]
    if isinstance(setting, Choice):
        return str(setting.labels(scenario).get(value, value))
    return (
        f"{setting.label} = {value:.6g}" if type(value) is float else f"{setting.label} = {value}"
    )


def _words(scenario: Scenario) -> str:
    few = len(scenario.sliders) <= 8
    values = {name: scenario[s] for name, s in scenario.sliders.items()} if few else {}
    said = [f"{standard.symbol(n)} = {v:.6g}" for n, v in (values or scenario.parameters).items()]
    if scenario.run > 1:
        said.append(f"run {scenario.run}")
    if scenario.values_in_use:
        said.append(scenario.values_in_use)
    said += [f"{name} ~ {family}" for name, family in scenario.distributions.items()]
    if scenario.shock_scale != 1:
        said.append(f"shocks × {scenario.shock_scale:g}")
    if scenario.logs:
        said.append(
            "logs of " + " ".join(scenario.logs[:8]) + (" …" if len(scenario.logs) > 8 else "")
        )
    said += [f"order {scenario.order}", NAMES[scenario.scheme], f"seed {scenario.seed}"]
    return f"{scenario.name}: {', '.join(said)}"


def file_name(*parts: str, suffix: str) -> str:
    """Return a name that any file system takes."""
    words = re.findall(r"\w+", " ".join(parts))
    return f"{'-'.join(words)[:100] or 'export'}.{suffix}"

"""How an exported file says which setting, seed and version of the program it came from."""

import re
from dataclasses import dataclass, replace
from urllib.parse import quote, urlencode, urlsplit

import solver
from dashboard import pages
from dashboard.pages.views import economy
from dashboard.state.links import OWN_KEY, VERSION_KEY, data_fits
from dashboard.state.named_scenarios import Scenarios, link_with_scenarios
from dashboard.state.scenario import Scenario
from dashboard.state.schemes import NAMES
from dashboard.state.settings import Choice, resolve
from dashboard.state.sources.dataset import DATA_KEY, is_of_data

SPELLED_OUT = ("order", "scheme", "shock_scale", "periods", "burn_in", "distribution", "seed")
LONGEST_MODEL = 20_000
"""Characters of a packed model that go into a link. A spreadsheet's cell holds 32,767."""
PROGRAM = f"Perturbation Lab {solver.__version__}"


@dataclass(frozen=True)
class Record:
    """The setting on the screen, the named scenarios, and the keys of the controls on the cards."""

    scenario: Scenario
    scenarios: Scenarios = ()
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
        each = [
            f"{quote(one.name, safe='')} setting: {link(one.scenario)}" for one in self.scenarios
        ]
        whole = link_with_scenarios(self.scenario, self.scenarios, link)
        return [f"Perturbation Lab setting: {whole}", *each]

    def comment(self, sign: str) -> str:
        return "".join(f"{sign} {line}\n" for line in self.lines())

    def caption(self) -> str:
        """Describe the setting in a few words."""
        if not self.of_model:
            said = [_control(self.scenario, key) for key in self.controls]
            return "; ".join([self.subject, *said])
        shown = [one for one in self.scenarios if not one.hidden]
        each = [f"{one.name}: {_words(one.scenario)}" for one in shown]
        is_kept = any(economy(one.scenario) == economy(self.scenario) for one in shown)
        return ". ".join(each if is_kept else [_words(self.scenario), *each])


def link(scenario: Scenario) -> str:
    """Return the query that reopens this setting, with its defaults spelled out."""
    keys = [*(slider.key for slider in scenario.sliders.values()), *SPELLED_OUT]
    values = scenario.without_display().to_dict(files=False) | {key: scenario[key] for key in keys}
    pairs = {key: ",".join(v) if isinstance(v, list) else v for key, v in values.items()}
    pairs[VERSION_KEY] = solver.__version__
    data = pairs.pop(DATA_KEY, "")
    packed = urlsplit(scenario.to_url()).fragment
    if not (scenario.page == "data" and data and data_fits(data) and len(packed) <= LONGEST_MODEL):
        packed = urlsplit(replace(scenario, given=()).to_url()).fragment
        kept = dict(scenario.change({DATA_KEY: None}).given) if data else pairs
        pairs = {key: x for key, x in pairs.items() if key in kept or not is_of_data(key)}
    if 0 < len(packed) <= LONGEST_MODEL and scenario.project.fits_a_link:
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
    values |= scenario.parameters
    said = [f"{scenario.all_sliders[name].label} = {x:.6g}" for name, x in values.items()]
    if scenario.text is not None:
        said += [f"{name} = {one.written}" for name, one in list(scenario.switches.items())[:8]]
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

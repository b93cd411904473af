"""Projects on the page, and that nothing of the user's is lost."""

import io
import random
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import solver
from dashboard import pages
from dashboard.export import slide_file
from dashboard.export.record import Record
from dashboard.serving import cli
from dashboard.state import limits
from dashboard.state.scenario import Scenario
from dashboard.state.sources import project
from dashboard.ui.board import failed
from solver.perturbation.conditioning import repair

MAIN = """var x; varexo e; parameters rho a;
load level
a = level;
rho = 0.5; // Persistence
model; x = a + rho*x(-1) + e; end;
shocks; var e; stderr 0.1; end;
stoch_simul(order=1);
rho = 0.75;
stoch_simul(order=3, pruning, periods=400, drop=70, qz_criterium=1.01);
"""
STEADY = """function [ys, params, check] = main_steadystate(ys, exo, M_, options_)
params = M_.params; check = 0;
ys = params(2) / (1 - params(1));
"""
ALONE = """var x; varexo e; parameters rho; rho = 0.5;
model; x = 1 + rho*x(-1) + e; end; shocks; var e; stderr 0.1; end;
stoch_simul(order=1);"""


def data(**values):
    savemat(file := io.BytesIO(), values)
    return file.getvalue()


FILES = {"main.mod": MAIN, "main_steadystate.m": STEADY, "level.mat": data(level=3.0)}


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def level(scenario):
    return pytest.approx(scenario.model.steady_state["x"])


@pytest.mark.parametrize(
    "sent",
    [
        FILES,
        {f"paper/code/{name}": held for name, held in (FILES | {"a.pdf": b"\0"}).items()},
        {"P.ZIP": zipped({f"p/{n}": c for n, c in FILES.items()} | {"__MACOSX/._main.mod": "\0"})},
    ],
    ids=["files", "folder", "zip"],
)
def test_a_project_opens_and_each_text_can_be_edited(user, sent):
    assert level(user.drop(sent)) == 6
    user_models = user.tab.user_models
    assert list(user_models.draft.texts) == ["main.mod", "main_steadystate.m"]
    user_models.show_file("main_steadystate.m")
    wrong = user.do(
        user_models.edit, user_models.text.replace("ys = params(2)", "ys = 2*params(2)")
    )
    with pytest.raises(solver.SteadyStateError):
        level(wrong)


def test_it_asks_which_file_and_names_what_is_missing(user):
    user.drop({"main.mod": MAIN, "other.mod": ALONE, "main_steadystate.m": STEADY})
    assert "Which" in str(user.tab.user_models.error) and user.tab.scenario.name == "growth"
    user.do(user.tab.user_models.choose_main, "main.mod")
    assert (
        user.reload().user_models.error.missing == "level.mat" and user.tab.user_models.in_the_way
    )
    scenario = user.drop({"level.mat": data(level=4.0)})
    assert level(scenario) == 8 and "main_steadystate.m" in scenario.base.files
    assert level(user.do(user.tab.user_models.choose_main, "other.mod")) == 2


def test_the_model_may_come_after_its_files(user):
    user.drop({"level.mat": FILES["level.mat"]})
    assert level(user.drop({"main.mod": MAIN})) == 6


def test_a_run_brings_its_values_and_options(user):
    user.drop(FILES)
    user.set("order", 2)
    for run in (user.set("lab.run", "2"), user.reload().scenario):
        assert (level(run), run.order, run.scheme, run.periods) == (12, 3, "tp", 400)
        assert (run.burn_in, run.dividing_line) == (70, 1.01)
    user.set("order", 5)
    assert user.do(user.tab.user_models.edit, MAIN.replace("order=3", "order=4")).order == 4


def test_a_project_goes_into_links_slides_and_scripts(user, capsys):
    user.drop(FILES)
    user.set("lab.run", 2)
    scenario = user.set("rho", 0.9)
    assert level(scenario) == 30 and Scenario.from_url(scenario.to_url()) == (scenario, [])
    user.do(user.tab.slides.add, "")
    assert level(slide_file.loads(user.tab.slides_file()[1])[0].scenario) == 30
    exec(user.tab.export("py", {})[1], {})
    assert "{'x': 30.0000" in capsys.readouterr().out


def test_a_project_too_large_for_a_link_outlasts_a_reload_on_a_new_server(user, monkeypatch):
    padding = np.random.default_rng(0).normal(size=10_000)
    scenario = user.drop(FILES | {"level.mat": data(level=5.0, padding=padding)})
    url = scenario.to_url()
    assert len(url) < 1000 and "#" not in Record(scenario).lines()[0]
    monkeypatch.setattr(project, "_held", {})
    assert "send its files" in Scenario.from_url(url)[1][0]
    assert level(user.open(url).scenario) == 10


def link():
    entry = zipfile.ZipInfo("main.mod")
    entry.external_attr = 0o120777 << 16
    return zipped({entry: "other.mod"})


@pytest.mark.parametrize(
    ("sent", "words"),
    [
        (lambda: {"a.zip": zipped({"../main.mod": ALONE})}, "points outside"),
        (lambda: {"a.zip": link()}, "is a link"),
        (lambda: {"a.zip": zipped({"a.mod": ALONE, "b.txt": " " * 3_000_000})}, "2,000,000 bytes"),
        (lambda: {"a.zip": zipped(FILES)[:-40]}, "damaged"),
        (lambda: {"a.zip": zipped({"a.pdf": "x"})}, "no model"),
        (lambda: {f"{number}.m": "x" for number in range(201)}, "200 files"),
    ],
)
def test_a_bad_upload_is_refused_and_changes_nothing(user, monkeypatch, sent, words):
    monkeypatch.setattr(limits, "_current", limits.SHARED)
    before = user.drop({"mine.mod": ALONE})
    assert user.drop(sent()) == before and words in user.errors() and not user.tab.user_models.error


def test_an_upload_reaches_only_its_own_files(user, tmp_path, monkeypatch):
    (tmp_path / "level.mat").write_bytes(FILES["level.mat"])
    monkeypatch.chdir(tmp_path)
    for path in ("level", tmp_path.as_posix() + "/level"):
        user.drop({"main.mod": MAIN.replace("load level", f"load('{path}')")})
        assert isinstance(user.tab.user_models.error, solver.MissingFileError)


def test_ones_own_model_waits_in_the_menu_with_its_values(user):
    user.drop({"mine.mod": ALONE})
    user.set("rho", 0.75)
    user.set("model", "rbc")
    ((value, label),) = user.reload().user_models.menu().items()
    assert label == "mine (your text)" and level(user.set("model", value)) == 4


@pytest.mark.parametrize("second", [ALONE.replace("1 +", "7 +"), "var x; model;"])
def test_a_second_upload_can_be_undone(user, second):
    user.drop({"mine.mod": ALONE})
    first = user.set("rho", 0.75)
    user.drop({"mine.mod": second})
    assert user.tab.user_models.text == second
    assert user.do(user.tab.user_models.undo) == first and user.tab.user_models.text == ALONE


@pytest.mark.parametrize("run", [1, 2])
def test_a_download_has_the_current_values(user, run):
    user.drop(FILES)
    user.set("lab.run", run)
    user.do(user.tab.change, {"rho": 0.9, "a": 2, "shock_scale": 3})
    name, content = user.tab.model_file(with_values=True)
    files = solver.read_files({name: content})
    model = solver.parse(text := files.pop("main.mod"), name="main", files=files, run=run)
    assert (model.steady_state["x"], model.covariance[0, 0]) == pytest.approx((20, 0.09))
    assert "// Persistence" in text and user.tab.user_models.text == MAIN


def test_whatever_is_done_the_editor_and_the_results_agree(user):
    chance = random.Random(0)
    texts = [ALONE, ALONE.replace("1 +", "2 +"), "var"]
    moves = [
        lambda: user.drop({chance.choice(["a.mod", "b.mod"]): chance.choice(texts)}),
        lambda: user.drop(dict(chance.sample(list(FILES.items()), chance.randint(1, 3)))),
        lambda: user.do(
            user.tab.user_models.edit, chance.choice(texts), user.tab.user_models.draft.main or None
        ),
        lambda: user.set("model", chance.choice(["rbc", *user.tab.user_models.menu()])),
        lambda: user.do(user.tab.user_models.undo),
        lambda: user.do(user.tab.user_models.use_working_model),
        lambda: user.do(user.tab.slides.add, ""),
        lambda: user.do(user.tab.slides.show, 0),
        user.reload,
    ]
    for _ in range(120):
        chance.choice(moves)()
        user_models, scenario = user.tab.user_models, user.tab.scenario
        assert not user.errors() or user.errors().startswith("The Model menu holds 20")
        assert user_models.error or user_models.draft.read(scenario).source == scenario.source


def test_the_command_chooses_a_file_and_a_run(tmp_path, capsys):
    (path := tmp_path / "paper.zip").write_bytes(zipped(FILES | {"other.mod": ALONE}))
    assert cli.main([str(path)]) == 1 and "--main" in capsys.readouterr().err
    assert cli.main([str(path), "--main", "main.mod", "--run", "3"]) == 1
    assert "2 runs" in capsys.readouterr().err


def test_what_is_past_a_limit_is_said(user):
    user.drop({"mine.mod": ALONE.replace("order=1", "order=1, periods=500000")})
    assert "asks for 500,000 periods. Results use 100,000" in user.tab.cards[0].items[0].text
    assert not user.set("periods", 1000).warnings()


@pytest.mark.parametrize("page", [name for name in pages.available() if name != "lessons"])
def test_an_order_lost_to_rounding_error_names_the_highest_reliable_one(user, monkeypatch, page):
    monkeypatch.setattr(repair, "ACCURATE", np.inf)  # A solver that cannot change its basis.
    text = (Path(__file__).parents[2] / "solver/cases/leverage.mod").read_text()
    small = {"periods": 50, "sensitivity.points": 3, "welfare.utility": "p", "model.degree": 3}
    user.do(user.tab.show, Scenario(page, text).attempt(small | {"page": page, "order": 3})[0])
    run = user.tab.runner.current
    shown = failed([], run.problem) if run.problem else run.cards
    items = [item for card in shown for item in card.items]
    assert any("highest reliable order is 2" in getattr(item, "text", "") for item in items)
    assert not run.problem or items[1].changes == {"order": 2}
    user.set("order", 2)
    assert "Rounding error: the order-2 coefficients" in user.tab.cards[0].items[0].text

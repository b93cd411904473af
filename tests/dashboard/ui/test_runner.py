import threading
import time
from dataclasses import replace
from itertools import islice

import solver
from dashboard.charts import Card, Chart, Problem, Slot
from dashboard.state import limits
from dashboard.state.scenario import Scenario
from dashboard.ui import board, sidebar
from dashboard.ui.session.runner import MOST_THREADS, Runner
from dashboard.ui.session.tab import Tab


def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def endless(job):
    yield ["partial"]
    while True:
        job.progress(0.5, "going")
        time.sleep(0.001)


def test_new_work_stops_the_old():
    runner, stopped = Runner(lambda: None), threading.Event()

    def watched(job):
        try:
            yield from endless(job)
        finally:
            stopped.set()

    old = runner.start(watched)
    until(lambda: old.fraction == 0.5)
    assert old.cards == ["partial"] and not old.done and not stopped.is_set()
    new = runner.start(lambda job: iter([["final"]]))
    until(lambda: stopped.is_set() and new.done)
    assert runner.current.cards == ["final"] and old.problem is None


def test_work_that_cannot_be_interrupted_does_not_pile_up():
    runner, gate, began = Runner(lambda: None), threading.Event(), []

    def stuck(number):
        def work(job):
            began.append(number)
            gate.wait()
            yield [number]

        return work

    for number in range(10):
        last = runner.start(stuck(number))
        until(lambda number=number: len(began) >= min(number + 1, MOST_THREADS))
    gate.set()
    until(lambda: last.done)
    assert began == [*range(MOST_THREADS), 9] and last.cards == [9]


def test_new_runs_start_in_order_even_behind_ones_that_are_stuck():
    gate, began, runners = threading.Event(), [], [Runner(lambda: None) for _ in range(5)]

    def stuck(number):
        def work(job):
            began.append(number)
            gate.wait()
            yield []

        return work

    for number, runner in enumerate(runners):
        run = runner.start(stuck(number))
        until(lambda run=run, number=number: run.queued or number in began)
    until(lambda: len(began) == 5)
    gate.set()
    for runner in runners:
        runner.cancel()
    assert set(began[:2]) == {0, 1} and began[-1] == 4


def test_the_time_limit_counts_work_and_not_waiting(monkeypatch):
    def busy(job):
        yield ["partial"]
        while True:
            job.check()

    def waiting(job):
        time.sleep(0.2)
        yield ["late"]

    monkeypatch.setattr(limits, "_current", replace(limits.SHARED, seconds=0.05))
    works = busy, waiting, lambda job: islice(busy(job), 1, None)
    stopped, spared, empty = runs = [Runner(lambda: None).start(work) for work in works]
    until(lambda: all(run.done for run in runs))
    assert "stopped after 0.05 seconds" in stopped.stopped and stopped.cancelled
    assert (stopped.problem, stopped.cards) == (None, ["partial"])
    assert "stopped after 0.05 seconds" in empty.problem.text
    assert (spared.problem, spared.cards) == (None, ["late"])


def test_equal_requests_are_computed_once_even_if_the_first_tab_leaves():
    gate, calls = threading.Event(), []

    def work(job):
        calls.append(job)
        yield ["partial"]
        gate.wait()
        job.check()
        yield ["final"]

    first, *others = [Runner(lambda: None) for _ in range(30)]
    left = first.start(work, "lecture")
    until(lambda: left.cards)
    runs = [runner.start(work, "lecture") for runner in others]
    assert all(run.cards == ["partial"] for run in runs)
    own = first.start(lambda job: iter([["own"]]), "another")
    gate.set()
    until(lambda: all(run.done for run in (own, *runs)))
    latecomer = Runner(lambda: None).start(work, "lecture")
    assert all(run.done and run.cards == ["final"] for run in (*runs, latecomer))
    assert (len(calls), left.cards, own.cards) == (1, ["partial"], ["own"])


def test_work_that_all_have_left_is_begun_afresh():
    runner = Runner(lambda: None)
    old = runner.start(endless, "key")
    until(lambda: old.cards)
    new = runner.start(lambda job: iter([["final"]]), "key")
    until(lambda: new.done and old.computation.ended)
    assert new.cards == ["final"]


def test_a_page_works_within_the_viewers_memory(monkeypatch):
    monkeypatch.setattr(limits, "_current", replace(limits.SHARED, memory=2**20))
    run = Runner(lambda: None).start(lambda job: solver.draw_shocks(Scenario().model, 100_000))
    until(lambda: run.done)
    assert "memory limit" in run.problem.text


def test_only_the_solvers_errors_are_quoted():
    def failing(error):
        def work(job):
            raise error

        run = Runner(lambda: None).start(work)
        until(lambda: run.done)
        return run.problem

    assert failing(solver.SteadyStateError("no root")).text == "no root"
    assert "secret" not in repr(failing(KeyError("secret")))


def test_a_failure_leaves_no_result_but_keeps_the_editor_and_controls():
    cards = [
        Card("a", "", [Chart([]), Slot("editor")]),
        Card("b", "", [Chart([])], controls=["order"], note="old numbers"),
        Card("c", "", [Chart([])]),
    ]
    problem = Problem("No", "Why")
    left = [(card.key, card.items, card.note) for card in board.failed(cards, problem)]
    assert left == [("problem", [problem], ""), ("a", [Slot("editor")], ""), ("b", [], "")]


def test_cards_flow_around_a_tall_one():
    sizes = [(5, 2), (7, 0), (7, 1), (12, 0)]
    areas, stretches = board.arrange([Card("", "", [], width=w, height=h) for w, h in sizes])
    assert [area[:5] for area in areas] == ["1 / 1", "1 / 6", "2 / 6", "3 / 1"]
    assert stretches == "max-content minmax(var(--row), 1fr) max-content"


def test_forty_parameters_fold_away_behind_a_search():
    names = [f"a{number}" for number in range(40)]
    text = (
        f"var y; varexo e; parameters {' '.join(names)}; {' '.join(f'{n} = 0.01;' for n in names)}"
        f"model; y = ({'+'.join(names)})*y(-1) + e; end; shocks; var e = 1; end;"
    )
    tab = Tab(Scenario().with_model("forty", text), lambda: None)
    sections = {s.title: s for s in sidebar.sections(tab.scenario, {}, tab.user_models)}
    shown, folded = sections["Parameters"], sections["More parameters"]
    assert [setting.key for setting in (*shown.controls, *folded.controls[1:])] == names
    assert [setting.key for setting in shown.searched] == [*names, "lab.stderr.e"]
    assert len(shown.controls) == 5 and folded.folded

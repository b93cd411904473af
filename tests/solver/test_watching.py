import threading
import tracemalloc

import numpy as np
import pytest

import solver


class Stop(Exception):
    pass


def after(calls):
    left = iter(range(calls))

    def watcher():
        if next(left, None) is None:
            raise Stop

    return watcher


@pytest.mark.parametrize(
    "work",
    [
        lambda solution: solver.solve(solution.model, 3).derivative("c", risk=2),
        lambda solution: solution.moments().variance["c"],
        lambda solution: solution.forecast(9).variance["c"][-1],
        lambda solution: solution.explosions(50, seeds=9).share,
        lambda solution: solution.generalized_response("ea", scheme="ls", periods=9, draws=4)["c"][
            -1
        ],
    ],
)
def test_long_work_can_be_stopped_and_then_done_again(work):
    model = solver.load("new_keynesian")
    solution = solver.solve(model, 2)
    with pytest.raises(Stop), solver.watched(after(4)):
        work(solution)
    assert work(solution) == work(solver.solve(model, 2))


def test_a_paused_thread_holds_up_no_other():
    paused, go = threading.Event(), threading.Event()
    slow, quick = (solver.solve(solver.load("growth")).moments() for _ in "ab")

    def wait_inside():
        with solver.watched(lambda: paused.set() or go.wait(60)):
            return slow.variance

    threading.Thread(target=wait_inside).start()
    assert paused.wait(60)
    other = threading.Thread(target=lambda: quick.variance)
    other.start()
    other.join(30)
    finished = not other.is_alive()
    go.set()
    assert finished


def peak(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("name", "scheme"), [("new_keynesian", "ls"), ("quadratic", "np")])
def test_a_generalized_response_keeps_within_the_memory_and_its_numbers(name, scheme):
    solution = solver.solve(solver.load(name).with_shock_scale(2), 2)
    shock, variable = solution.model.shocks[0], solution.model.variables[0]

    def respond():
        return solution.generalized_response(shock, scheme=scheme, periods=50, draws=400)

    whole, unbounded = peak(respond)
    limit = 2**21 if name == "new_keynesian" else 2**19
    with solver.watched(lambda: None, memory=limit):
        pieced, bounded = peak(respond)
    assert bounded < limit < unbounded
    assert pieced.exploded_share == whole.exploded_share
    assert (0 < whole.exploded_share < 1) == (name == "quadratic")
    np.testing.assert_allclose(pieced[variable], whole[variable], rtol=1e-10)
    np.testing.assert_allclose(pieced.errors[variable], whole.errors[variable], 1e-9, 1e-16)


@pytest.mark.parametrize(
    "work",
    [
        lambda model: solver.solve(model, 8),
        lambda model: solver.solve(model, 1).simulate(np.zeros((50_000, len(model.shocks)))),
        lambda model: solver.solve(model, 1).forecast(50_000),
        lambda model: solver.draw_shocks(model, 50_000),
        lambda model: solver.perfect_foresight(model, np.zeros((50_000, len(model.shocks)))),
        solver.project,
    ],
)
def test_a_threads_memory_limit_binds_every_computation(work):
    with pytest.raises(solver.LimitError), solver.watched(lambda: None, memory=2**20):
        work(solver.load("new_keynesian"))

import threading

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

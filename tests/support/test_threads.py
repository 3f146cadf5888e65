import threading

import pytest

from mazegeom.support.threads import working


@pytest.mark.parametrize("count", [1, 2, 5])
def test_results_come_in_order_also_from_nested_work(count):
    with working(count) as workers:
        found = workers.map(lambda i: workers.map(lambda j: 10 * i + j, range(7)), range(6))
    assert found == [[10 * i + j for j in range(7)] for i in range(6)]


def test_two_tasks_really_run_at_once_and_no_thread_stays():
    before = threading.active_count()
    meeting = threading.Barrier(2, timeout=30)
    with working(2) as workers:
        assert sorted(workers.run(meeting.wait, meeting.wait)) == [0, 1]
    assert threading.active_count() == before


def test_the_first_failure_is_raised_and_later_work_is_dropped():
    done = []

    def fail_from_three(k):
        done.append(k)
        if k >= 3:
            raise ValueError(k)

    with working(3) as workers:
        with pytest.raises(ValueError, match="3"):
            workers.map(fail_from_three, range(1000))
        assert workers.map(abs, [-1, -2]) == [1, 2]
    assert len(done) < 10


def test_an_interruption_ends_all_work():
    started = []

    def step(k):
        started.append(k)
        if len(started) == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), working(2) as workers:
        workers.map(lambda _: workers.map(step, range(100_000)), range(2))
    assert len(started) < 50_000

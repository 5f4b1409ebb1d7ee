import os
import signal

import psutil
import pytest

from spata.forks import forked_map


@pytest.mark.parametrize(("processes", "used"), [(1, 1), (3, 3), (20, 7)])
def test_results_come_in_order_from_as_many_processes_as_have_work(processes, used):
    results = list(forked_map(lambda item: (item * b"x" * 30_000, os.getpid()), range(7), processes))
    assert [len(text) for text, _ in results] == [30_000 * item for item in range(7)]
    assert len({process for _, process in results}) == used


def test_an_exception_of_a_copy_is_raised_here():
    with pytest.raises(ZeroDivisionError):
        list(forked_map(lambda item: 1 / item, [1, 0], 2))


def test_the_work_of_a_killed_copy_is_done_here():
    here = os.getpid()

    def square(item):
        if item == 3 and os.getpid() != here:
            os.kill(os.getpid(), signal.SIGKILL)
        return item**2

    assert list(forked_map(square, range(7), 2)) == [0, 1, 4, 9, 16, 25, 36]


def test_all_is_done_here_if_no_process_can_be_started(monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    assert list(forked_map(abs, [-1, -2, -3], 2)) == [1, 2, 3]


def test_closing_early_ends_the_copies():
    results = forked_map(lambda item: os.getpid() if item < 2 else signal.pause(), range(4), 2)
    _, copy = next(results), next(results)
    results.close()
    assert not psutil.pid_exists(copy)

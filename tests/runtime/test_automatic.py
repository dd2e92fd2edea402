"""When workers start, and that they change nothing but the time."""

import os
import sys
import threading
import time
import warnings

import psutil
import pytest

from skbrainheart._runtime import _automatic, _jobs
from skbrainheart._runtime._automatic import forget_workers, spare_cores
from skbrainheart._runtime._jobs import Job, job, results_of
from skbrainheart._runtime._progress import progress_bar
from skbrainheart._runtime._stacks import is_warming_up
from skbrainheart._runtime._workers import Reply, WorkerFailed, helpers, in_a_worker
from skbrainheart.cli._parser import build_parser

GB = 2**30


class ThreadAsWorker:
    """Spares the seconds that a process takes to start."""

    is_alive = True

    def warm_up(self):
        pass

    def run(self, function):
        try:
            return Reply(function(), [])
        except Exception as error:
            raise WorkerFailed from error

    def kill(self):
        self.is_alive = False

    close = kill


@pytest.fixture
def machine(monkeypatch):
    """Four cores and 16 GB, on which 50 ms of work count as long."""
    monkeypatch.setattr(_jobs, "usable_cores", lambda: 4)
    monkeypatch.setattr(_automatic, "free_memory", lambda: 16 * GB)
    monkeypatch.setattr(_automatic, "own_memory", lambda: (GB / 4, GB / 4))
    monkeypatch.setattr(_automatic, "_seconds_of_work", lambda *_: 0.01)
    for name, seconds in {"_TICK": 0.01, "_MEASURED": 0.02, "WORTH_A_WORKER": 0.05}.items():
        monkeypatch.setattr(_automatic, name, seconds)
    forget_workers()
    yield monkeypatch
    forget_workers()


@pytest.fixture
def with_threads(machine):
    machine.setattr("skbrainheart._runtime._workers.Worker", ThreadAsWorker)
    return machine


def where(number, seconds=0.02):
    time.sleep(seconds)
    return number, threading.get_ident()


def test_long_work_is_shared_among_all_cores_and_keeps_its_order(with_threads):
    numbers, places = zip(*results_of([job(where, number) for number in range(40)], "auto"), strict=True)
    assert numbers == tuple(range(40))
    assert len(set(places)) == 4
    assert places[0] == threading.get_ident()


def test_with_many_workers_this_process_still_gets_every_result(with_threads):
    with_threads.setattr(_jobs, "usable_cores", lambda: 12)
    numbers, places = zip(*results_of([job(where, number) for number in range(100)], "auto"), strict=True)
    assert numbers == tuple(range(100))
    assert len(set(places) - {threading.get_ident()}) == 12


def test_short_work_starts_no_worker(with_threads):
    with_threads.setattr(_automatic, "WORTH_A_WORKER", 6)
    assert len(list(results_of([job(where, number) for number in range(5)], "auto"))) == 5
    assert helpers.count == 0


def test_many_short_calls_get_workers_in_the_end(with_threads):
    with_threads.setattr(_automatic, "WORTH_A_WORKER", 6)
    with_threads.setattr(_automatic, "_LONG_RUN", 0.1)
    for _ in range(8):
        list(results_of([job(where, number) for number in range(3)], "auto"))
    assert helpers.count > 0


@pytest.mark.parametrize(("gigabytes", "disk", "workers"), [(1, 100, 1), (3, 100, 0), (1, 4, 0)])
def test_workers_leave_room_for_a_recording_that_is_yet_to_come(with_threads, gigabytes, disk, workers):
    with_threads.setattr(_automatic, "free_temporary_space", lambda: disk * GB)
    tasks = [Job(where, (number,), 1000) for number in range(20)] + [Job(where, (20,), gigabytes * GB)]
    assert len({place for _, place in results_of(tasks, "auto")}) == 1 + workers


def test_importing_does_not_count_as_work(tmp_path, monkeypatch):
    (tmp_path / "slow_import.py").write_text("import sys\nframe = sys._getframe()")
    monkeypatch.syspath_prepend(tmp_path)
    assert is_warming_up(__import__("slow_import").frame)
    assert not is_warming_up(next(results_of([job(sys._getframe)], "auto")))


def test_a_task_that_fails_in_a_worker_is_done_here(with_threads):
    def only_here(number, thread):
        assert where(number)[1] == thread
        return number

    assert list(results_of([job(only_here, n, threading.get_ident()) for n in range(15)], "auto")) == list(range(15))
    with pytest.raises(ZeroDivisionError):
        list(results_of([job(lambda n: 1 / (where(n)[0] - 9), n) for n in range(15)], "auto"))


def test_a_lone_recording_may_use_threads_as_memory_allows(machine):
    found = [next(results_of([Job(spare_cores, (), size)], "auto")) for size in (1000, GB, 4 * GB)]
    assert (found, spare_cores()) == ([1, 4, 1], 1)


@pytest.mark.parametrize(("n_jobs", "options"), [("auto", {}), (2, {"prefer": "threads"})])
def test_a_loop_that_is_left_early_is_quiet_and_leaves_no_work(with_threads, n_jobs, options):
    steps = []

    def work(count):
        with progress_bar(count, "steps") as bar:
            steps.extend(where(step, 0.01) for step in bar.over(range(count)))

    with warnings.catch_warnings(action="error"):
        for _ in results_of([job(work, 10), *[job(work, 1000)] * 5], n_jobs, **options):
            break
    time.sleep(0.1)
    count = len(steps)
    time.sleep(0.1)
    assert len(steps) == count < 1000


def test_a_real_worker_returns_values_and_warnings_and_survives_printing(capfd):
    def noisy(number):
        print("from the task")
        warnings.warn("careful", UserWarning, stacklevel=1)
        return number + 1, os.getpid()

    with pytest.warns(UserWarning, match="careful"):
        value, pid = in_a_worker(noisy, 1)
    assert value == 2 and pid != os.getpid()
    assert in_a_worker(os.getpid) == pid
    with pytest.raises(ZeroDivisionError):
        in_a_worker(divmod, 1, 0)
    assert not psutil.pid_exists(pid)
    assert "Traceback" not in capfd.readouterr().err


def test_other_words_for_n_jobs_are_refused():
    with pytest.raises(ValueError, match="-1 for all cores, or 'auto'"):
        list(results_of([job(abs, 1)], "all"))


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ([], ("auto", None)),
        (["--jobs", "3", "--permutations", "auto"], (3, "auto")),
        (["--permutations", "99"], ("auto", 99)),
    ],
)
def test_the_flags(words, expected):
    args = build_parser().parse_args(["evaluate", "study", "--target", "label", *words])
    assert (args.jobs, args.permutations) == expected

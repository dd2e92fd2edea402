"""The time left, the notice of hours, and Ctrl-C."""

import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import CancelledError
from types import SimpleNamespace

import psutil
import pytest

from skbrainheart._runtime import _progress
from skbrainheart._runtime._meter import Meter
from skbrainheart._runtime._progress import SHORTER_ROWS, Progress, current_loop, progress_bar
from skbrainheart._runtime._relay import Relay


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0, sleep=time.sleep)
    clock.monotonic = lambda: clock.now
    monkeypatch.setattr(_progress, "time", clock)
    return clock


def test_the_time_left_is_known_inside_the_first_recording(clock):
    with Progress(4, "recordings", None) as outer:
        assert outer.outlook()[0] is None
        clock.now = 10  # to read and filter
        with progress_bar(100, "Complexity") as middle, progress_bar(10, "entropy", advice="Cut.") as inner:
            clock.now = 13
            inner.update(3)
            assert middle.outlook()[0] == pytest.approx(100 * 10 - 3)
            assert outer.outlook() == (pytest.approx(4 * (10 + 100 * 10) - 13), "Complexity", "Cut.")
    assert current_loop() is None


def shown(clock, capsys, done_after, total, show=None):
    """Standard error after half a minute of a loop that has done so much after each second."""
    meter = Meter(show)
    with Progress(total, "recordings", None, advice=SHORTER_ROWS) as bar:
        for clock.now in range(1, 30):
            bar.count = done_after(clock.now)
            meter.draw(bar)
    return capsys.readouterr().err


@pytest.mark.parametrize("show", [None, False])
def test_a_job_of_hours_says_so_once_with_the_remedy(clock, capsys, show):
    (line,) = shown(clock, capsys, lambda second: second, 3 * 3600, show).splitlines()
    assert "about 3.0 hours" in line and "--window" in line


def test_minutes_are_not_announced_even_after_a_slow_start(clock, capsys):
    assert shown(clock, capsys, lambda second: max(10 * (second - 10) + 1, 0), 5000) == ""


def test_a_log_gets_a_line_every_ten_seconds(clock, capsys):
    lines = shown(clock, capsys, lambda second: second, 100, show=True).splitlines()
    assert [line.split("| ")[-1] for line in lines] == [
        "2/100 [00:02<01:38 left]",
        "12/100 [00:12<01:28 left]",
        "22/100 [00:22<01:18 left]",
    ]


def wait_until(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_task_in_another_process_tells_its_progress_and_hears_the_end():
    def task():
        with progress_bar(10, "Complexity", advice="Cut.") as bar:
            bar.update()
            wait_until(lambda: outer.outlook()[1:] == ("Complexity", "Cut."))
            relay.close()
            wait_until(lambda: bar.update(0))

    with Progress(2, "recordings", None) as outer, Relay() as relay, pytest.raises(CancelledError):
        pickle.loads(pickle.dumps(relay)).run(task, ())
    assert not relay._folder.exists()


STUCK = """
import hashlib, signal, sys, time
from skbrainheart._runtime._workers import helpers
from skbrainheart.cli import _main

def stuck(args):
    worker = helpers.new()
    print(worker._process.pid, flush=True)
    hashlib.pbkdf2_hmac("sha256", b"", b"", 10**9)  # one call of minutes

signal.signal(signal.SIGINT, signal.default_int_handler)
_main.command_named = lambda *_, **__: stuck
sys.argv[1:] = ["demo"]
sys.exit(_main.main())
"""


@pytest.mark.skipif(sys.platform == "win32", reason="no such signal")
def test_the_command_ends_after_ctrl_c_inside_compiled_code_and_takes_its_workers_along():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", STUCK], **pipes) as command:
        try:
            worker = int(command.stdout.readline())
            time.sleep(0.2)
            os.kill(command.pid, signal.SIGINT)
            assert (command.wait(20), command.stderr.read()) == (130, "")
        finally:
            command.kill()
    wait_until(lambda: not psutil.pid_exists(worker) or psutil.Process(worker).status() == "zombie")

"""A command's first worker is a copy of its own process."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from helpers import write_study

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only there is a copy safe")

# The command, on a machine with so many cores, with other work in place of `features`.
PROGRAM = """
import os, sys, time
from skbrainheart._runtime import _automatic, _jobs
from skbrainheart.cli import _commands, main

def pid_after(seconds):
    time.sleep(seconds)
    return os.getpid()

def features(args):
    pids = _jobs.results_of([_jobs.job(pid_after, 0.05)] * 10, args.jobs)
    print(*set(pids) - {os.getpid()}, flush=True)
    list(_jobs.results_of([_jobs.job(pid_after, float(args.source))] * 2, args.jobs))

_jobs.usable_cores = _automatic.usable_cores = lambda cores=int(sys.argv.pop(1)): cores
_commands.features = features
sys.exit(main())
"""


def started(cores, *words):
    words = [sys.executable, "-c", PROGRAM, str(cores), *map(str, words)]
    return subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True)


def has_ended(pid):
    with suppress(psutil.NoSuchProcess, psutil.TimeoutExpired):
        psutil.Process(pid).wait(1)
    return not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


@pytest.mark.parametrize(("how", "status"), [("ctrl-c", 130), ("kill", -signal.SIGKILL)])
def test_it_shares_a_short_job_and_ends_with_the_command(how, status):
    command = started(2, "features", 60)
    worker = int(command.stdout.readline())
    if how == "ctrl-c":
        os.killpg(command.pid, signal.SIGINT)
    else:
        command.kill()
    assert command.communicate(timeout=20) == ("", "")
    assert command.returncode == status
    assert has_ended(worker)


def test_a_share_of_one_core_gets_none():
    assert started(1, "features", 0).communicate() == ("\n", "")


def test_it_changes_no_number_and_no_picture(study, tmp_path):
    folder, pages = write_study(tmp_path / "study", study), []
    for cores in (1, 2):
        flags = ["--pattern", "s{subject}_{label}.edf", "--target", "label", "--window", 8, "--no-cache"]
        command = started(cores, "evaluate", folder, *flags, "-o", tmp_path / "out")
        command.communicate()
        pages.append([(tmp_path / "out" / name).read_text("utf-8") for name in ("results.json", "report.html")])
        assert command.returncode == 0
    assert pages[0] == pages[1]
    assert json.loads(pages[0][0])["n_permutations"] == 1000

"""Processes that start with an empty cache: what they say, how they share the work, and what stops them."""

import os
import subprocess
import sys
import time

import pytest

from sweep_sinter._jit import compiler, lock

KERNELS = """
import numpy as np
from sweep_sinter._jit.compiler import kernel

@kernel
def first(number):
    return number + 1

@kernel
def second(numbers):
    return numbers[-1]
"""
JOB = """
import numpy, small
from sweep_sinter._jit import compiler, lock
lock.STALE_SECONDS = {stale_seconds}
print(small.first(1), small.second(numpy.arange(4)), compiler.compile_seconds() > 0)
"""
# Takes the lock of `first` as any compilation does, and then never finishes.
STUCK = """
import small, time
small.first.compile.__self__._load_or_compile = lambda signature: time.sleep(600)
small.first(1)
"""


@pytest.fixture
def start(tmp_path):
    """Starts Python beside two small kernels, with a cache of their own."""
    (tmp_path / "small.py").write_text(KERNELS)
    processes = []

    def start(code=None, stale_seconds=600, quiet=""):
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache"), "SWEEP_SINTER_QUIET": quiet}
        command = [sys.executable, "-c", code or JOB.format(stale_seconds=stale_seconds)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        processes.append(subprocess.Popen(command, cwd=tmp_path, env=environment, text=True, **pipes))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


def stderr_of(job):
    output, errors = job.communicate(timeout=200)
    assert output == "2 3 True\n", errors
    return errors


def wait_for(folder, pattern):
    deadline = time.monotonic() + 200
    while not list(folder.rglob(pattern)):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_workers_give_one_notice_between_them_and_none_with_a_warm_cache(start, tmp_path):
    workers = [start() for _ in range(3)]
    assert "".join(map(stderr_of, workers)) == compiler.NOTICE + "\n"
    (marker,) = tmp_path.rglob("compiling")
    os.utime(marker, (0, 0))
    assert stderr_of(start()) == ""
    assert not list(tmp_path.rglob("*.lock"))

    (tmp_path / "small.py").write_text(KERNELS + "# A later version.\n")
    assert stderr_of(start()) == compiler.NOTICE + "\n"


def test_the_notice_can_be_turned_off_as_it_is_for_these_tests(start):
    assert stderr_of(start(quiet=os.environ["SWEEP_SINTER_QUIET"])) == ""


def test_the_lock_of_a_killed_process_does_not_hang_a_later_run(start, tmp_path):
    holder = start(STUCK)
    wait_for(tmp_path, "small.first.lock")
    holder.kill()
    holder.wait()
    assert list(tmp_path.rglob("small.first.lock"))
    stderr_of(start(stale_seconds=lock.STALE_SECONDS))
    assert not list(tmp_path.rglob("*.lock"))


def test_a_lock_is_kept_for_as_long_as_its_holder_touches_it(tmp_path, monkeypatch):
    path = tmp_path / "kernel.lock"
    monkeypatch.setattr(lock, "STALE_SECONDS", 0.2)
    waiter = lock.Lock(path)
    with lock.Lock(path).attempt() as is_held:
        assert is_held
        for _ in range(2):
            with waiter.attempt() as is_also_held:
                assert not is_also_held
            touched = path.stat().st_mtime_ns
            time.sleep(lock.STALE_SECONDS)
            while path.stat().st_mtime_ns == touched:
                time.sleep(0.05)
    with waiter.attempt() as is_held:
        assert is_held


def test_a_lock_that_cannot_be_made_stops_nothing(tmp_path):
    with lock.Lock(tmp_path / "missing" / "kernel.lock").attempt() as is_held:
        assert is_held

"""The manual's recipe for SLURM, against a mock `sbatch` that runs each job here, on loopback."""

import contextlib
import os
import pathlib
import re
import signal
import subprocess
import sys

import psutil
import pytest

from helpers import ROOT, wait_until
from sweep_sinter._io.stats_file import read_stats

pytestmark = pytest.mark.slow

# Each job gets a process group, whose number is the job's. Its workers listen on loopback alone.
SBATCH = f"""#!{sys.executable}
import pathlib, subprocess, sys
script = pathlib.Path(sys.argv[1]).read_text().rstrip() + " --host 127.0.0.1 --dashboard-address 127.0.0.1:0"
with open("workers.log", "a") as log:
    job = subprocess.Popen(["bash", "-c", script], stdout=log, stderr=log, start_new_session=True)
with open("jobs", "a") as jobs:
    print(job.pid, file=jobs)
print("Submitted batch job", job.pid)
"""
SCANCEL = """#!/bin/bash
kill -KILL -- "-$1"
"""
SMALLER = {
    "size=32, rounds=1024": "size=4, rounds=4",
    "jobs=128": "jobs=1",
    '"230m"': '"8s"',
    '"4m"': '"1s"',
    "10**7": "10**15",
    '{"dashboard_address"': '{"host": "127.0.0.1", "dashboard_address"',
}


def recipe():
    blocks = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/clusters.md").read_text())
    (code,) = [block for block in blocks if "SLURMCluster" in block]
    for large, small in SMALLER.items():
        assert large in code
        code = code.replace(large, small)
    return code


def jobs():
    return [int(word) for word in pathlib.Path("jobs").read_text().split()]


def is_running(job):
    with contextlib.suppress(psutil.NoSuchProcess):
        return psutil.Process(job).status() != psutil.STATUS_ZOMBIE
    return False


def rows():
    return pathlib.Path("stats.csv").read_text().count("sweep-fused") if os.path.exists("stats.csv") else 0


@pytest.fixture
def script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("DASK_DISTRIBUTED__DEPLOY__LOST_WORKER_TIMEOUT", "1s")
    for name, text in {"sbatch": SBATCH, "scancel": SCANCEL, "recipe.py": recipe(), "jobs": ""}.items():
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    with subprocess.Popen([sys.executable, "recipe.py"]) as process:
        yield process
        process.kill()
    for job in filter(is_running, jobs()):
        os.killpg(job, signal.SIGKILL)


def test_collecting_goes_on_after_the_first_workers_retire(script):
    wait_until(lambda: rows() or script.poll() is not None)
    first_jobs = jobs()
    wait_until(lambda: not any(map(is_running, first_jobs)))
    before = rows()
    wait_until(lambda: rows() > before + 2 or script.poll() is not None)
    assert script.poll() is None and len(jobs()) > len(first_jobs)

    script.send_signal(signal.SIGINT)
    script.wait(60)
    wait_until(lambda: not any(map(is_running, jobs())))
    assert len({row.strong_id for row in read_stats("stats.csv")}) == 1

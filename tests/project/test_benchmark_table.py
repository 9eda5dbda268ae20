"""`make bench` has a row for everything public, and says so when it lacks one."""

import subprocess
import sys

from helpers import ROOT


def listed(first=""):
    program = "runpy.run_module('studies.benchmarks.table', run_name='__main__')"
    code = f"import runpy, sweep_sinter\n{first}\n{program}"
    return subprocess.run([sys.executable, "-c", code, "--list"], cwd=ROOT, capture_output=True, text=True)


def test_every_public_name_decoder_and_command_has_a_row():
    done = listed()
    assert done.returncode == 0, done.stderr
    assert "sweep-sinter predict" in done.stdout.splitlines()


def test_a_name_with_no_row_is_reported():
    done = listed("sweep_sinter.__all__.append('untimed')")
    assert done.returncode == 1
    assert "no row" in done.stderr and "untimed" in done.stderr

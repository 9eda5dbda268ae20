import os

import pytest

from sweep_sinter._cli.main import main

os.environ["SWEEP_SINTER_QUIET"] = "1"  # Standard error is then the same with an empty kernel cache.


@pytest.fixture
def command(capsys):
    """Runs sweep-sinter in this process, and gives (exit status, standard output, standard error)."""

    def run(*args):
        try:
            status = main([str(arg) for arg in args])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run

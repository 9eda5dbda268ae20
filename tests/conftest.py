import pytest

from sweep_sinter._cli.main import main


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

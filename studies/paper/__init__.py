"""The paper's figures, reproduced."""

import pathlib

RESULTS = pathlib.Path(__file__).parent / "results"

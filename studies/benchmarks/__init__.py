"""Time and memory. Run each on an idle machine."""

import pathlib

RESULTS = pathlib.Path(__file__).parent / "results"

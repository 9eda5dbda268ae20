"""Time and memory. Run each on an idle machine."""

import pathlib

RESULTS = pathlib.Path(__file__).parent / "results"
PAGE = pathlib.Path(__file__).parents[2] / "docs" / "performance.md"

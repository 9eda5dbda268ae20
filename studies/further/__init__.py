"""Thresholds and comparisons beyond the paper."""

import pathlib

RESULTS = pathlib.Path(__file__).parent / "results"

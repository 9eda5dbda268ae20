"""Tables of results, and how things are timed."""

import csv
import os
import pathlib
import platform
import statistics
import time
from collections.abc import Callable

LATTICES = [("rhombic", "periodic"), ("rhombic", "open"), ("cubic", "periodic"), ("cubic", "open")]


def _cell(value: object) -> str:
    return "" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)


def write_table(stem: pathlib.Path, rows: list[dict]) -> None:
    with open(stem.with_suffix(".csv"), "w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        for row in rows:
            writer.writerow({key: _cell(value) for key, value in row.items()})


def print_table(rows: list[dict]) -> None:
    lines = [list(rows[0]), *([_cell(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines)]
    for line in lines:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths)).rstrip())


def read_table(stem: pathlib.Path) -> list[dict]:
    with open(stem.with_suffix(".csv"), newline="") as file:
        return list(csv.DictReader(file))


def use_one_core() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print(f"One core of {platform.machine()}, Python {platform.python_version()}")


def take(sampler, shots: int) -> None:
    """A compiled sampler may give fewer shots than it is asked for."""
    while shots:
        shots -= sampler.sample(shots).shots


def timed(work: Callable, *args, budget: float = 1.0, most: int = 15, **kwargs) -> tuple[float, object]:
    """The median time of as many calls as start within `budget` seconds, and the last result."""
    times: list[float] = []
    while not times or (sum(times) < budget and len(times) < most):
        start = time.perf_counter()
        result = work(*args, **kwargs)
        times.append(time.perf_counter() - start)
    return statistics.median(times), result

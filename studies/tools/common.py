"""Tables of results, and the cores that a benchmark uses."""

import contextlib
import csv
import os
import pathlib
import platform
from collections.abc import Iterator

LATTICES = [("rhombic", "periodic"), ("rhombic", "open"), ("cubic", "periodic"), ("cubic", "open")]
CORES = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set()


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


def _use_cores(cores: set[int]) -> None:
    if CORES:
        os.sched_setaffinity(0, cores)


def use_one_core() -> None:
    _use_cores({max(CORES, default=0)})
    print(f"One core of {platform.machine()}, Python {platform.python_version()}")


@contextlib.contextmanager
def every_core() -> Iterator[None]:
    """Suspends `use_one_core`."""
    _use_cores(CORES)
    try:
        yield
    finally:
        _use_cores({max(CORES, default=0)})


def take(sampler, shots: int) -> None:
    """A compiled sampler may give fewer shots than it is asked for."""
    while shots:
        shots -= sampler.sample(shots).shots

"""The rows for collecting statistics, and for what is made of them. Each has one worker, unless it says."""

import functools
import pathlib
from collections.abc import Iterator

import numpy as np
import sinter
from matplotlib.figure import Figure

import sweep_sinter
from studies import paper
from studies.benchmarks.table.inputs import Experiment, surface, torus
from studies.benchmarks.table.rows import Jobs, Row, Work, wall_seconds
from studies.tools.cluster import Cluster
from studies.tools.common import every_core

JOBS = Jobs()
STATS = [paper.RESULTS / "full_size.csv", paper.RESULTS / "noise_ratio.csv"]


def collecting(collect, experiments: list[Experiment], decoder: str, **limits) -> functools.partial:
    tasks = [sinter.Task(circuit=own.circuit, json_metadata=own.name) for own in experiments]
    decoders = {"decoders": [decoder], "custom_decoders": sweep_sinter.sinter_decoders()}
    return functools.partial(collect, tasks=tasks, **decoders, **limits)


@JOBS.add("collect")
def collections() -> Iterator[Row]:
    many = [torus("rhombic", 4, 4, p / 1000) for p in range(1, 21)]
    large = [torus("rhombic", 12, 64, 0.015)]
    for name, experiments, shots in (
        ("20 circuits: rhombic, L = 4", many, 1000),
        (large[0].name, large, 50_000),
    ):
        ours, theirs = (
            Work(collecting(collect, experiments, "sweep", max_shots=shots, num_workers=1))
            for collect in (sweep_sinter.collect, sinter.collect)
        )
        yield Row(f"{name}, {shots:,} shots", ours, "`sinter.collect`", theirs, warms_up=False)


@JOBS.add("collect on Dask")
def on_dask() -> Iterator[Row]:
    experiment, shots = torus("rhombic", 12, 64, 0.015), 500_000
    with every_core(), Cluster(workers=2) as cluster:
        ours, theirs = (
            Work(collecting(collect, [experiment], "sweep", max_shots=shots, **workers), meter=wall_seconds)
            for collect, workers in [
                (sweep_sinter.collect, {"scheduler": cluster.address}),
                (sinter.collect, {"num_workers": 2}),
            ]
        )
        name = f"two workers: {experiment.name}, {shots:,} shots"
        yield Row(name, ours, "`sinter.collect`", theirs, warms_up=False)


@JOBS.add("estimate_failure_rate", "RateEstimate")
def estimates() -> Iterator[Row]:
    """The default precision, a tenth, takes about 400 failures."""
    for experiment in surface(3, 0.002), surface(5, 0.001):
        ours = Work(functools.partial(sweep_sinter.estimate_failure_rate, experiment.circuit, num_workers=1))
        limits = {"max_errors": 400, "max_shots": 10**9, "num_workers": 1}
        theirs = Work(collecting(sinter.collect, [experiment], "bp-sweep-correlated", **limits))
        yield Row(experiment.name, ours, "`sinter.collect` to 400 errors", theirs, warms_up=False)


def cubic(size: int, p: float):
    return torus("cubic", size, 16, p).circuit


@JOBS.add("search_thresholds")
def searches() -> Iterator[Row]:
    for sizes in (4, 6, 8), (8, 10, 12):
        options = {"sizes": sizes, "decoders": ["sweep"], "max_shots": 200_000, "num_workers": 1}
        ours = Work(functools.partial(sweep_sinter.search_thresholds, cubic, **options))
        grid = [torus("cubic", size, 16, p) for size in sizes for p in np.linspace(0.01, 0.05, 5).tolist()]
        theirs = Work(
            collecting(sinter.collect, grid, "sweep", max_shots=200_000 // len(grid), num_workers=1)
        )
        name = f"cubic, L = {sizes[0]} to {sizes[-1]}, 16 rounds, at most 200,000 shots"
        yield Row(name, ours, "`sinter.collect`, that many on a grid", theirs, warms_up=False)


def sinter_plot(path: pathlib.Path) -> None:
    figure = Figure()
    sinter.plot_error_rate(
        ax=figure.subplots(),
        stats=sinter.read_stats_from_csv_files(path),
        x_func=lambda row: row.json_metadata["p"],
        group_func=lambda row: row.json_metadata["L"],
    )
    figure.savefig("sinter.png")


def name_of_stats(path: pathlib.Path) -> str:
    return f"{len(sinter.read_stats_from_csv_files(path))} tasks"


@JOBS.add("fit_thresholds", "ThresholdFit")
def fits() -> Iterator[Row]:
    for path in STATS:
        ours = Work(functools.partial(sweep_sinter.fit_thresholds, path))
        yield Row(
            name_of_stats(path),
            ours,
            "sinter plotting them, in one panel",
            Work(functools.partial(sinter_plot, path)),
        )


@JOBS.add("plot_thresholds")
def plots() -> Iterator[Row]:
    for path in STATS:
        ours = Work(
            functools.partial(sweep_sinter.plot_thresholds, sweep_sinter.fit_thresholds(path), "ours.png")
        )
        yield Row(
            name_of_stats(path),
            ours,
            "sinter plotting them, in one panel",
            Work(functools.partial(sinter_plot, path)),
        )

"""Failure rates for each round, and the thresholds of runs of any length."""

import itertools

import sweep_sinter
from studies.paper import RESULTS
from studies.tools.collecting import around, collect, report, task
from studies.tools.common import write_table

# Each has a decoder, a lattice, sizes, run lengths, values of p, and shots.
CASES = {
    "rhombic torus": (
        "sweep-fused",
        "rhombic",
        "periodic",
        (8, 10, 14, 20),
        (256, 512, 1024),
        around(0.0215, 0.95, 1.04),
        2048,
    ),
    "rhombic open": (
        "sweep-fused",
        "rhombic",
        "open",
        (7, 10, 14, 19),
        (256, 512, 1024),
        around(0.0212, 0.91, 1.06),
        2048,
    ),
    "three sweeps": (
        "sweep-x3-fused",
        "rhombic",
        "open",
        (7, 10, 14, 19),
        (128, 256, 512),
        around(0.0295, 0.88, 1.06),
        2048,
    ),
    "bp-sweep": (
        "bp-sweep-fused",
        "cubic",
        "periodic",
        (5, 6, 8, 11),
        (128, 256, 512),
        around(0.083, 0.94, 1.05, 6),
        256,
    ),
    "bp-sweep, closer in": (
        "bp-sweep-fused",
        "cubic",
        "periodic",
        (5, 6, 8, 11),
        (64, 128, 256),
        (0.0826, 0.0844, 0.0858, 0.0865, 0.088, 0.089),
        896,
    ),
}

if __name__ == "__main__":
    tasks = [
        task(decoder, shots, lattice, boundary, size, rounds, p)
        for decoder, lattice, boundary, sizes, lengths, rates, shots in CASES.values()
        for size in sizes
        for rounds in lengths
        for p in rates
    ]
    stats = collect(RESULTS / "long_runs", tasks)
    report(RESULTS / "long_runs", sweep_sinter.fit_thresholds(stats, count="failed"))

    # Whether the threshold depends on the lengths of the runs.
    rows = []
    for boundary, lengths in itertools.product(["periodic", "open"], [(256, 512), (512, 1024), (256, 1024)]):
        chosen = [
            stat
            for stat in stats
            if (stat.decoder, stat.json_metadata["boundary"]) == ("sweep-fused", boundary)
            and stat.json_metadata["r"] in lengths
        ]
        best = sweep_sinter.fit_thresholds(chosen, count="failed")[0].long_run
        rows.append(
            {
                "boundary": boundary,
                "rounds": lengths,
                "threshold": best.threshold,
                "low": best.low,
                "high": best.high,
            }
        )
    write_table(RESULTS / "long_runs_by_length", rows)

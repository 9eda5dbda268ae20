"""Failure rates for each round, and the thresholds of runs of any length."""

import sys

import sweep_sinter
from studies.paper import RESULTS
from studies.tools.collecting import around, collect, report, task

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
}

if __name__ == "__main__":
    tasks = [
        task(decoder, shots, lattice, boundary, size, rounds, p)
        for name, (decoder, lattice, boundary, sizes, lengths, rates, shots) in CASES.items()
        if name in (sys.argv[1:] or CASES)
        for size in sizes
        for rounds in lengths
        for p in rates
    ]
    report(
        RESULTS / "long_runs",
        sweep_sinter.fit_thresholds(collect(RESULTS / "long_runs", tasks), count="failed"),
    )

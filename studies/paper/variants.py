"""Thresholds on the rhombic lattice with three sweeps a round, and under correlated noise."""

import sweep_sinter
from studies.paper import RESULTS
from studies.paper.sustainable import SIZES, grid
from studies.tools.collecting import collect, report, task

# (boundary, rounds): where a pilot run with L = 12 and 18 crossed. Over 1024 rounds the open lattice's
# curves meet only where every size has reached 50% failures, so the torus is run as well.
THREE_SWEEPS = {
    ("open", 0): 0.205,
    ("open", 3): 0.076,
    ("open", 15): 0.0465,
    ("open", 63): 0.0365,
    ("open", 255): 0.0332,
    ("open", 1024): 0.0315,
    ("periodic", 1024): 0.0313,
}
CORRELATED = {
    ("open", 0): 0.043,
    ("open", 3): 0.0147,
    ("open", 15): 0.0074,
    ("open", 63): 0.0052,
    ("open", 255): 0.00435,
    ("open", 1024): 0.00415,
    ("periodic", 1024): 0.004,
}

if __name__ == "__main__":
    for name, decoder, noise, centres in [
        ("three_sweeps", "sweep-x3-fused", "phase_flip", THREE_SWEEPS),
        ("correlated", "sweep-fused", "correlated", CORRELATED),
    ]:
        tasks = (
            task(decoder, 2048 if rounds == 1024 else 8192, "rhombic", boundary, size, rounds, p, noise=noise)
            for (boundary, rounds), centre in centres.items()
            for size in SIZES[boundary]
            for p in grid(centre, rounds)
        )
        report(RESULTS / name, sweep_sinter.fit_thresholds(collect(RESULTS / name, tasks), count="failed"))

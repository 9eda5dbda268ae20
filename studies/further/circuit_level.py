"""Thresholds under circuit-level noise on the two tori: phase flips by sweep, and bit flips by matching."""

import sweep_sinter
from studies.further import RESULTS
from studies.tools.collecting import around, collect, report, task

# (lattice, rounds): p, from a pilot run
PHASE_FLIPS = {
    ("cubic", 16): 0.005,
    ("cubic", 1024): 0.00282,
    ("rhombic", 16): 0.0029,
    ("rhombic", 1024): 0.00176,
}
BIT_FLIPS = {"cubic": 0.0019, "rhombic": 0.00055}

if __name__ == "__main__":
    tasks = (
        task("sweep-fused", 2048, lattice, "periodic", size, rounds, p, noise="circuit")
        for (lattice, rounds), centre in PHASE_FLIPS.items()
        for size in (6, 8, 12)
        for p in (around(centre, 0.88, 1.24, 10) if rounds < 100 else around(centre, 0.94, 1.06))
    )
    fits = sweep_sinter.fit_thresholds(collect(RESULTS / "circuit_level", tasks), count="failed")
    tasks = (
        task("sweep-match", 2048, lattice, "periodic", size, size, p, noise="circuit", basis="Z")
        for lattice, centre in BIT_FLIPS.items()
        for size in (4, 6, 8)
        for p in around(centre, 0.5, 1.3, 9)
    )
    report(
        RESULTS / "circuit_level",
        fits + sweep_sinter.fit_thresholds(collect(RESULTS / "circuit_level", tasks)),
    )

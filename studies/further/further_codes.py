"""Thresholds of the sweep decoder on the bcc lattice, and on the 4D toric code in both bases."""

import sweep_sinter
from studies.further import RESULTS
from studies.tools.collecting import around, collect, report, task

# Lattice, basis, sizes, and for each number of rounds where a pilot run crossed.
CODES = [
    ("bcc", "X", (4, 6, 7), {0: 0.12, 256: 0.0092}),
    ("hypercubic", "X", (4, 5, 7), {0: 0.058, 256: 0.0082}),
    ("hypercubic", "Z", (4, 5, 7), {0: 0.058, 256: 0.0082}),
]

if __name__ == "__main__":
    tasks = (
        task("sweep-fused", 2048, lattice, "periodic", size, rounds, p, basis=basis)
        for lattice, basis, sizes, centres in CODES
        for rounds, centre in centres.items()
        for size in sizes
        for p in (around(centre, 0.91, 1.09) if rounds else around(centre, 0.82, 1.18))
    )
    report(
        RESULTS / "further_codes",
        sweep_sinter.fit_thresholds(collect(RESULTS / "further_codes", tasks), count="failed"),
    )

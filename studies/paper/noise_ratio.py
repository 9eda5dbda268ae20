"""The threshold of the rhombic torus over 1024 cycles, against the ratio q/p."""

import sweep_sinter
from studies.paper import RESULTS
from studies.tools.collecting import around, collect, report, task

SIZES = 10, 14, 20
CENTRES = {0: 0.0292, 0.5: 0.025, 2: 0.0172, 5: 0.0104, 20: 0.00349}  # q/p: p, from a pilot run

if __name__ == "__main__":
    tied = [
        (p, round(ratio * p, 9)) for ratio, centre in CENTRES.items() for p in around(centre, 0.96, 1.04, 6)
    ]
    # Not p = 0: then no mechanism flips an observable, and no prediction can be wrong.
    limit = [(1e-9, q) for q in around(0.078, 0.96, 1.04, 6)]
    fits = []
    for rates, key in (tied, "p"), (limit, "q"):
        tasks = (
            task("sweep-fused", 4096, "rhombic", "periodic", size, 1024, p, q=q)
            for size in SIZES
            for p, q in rates
        )
        fits += sweep_sinter.fit_thresholds(
            collect(RESULTS / "noise_ratio", tasks), count="failed", p_key=key
        )
    report(RESULTS / "noise_ratio", fits)

"""Thresholds of bp-sweep-correlated on the cubic torus under circuit noise: the whole code, and its loops."""

import sweep_sinter
from studies.further import RESULTS
from studies.tools.collecting import collect, report, task

STEM = RESULTS / "correlated_thresholds"

if __name__ == "__main__":
    whole = (
        task("bp-sweep-correlated", shots, "cubic", "periodic", size, size, p, noise="circuit", basis="both")
        for size, shots in [(4, 16_384), (6, 8192), (8, 3072), (10, 1024)]
        for p in (0.0022, 0.0025, 0.0028, 0.0031)
    )
    loops = (
        task("bp-sweep-correlated-fused", shots, "cubic", "periodic", size, 64, p, noise="circuit")
        for size, shots in [(4, 1024), (6, 1024), (8, 512), (12, 256)]
        for p in (0.014, 0.015, 0.0155, 0.016)
    )
    fits = sweep_sinter.fit_thresholds(collect(STEM, whole))
    report(STEM, fits + sweep_sinter.fit_thresholds(collect(STEM, loops), count="failed"))

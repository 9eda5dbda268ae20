"""Each decoder's threshold on the cubic torus, over 64 rounds."""

import sweep_sinter
from studies.further import RESULTS, bp_thresholds
from studies.tools.collecting import around, collect, report, task

SWEEP_SHOTS = {8: 4096, 12: 4096, 16: 4096}
# Label: decoder, shots for each size, and a grid of p placed by a pilot run.
RUNS = {
    "sweep": ("sweep-fused", SWEEP_SHOTS, around(0.0212, 0.91, 1.09)),
    "sweep-greedy": ("sweep-greedy-fused", SWEEP_SHOTS, around(0.0181, 0.91, 1.09)),
    "sweep-x2": ("sweep-x2-fused", SWEEP_SHOTS, around(0.0284, 0.91, 1.09)),
    "sweep-x3": ("sweep-x3-fused", SWEEP_SHOTS, around(0.0313, 0.91, 1.09)),
    "match-repair": ("match-repair", {6: 1536, 8: 1024, 10: 768}, around(0.035, 0.88, 1.12, 6)),
    "bp-window-6x12": ("bp-window-6x12", {8: 768, 12: 384, 16: 256}, around(0.091, 0.94, 1.03, 7)),
}


def thresholds() -> None:
    fits = {}
    shared = {
        run[0].removesuffix("-fused"): (run[0], run[4], run[5])
        for run in bp_thresholds.RUNS
        if run[1:4] == ("cubic", 64, "phase_flip")
    }
    for name, (decoder, sizes, rates) in (RUNS | shared).items():
        tasks = (
            task(decoder, shots, "cubic", "periodic", size, 64, p)
            for size, shots in sizes.items()
            for p in rates
        )
        stats = collect(
            RESULTS / ("bp_thresholds" if name in shared else "threshold_cost"), tasks, bp_thresholds.SAMPLERS
        )
        (fits[name],) = sweep_sinter.fit_thresholds(
            stats, count="errors" if name == "match-repair" else "failed"
        )
    report(RESULTS / "threshold_cost", list(fits.values()))


if __name__ == "__main__":
    thresholds()

"""4D thresholds at q = p: bp-sweep, and how the sweep rule's depends on its schedule and its rate."""

import sweep_sinter
from studies.further import RESULTS
from studies.tools.collecting import around, collect, report, task

STEM = RESULTS / "four_dimensions"
# Each sampler with about where its curves cross.
SAMPLERS = {
    "sweep-fused": (sweep_sinter.SweepSampler(), 0.009),
    "period-1": (sweep_sinter.SweepSampler(period=1), 0.0085),
    "period-8": (sweep_sinter.SweepSampler(period=8), 0.0075),
    "sweep-x2-fused": (sweep_sinter.SweepSampler(rate=2), 0.013),
    "sweep-x3-fused": (sweep_sinter.SweepSampler(rate=3), 0.015),
    "rate-6": (sweep_sinter.SweepSampler(rate=6), 0.017),
}
BP_RATES = 0.0512, 0.0523, 0.05336, 0.0545, 0.05568, 0.0568, 0.058

if __name__ == "__main__":
    tasks = [
        task(name, 4096, "hypercubic", "periodic", size, 64, p)
        for size in (4, 5, 6)
        for name, (_, centre) in SAMPLERS.items()
        for p in around(centre, 0.8, 1.2, 6)
    ]
    # bp-sweep's curves saturate before they cross, so it gets the sizes and lengths for a long-run fit.
    tasks += [
        task("bp-sweep-fused", 768, "hypercubic", "periodic", size, rounds, p)
        for size in (3, 4, 5, 6)
        for rounds in (16, 32, 64)
        for p in BP_RATES
    ]
    stats = collect(STEM, tasks, {name: sampler for name, (sampler, _) in SAMPLERS.items()})
    report(STEM, sweep_sinter.fit_thresholds(stats, count="failed"))

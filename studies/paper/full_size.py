"""The paper's largest run: the rhombic torus over 1024 cycles, up to L = 32, 10,000 shots a point."""

import time

import sweep_sinter
from studies.paper import RESULTS
from studies.tools.collecting import collect, report, task
from studies.tools.common import write_table

if __name__ == "__main__":
    fresh = not (RESULTS / "full_size.csv").exists()
    start = time.monotonic()
    stats = collect(
        RESULTS / "full_size",
        (
            task("sweep-fused", 10_000, "rhombic", "periodic", size, 1024, p)
            for size in (14, 18, 24, 32)
            for p in (0.021, 0.0213, 0.0216, 0.0219, 0.0222, 0.0225)
        ),
    )
    if fresh:
        times = {"wall_s": time.monotonic() - start, "sampling_core_s": sum(stat.seconds for stat in stats)}
        write_table(RESULTS / "full_size_time", [times])
    report(RESULTS / "full_size", sweep_sinter.fit_thresholds(stats, count="failed"))

"""How often the threshold's 95% intervals cover the true limit, on synthetic binomial data."""

import itertools

import numpy as np

import sweep_sinter
from studies.further import RESULTS
from studies.tools.common import write_table
from studies.tools.synthetic import DRIFTS, FIVE_SIZES, curves

TRIALS = 100
LIMIT = 0.02

if __name__ == "__main__":
    rng = np.random.default_rng(1)
    rows = []
    for drift, (sizes, shots) in itertools.product(
        DRIFTS, [((8, 12, 16), 20_000), (FIVE_SIZES, 20_000), (FIVE_SIZES, 200_000)]
    ):
        data = (
            curves(rng, LIMIT, shots=shots, reach=(0.94, 1.06), sizes=sizes, drift=drift)
            for _ in range(TRIALS)
        )
        fits = [sweep_sinter.fit_thresholds(stats, resamples=20)[0] for stats in data]
        fitted = [fit for fit in fits if fit.threshold is not None]
        rows.append(
            {
                "drift": drift,
                "sizes": len(sizes),
                "shots": shots,
                "trials": TRIALS,
                "fitted": len(fitted),
                "coverage": sum(fit.low < LIMIT < fit.high for fit in fitted) / TRIALS,
                "median_width": float(np.median([fit.high - fit.low for fit in fitted])) / LIMIT,
                "widest": max(fit.high - fit.low for fit in fitted) / LIMIT,
            }
        )
        print(*rows[-1].values(), flush=True)
    write_table(RESULTS / "fit_coverage", rows)

"""How often the threshold's 95% intervals cover the true limit, on synthetic binomial data.

Name some of the `TABLES` to make only those.
"""

import functools
import itertools
import sys
from collections.abc import Callable

import numpy as np
import sinter

import sweep_sinter
from studies.further import RESULTS
from studies.tools.common import write_table
from studies.tools.synthetic import (
    DRIFTS,
    FIVE_SIZES,
    OTHER_FAMILIES,
    curves,
    other_family,
    small_sizes_astray,
)

TRIALS = 200
LIMIT = 0.02

Draw = Callable[[np.random.Generator], list[sinter.TaskStats]]
Family = tuple[dict, Draw]  # Its settings, and what draws one set of statistics.


def drifting(drift: str, sizes: tuple[int, ...], shots: int) -> Family:
    draw = functools.partial(
        curves, threshold=LIMIT, shots=shots, reach=(0.94, 1.06), sizes=sizes, drift=drift
    )
    return {"drift": drift, "sizes": len(sizes), "shots": shots}, draw


def astray(sizes: tuple[int, ...], shots: int, ratio: float) -> Family:
    draw = functools.partial(small_sizes_astray, threshold=LIMIT, sizes=sizes, shots=shots, ratio=ratio)
    return {"sizes": " ".join(map(str, sizes)), "shots": shots, "ratio": ratio}, draw


def other(name: str, shots: int) -> Family:
    draw = functools.partial(other_family, threshold=LIMIT, name=name, shots=shots)
    return {"family": name, "shots": shots}, draw


DESIGNS = ((8, 12, 16), 20_000), (FIVE_SIZES, 20_000), (FIVE_SIZES, 200_000)
ASTRAY = (3, 5, 7, 9), (3, 5, 7, 9, 11, 13), (3, 5, 9, 15, 21, 31)
TABLES = {
    "fit_coverage": [drifting(drift, *design) for drift in DRIFTS for design in DESIGNS],
    "fit_coverage_astray": [
        astray(*cell) for cell in itertools.product(ASTRAY, [3000, 100_000], [1.15, 1.4])
    ],
    "fit_coverage_other": [other(name, shots) for name in OTHER_FAMILIES for shots in (10_000, 1_000_000)],
}


def measure(draw: Draw, rng: np.random.Generator, trials: int) -> dict:
    """How many fits give an interval, how many of those cover the limit, and their width as a share of it."""
    fits = [sweep_sinter.fit_thresholds(draw(rng))[0] for _ in range(trials)]
    given = [fit for fit in fits if fit.threshold is not None]
    return {
        "trials": trials,
        "fitted": len(given),
        "covered": sum(fit.low < LIMIT < fit.high for fit in given),
        "median_width": float(np.median([fit.high - fit.low for fit in given])) / LIMIT if given else None,
    }


if __name__ == "__main__":
    for name in sys.argv[1:] or TABLES:
        rng, rows = np.random.default_rng(1), []
        for settings, draw in TABLES[name]:
            rows.append({**settings, **measure(draw, rng, TRIALS)})
            print(*rows[-1].values(), flush=True)
        write_table(RESULTS / name, rows)

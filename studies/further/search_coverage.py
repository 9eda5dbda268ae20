"""How often a search that claims its precision covers the true limit, on draws with a known drift."""

import concurrent.futures
import itertools
import math

import numpy as np
import sinter
import stim

from studies.further import RESULTS
from studies.tools.common import write_table
from studies.tools.synthetic import DRIFTS, FIVE_SIZES, SHAPES
from sweep_sinter._analysis.search.ledger import Budget, Experiment, Ledger, OutOfBudget
from sweep_sinter._analysis.search.refine import refine
from sweep_sinter._analysis.search.workers import Workers
from sweep_sinter._analysis.thresholds.drift import NoFit
from sweep_sinter._analysis.thresholds.estimate import estimate, rough_crossing

RUNS = 200
LIMIT = 0.02


def searched(
    rng: np.random.Generator, sizes: tuple[int, ...], drift: str, precision: float
) -> tuple[str, bool]:
    """Why the search claims nothing, if it does not; and whether its interval covers the limit.

    This is the search's own logic. Only its workers are replaced, by a formula.
    """

    def submit(function, job, *limits) -> concurrent.futures.Future:
        future = concurrent.futures.Future()
        if not limits:  # The places are prepared in the order in which their circuits were made.
            future.set_result((str(places[0]), places.pop(0)))
            return future
        (size, p), shots = job[1], limits[1]
        shift, height = DRIFTS[drift](size)
        rate = SHAPES["logistic"]((p / LIMIT - 1 - shift) * size**0.9 + height)
        future.set_result(
            sinter.AnonTaskStats(shots, int(rng.binomial(shots, rate)), seconds=1e-12 * shots * size**3)
        )
        return future

    def circuit(size: int, p: float) -> stim.Circuit:
        places.append((size, p))
        return stim.Circuit()

    places: list[tuple[int, float]] = []
    experiment = Experiment(circuit, lambda size, p: {"L": size, "p": p}, "formula", None, "errors")
    ledger = Ledger(experiment, [], Budget(math.inf, 1e9), Workers(submit, lambda: 1), lambda row: None)
    try:
        note = refine(ledger, sizes, precision, lambda news: None)
        found = estimate(ledger.points(), rough_crossing(ledger.points(), "p"))
    except (NoFit, OutOfBudget) as reason:
        return str(reason), False
    return note, found.low < LIMIT < found.high


if __name__ == "__main__":
    rng, rows = np.random.default_rng(2026), []  # The rule was settled on other seeds.
    designs = [((8, 12, 16), 0.01), ((8, 12, 16), 0.1), ((8, 12, 16, 24), 0.01), (FIVE_SIZES, 0.01)]
    for (sizes, precision), drift in itertools.product(designs, ["none", "1/L^2", "exponential", "1/L^0.7"]):
        runs = [searched(rng, sizes, drift, precision) for _ in range(RUNS)]
        covers = [is_covered for note, is_covered in runs if not note]
        setting = {"sizes": " ".join(map(str, sizes)), "precision": precision, "drift": drift}
        rows.append({**setting, "runs": RUNS, "claims": len(covers), "covered": sum(covers)})
        print(*rows[-1].values(), flush=True)
    write_table(RESULTS / "search_coverage", rows)

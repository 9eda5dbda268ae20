"""How often a search reaches its precision, and how often its interval covers a known limit."""

import itertools

import numpy as np
import sinter
import stim

from studies.further import RESULTS
from studies.tools.common import write_table
from studies.tools.inline import inline_pool
from studies.tools.synthetic import DRIFTS, FIVE_SIZES, SHAPES
from sweep_sinter._analysis.search.accumulated import AccumulatedStats, OutOfBudget, SearchProblem
from sweep_sinter._analysis.search.refine import refine
from sweep_sinter._analysis.thresholds.estimate import bound_limit, find_meeting
from sweep_sinter._analysis.thresholds.refusal import NoFit
from sweep_sinter._collection.samplers import SamplerRecipe

RUNS = 50
LIMIT = 0.02


class Formula(sinter.Sampler, sinter.CompiledSampler):
    rng: np.random.Generator  # On the class, so that every pickled copy draws from the same one.

    def __init__(self, drift: str) -> None:
        self.drift = drift

    def compiled_sampler_for_task(self, task: sinter.Task) -> "Formula":
        self.size, p = task.json_metadata["L"], task.json_metadata["p"]
        shift, height = DRIFTS[self.drift](self.size)
        self.rate = SHAPES["logistic"]((p / LIMIT - 1 - shift) * self.size**0.9 + height)
        return self

    def handles_throttling(self) -> bool:
        return True

    def sample(self, shots: int) -> sinter.AnonTaskStats:
        errors = int(self.rng.binomial(shots, self.rate))
        return sinter.AnonTaskStats(shots, errors, seconds=1e-12 * shots * self.size**3)


def searched(
    rng: np.random.Generator, sizes: tuple[int, ...], drift: str, precision: float
) -> tuple[str, bool]:
    """Why the search stopped short of the precision, if it did; and whether its interval covers the limit.

    This is the search's own logic. Only its sampler is replaced, by a formula.
    """
    Formula.rng, recipe = rng, SamplerRecipe(Formula(drift))
    problem = SearchProblem(
        lambda size, p: stim.Circuit(), lambda size, p: {"L": size, "p": p}, "formula", recipe, "errors", 1e9
    )
    stats = AccumulatedStats(problem, inline_pool())
    try:
        note = refine(stats, sizes, precision, lambda news: None)
        found = bound_limit(find_meeting(stats.points(), "p"))
    except (NoFit, OutOfBudget) as reason:
        return str(reason), False
    return note, found.low < LIMIT < found.high


if __name__ == "__main__":
    rng, rows = np.random.default_rng(2026), []
    designs = [((8, 12, 16), 0.01), ((8, 12, 16), 0.1), ((8, 12, 16, 24), 0.01), (FIVE_SIZES, 0.01)]
    for (sizes, precision), drift in itertools.product(designs, ["none", "1/L^2", "exponential", "1/L^0.7"]):
        runs = [searched(rng, sizes, drift, precision) for _ in range(RUNS)]
        reached = [is_covered for note, is_covered in runs if not note]
        setting = {"sizes": " ".join(map(str, sizes)), "precision": precision, "drift": drift}
        counts = {"covered": sum(is_covered for _, is_covered in runs), "reached": len(reached)}
        rows.append({**setting, "runs": RUNS, **counts, "reached_and_covered": sum(reached)})
        print(*rows[-1].values(), flush=True)
    write_table(RESULTS / "search_coverage", rows)

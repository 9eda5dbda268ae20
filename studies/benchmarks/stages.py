"""What each stage and each option of bp-sweep-correlated earns: the failures and the time without it.

Each is taken out in turn, on a model where it matters, and compared with the preset on the same shots.
"""

import dataclasses
import functools
import math
import time

import numpy as np

from studies.benchmarks import RESULTS
from studies.tools import other_codes
from studies.tools.bicycle import bicycle_memory
from studies.tools.common import print_table, use_one_core, write_table
from sweep_sinter._decoders.correlated.engine import CorrelatedEngine
from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.correlated.plan import plan_for
from sweep_sinter._dem.parse import parse
from tests.support import unlike_models
from tests.support.unlike_models import SURFACE, erased, stims, surface_checks, torus, y_biased

MODELS = unlike_models.MODELS | {
    "cubic 10, circuit 0.005": (lambda: torus(size=10, rounds=10, p=0.005, noise="circuit"), 256),
    "cubic 3, circuit 0.005": (lambda: torus(size=3, rounds=3, p=0.005, noise="circuit"), 400_000),
    "bicycle, circuit 0.003": (lambda: bicycle_memory("[[72,12,6]]", 6, 0.003), 8000),
    "2D colour 9": (lambda: stims("color_code:memory_xyz", 9, 6, 0.004), 6000),
    "whole cubic 6, 0.001": (lambda: torus(size=6, rounds=6, p=0.001, noise="circuit", basis="both"), 2048),
    "whole cubic 6, 0.002": (lambda: torus(size=6, rounds=6, p=0.002, noise="circuit", basis="both"), 2048),
    "whole cubic 8, 0.0035": (lambda: torus(size=8, rounds=8, p=0.0035, noise="circuit", basis="both"), 128),
    "2D colour 5, 0.001": (lambda: stims("color_code:memory_xyz", 5, 4, 0.001), 200_000),
    "surface 7, 0.004": (lambda: stims(SURFACE, 7, 7, 0.004), 100_000),
    "surface 11, depolarizing": (lambda: y_biased(surface_checks(11), 0, 0.13, 0.5), 4000),
    "surface 13, erasure": (
        lambda: erased(other_codes.memory(surface_checks(13), rounds=6, p=0.0005, q=0.001), 0.33),
        512,
    ),
    "repetition, q = 0.3": (lambda: stims("repetition_code:memory", 5, 200, 0.004, 0.3), 4000),
}

# What is taken out: a class of stage, or options set so that they do nothing. And the model that shows it.
TRIALS = [
    ("SweepRuleStage", "cubic 10, circuit 0.005"),
    ("ExactSearch", "2D colour 5, 0.001"),
    ("ExactSearch", "tetrahedral points"),
    ("BitFlipping", "whole cubic 6, 0.001"),
    ("ConditionedMatching", "surface 7, 0.004"),
    ("FirstPass", "bicycle, circuit 0.003"),
    ("MarginalSweeps", "cubic 7, percolating"),
    ("UnsplitEnsemble", "surface 7, Y bias 5"),
    ({"least_members": 1, "most_members": 1}, "bicycle, circuit"),
    ({"is_widened": False, "look_ahead": 8}, "repetition, q = 0.3"),
    ({"sweep_iterations": 1}, "cubic 10, circuit 0.005"),
    ({"sweeps": 1000}, "cubic 7, percolating"),
    ({"sweep_margin": 0}, "cubic 3, circuit 0.005"),
    ({"search_halving": 10}, "2D colour 9"),
    ({"flipping_density": 1}, "cubic 4"),
    ({"edges_a_check": 10**9}, "whole cubic 8, 0.0035"),
    ({"most_crowding": math.inf}, "whole cubic 8, 0.0035"),
    ({"rematching": 0}, "surface 9"),
    ({"light_cluster": 0}, "bicycle, circuit 0.003"),
    ({"light_errors": math.inf}, "cubic 4"),
    ({"light_share": math.inf}, "rhombic 4, circuit"),
    ({"period": 1}, "bicycle, circuit 0.003"),
    ({"redundant_cap": 100}, "cubic 6, capacity"),
    ({"redundant_damping": 0}, "cubic 6, capacity"),
    ({"cooling": 0}, "rhombic 4, circuit"),
    ({"reach": 0}, "rhombic 4, circuit"),
    ({"basis_growth": 1}, "2D colour 9"),
    ({"erased_share": math.inf}, "surface 13, erasure"),
    ({"patience": 100}, "surface 11, depolarizing"),
    ({"reweighting": 0}, "4D [[54,6,6]]"),
    ({"noise": 0}, "bicycle, circuit"),
    ({"mild_distortion": math.inf}, "surface 11, depolarizing"),
    ({"strong_distortion": math.inf}, "surface 7, Y bias 5"),
]


@functools.cache
def shots_of(model: str) -> tuple:
    make, shots = MODELS[model]
    dem = unlike_models.model_of(make())
    return parse(dem), *unlike_models.fixed_shots(dem, shots)


def failures_and_seconds(model: str, removed: str | dict) -> tuple[int, float]:
    """A first, short run builds the tables and compiles the kernels."""

    def planner(*args: object, **more: object) -> list:
        return [stage for stage in plan_for(*args, **more) if type(stage).__name__ != removed]

    dem, events, actual = shots_of(model)
    options = dataclasses.replace(Options(), **removed) if isinstance(removed, dict) else Options()
    engine = CorrelatedEngine(dem, None, options, 0, planner=planner)
    engine.decode(events[: len(events) // 8])
    start = time.process_time()
    flips = engine.decode(events)[0]
    seconds = time.process_time() - start
    return int((np.packbits(flips, axis=1, bitorder="little") != actual).any(axis=1).sum()), seconds


def trial(removed: str | dict, model: str) -> dict[str, object]:
    (failures, seconds), (without, seconds_without) = (
        failures_and_seconds(model, own) for own in ({}, removed)
    )
    name = (
        removed if isinstance(removed, str) else " ".join(f"{key}={value}" for key, value in removed.items())
    )
    return {
        "taken_out": name,
        "model": model,
        "failures": failures,
        "failures_without": without,
        "time_ratio": seconds_without / seconds,
    }


if __name__ == "__main__":
    use_one_core()
    rows = [trial(*own) for own in TRIALS]
    print_table(rows)
    write_table(RESULTS / "stages", rows)

"""The failures on fixed shots of unlike models, so that a gain on one cannot hide a loss on another.

Nothing here is random, so a count moves only when the decoder does. After a change that is meant to move
them, write the new counts here.
"""

import pytest

import sweep_sinter
from helpers import decode
from unlike_models import MODELS, fixed_shots, model_of

FAILURES = {
    "surface 5": 350,
    "surface 9": 338,
    "surface, erasure": 511,
    "surface 4, Y bias 30": 5695,
    "surface 7, Y bias 5": 1951,
    "surface 5, Y bias 10, rounds": 923,
    "CNOT in every round": 432,
    "repetition, noisy readout": 340,
    "2D colour 5": 605,
    "dense classical": 443,
    "bicycle, capacity": 514,
    "bicycle, circuit": 196,
    "product code": 151,
    "tetrahedral points": 370,
    "cubic 6, capacity": 369,
    "cubic 4": 421,
    "cubic 7, percolating": 622,
    "cubic 3, circuit": 454,
    "cubic 4, circuit, windows": 718,
    "rhombic 4, circuit": 315,
    "whole cubic 4": 350,
    "4D [[54,6,6]]": 165,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_failures_stay_within_a_tenth_of_the_pinned_count(name):
    make, shots = MODELS[name]
    dem = model_of(make())
    events, actual = fixed_shots(dem, shots)
    predicted = decode(dem, events, sweep_sinter.BpSweepCorrelatedDecoder(seed=0))
    assert (predicted != actual).any(axis=1).sum() == pytest.approx(FAILURES[name], rel=0.1)

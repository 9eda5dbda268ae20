"""The failures on fixed shots of unlike models, so that a gain on one cannot hide a loss on another.

Nothing here is random, so a count moves only when the decoder does. After a change that is meant to move
them, write the new counts here.
"""

import pytest

import sweep_sinter
from helpers import decode
from unlike_models import MODELS, fixed_shots, model_of

FAILURES = {
    "surface 5": 345,
    "surface 9": 325,
    "surface, erasure": 512,
    "surface 4, Y bias 30": 522,
    "surface 7, Y bias 5": 600,
    "surface 5, Y bias 10, rounds": 341,
    "CNOT in every round": 399,
    "repetition, noisy readout": 325,
    "2D colour 5": 559,
    "dense classical": 404,
    "bicycle, capacity": 520,
    "bicycle, circuit": 257,
    "product code": 305,
    "tetrahedral points": 370,
    "cubic 6, capacity": 372,
    "cubic 4": 431,
    "cubic 7, percolating": 634,
    "cubic 3, circuit": 425,
    "cubic 4, circuit, windows": 727,
    "rhombic 4, circuit": 287,
    "whole cubic 4": 353,
    "4D [[54,6,6]]": 166,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_failures_stay_within_a_tenth_of_the_pinned_count(name):
    make, shots = MODELS[name]
    dem = model_of(make())
    events, actual = fixed_shots(dem, shots)
    predicted = decode(dem, events, sweep_sinter.BpSweepCorrelatedDecoder(seed=0))
    assert (predicted != actual).any(axis=1).sum() == pytest.approx(FAILURES[name], rel=0.1)

"""The failures on fixed shots of unlike models, so that a gain on one cannot hide a loss on another.

Nothing here is random, so a count moves only when the decoder does. After a change that is meant to move
them, write the new counts here.
"""

import pytest

import sweep_sinter
from helpers import decode
from unlike_models import MODELS, fixed_shots, model_of

FAILURES = {
    "surface 5": 357,
    "surface 9": 345,
    "surface, erasure": 512,
    "surface 4, Y bias 30": 525,
    "surface 7, Y bias 5": 591,
    "surface 5, Y bias 10, rounds": 316,
    "CNOT in every round": 402,
    "repetition, noisy readout": 324,
    "2D colour 5": 558,
    "dense classical": 404,
    "bicycle, capacity": 520,
    "bicycle, circuit": 262,
    "product code": 294,
    "tetrahedral points": 370,
    "cubic 6, capacity": 377,
    "cubic 4": 395,
    "cubic 7, percolating": 634,
    "cubic 3, circuit": 411,
    "cubic 4, circuit, windows": 725,
    "rhombic 4, circuit": 284,
    "whole cubic 4": 339,
    "4D [[54,6,6]]": 164,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_failures_stay_within_a_tenth_of_the_pinned_count(name):
    make, shots = MODELS[name]
    dem = model_of(make())
    events, actual = fixed_shots(dem, shots)
    predicted = decode(dem, events, sweep_sinter.BpSweepCorrelatedDecoder(seed=0))
    assert (predicted != actual).any(axis=1).sum() == pytest.approx(FAILURES[name], rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [name for name in MODELS if "percolating" not in name and "windows" not in name]
)
def test_shots_given_30_decibels_are_wrong_as_seldom_as_the_manual_says(name):
    """The other two models are above their thresholds, where no shot is given so much."""
    make, shots = MODELS[name]
    dem = model_of(make())
    events, actual = fixed_shots(dem, shots // 8)
    compiled = sweep_sinter.BpSweepCorrelatedDecoder(seed=0).compile_decoder_for_dem(dem=dem)
    predicted, decibels = compiled.decode_with_confidence(bit_packed_detection_event_data=events)
    is_wrong, is_sure = (predicted != actual).any(axis=1), decibels >= 30
    assert (is_wrong & is_sure).sum() <= 0.03 * is_sure.sum()

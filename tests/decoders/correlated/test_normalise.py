"""Models at the limits: likely, certain, tiny, undetectable and very wide errors, and impossible shots."""

import math

import numpy as np
import pymatching
import pytest
import stim

import sweep_sinter
from helpers import assert_no_worse, assert_same_rate, circuit, decode, pack, single_faults, wrong_shots
from window_graphs import as_dem, engine_for, normalised

pytestmark = pytest.mark.filterwarnings("error")

OURS = sweep_sinter.BpSweepCorrelatedDecoder(seed=0)


def answer(text, shot):
    """The observables as a string of bits, or "stuck"."""
    flips, stuck = engine_for(text).decode(pack(np.array([[bit == "1" for bit in shot]])))
    return "stuck" if stuck[0] else "".join(str(int(flip)) for flip in flips[0])


def test_a_model_worked_by_hand():
    model = normalised(
        "error(0.9) D0 D1 L0; error(1) D1 D2 L1; error(0) D2; error(0.5) D2; error(0.1) L0; error(0.2) L0"
    )
    assert model.probabilities == pytest.approx([0.1, 0.5])
    assert model.symptoms.toarray().tolist() == [[1, 1, 0], [0, 0, 1]]
    assert (model.expected_events.tolist(), model.likely.flips.tolist()) == ([True, False, True], [1, 2])
    assert model.undetectable_llr == pytest.approx(math.log(0.74 / 0.26))


@pytest.mark.parametrize(
    "text, shot, expected",
    [
        ("error(1) D0 D1 L0; error(1e-300) D0 D1", "11", "1"),
        ("error(1) D0 D1 L0; error(1e-300) D0 D1", "00", "1"),
        ("error(1) D0 L0; error(1) D0; error(0.1) D1", "01", "1"),
        ("error(1e-100) D0 L0; error(1e-300) D0", "1", "1"),
        ("error(1e-300) D0 L0; error(1e-100) D0", "1", "0"),
        ("error(0.1) D0; error(0.8) L0", "1", "1"),
        ("error(0.3) D0 D1 D2; error(0.3) D1 D2; error(0.01) D0 L0", "100", "0"),
        ("error(0.5) D0 D1 L0", "01", "stuck"),
        ("error(0.1) D0 L0; error(0.1) D1 D2 ^ D2 D0", "001", "stuck"),
        ("error(0.1) D0 L0; error(0) D1", "01", "stuck"),
        ("error(1) D0; error(0.1) D1 L0", "00", "stuck"),
    ],
)
def test_single_shots(text, shot, expected):
    assert answer(text, shot) == expected


@pytest.mark.parametrize("repetitions", [100, 101])
def test_likely_errors_in_a_loop_are_all_counted(repetitions):
    text = f"repeat {repetitions} {{; error(0.99) D0 L0; error(0.001) D0 D1; shift_detectors 1; }}"
    assert answer(text, "1" * repetitions + "0") == str(repetitions % 2)


@pytest.mark.parametrize("is_decomposed", [False, True])
def test_a_few_likely_errors_in_a_surface_code(is_decomposed):
    source = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=3, rounds=3, after_clifford_depolarization=0.005
    )
    plain = source.detector_error_model(decompose_errors=is_decomposed).flattened()
    errors = [line for line in plain if line.type == "error"]
    chosen = np.random.default_rng(0).choice(len(errors), 7, replace=False)
    likely = stim.DetectorErrorModel()
    for k, error in enumerate(errors):
        p = error.args_copy()[0]
        likely.append("error", 1 - p if k in chosen else p, error.targets_copy())
    counts = []
    for dem in plain, likely:
        events, actual, _ = dem.compile_sampler(seed=0).sample(5000, bit_packed=True)
        counts.append((decode(dem, events, OURS) != actual).sum())
    assert_same_rate(counts[0], 5000, counts[1], 5000)


@pytest.mark.parametrize(
    "high, low",
    [
        (dict(p=0.98, basis="Z"), dict(p=0.02, basis="Z")),
        (dict(p=0.94, q=0.97), dict(p=0.06, q=0.03)),
        (
            dict(p=0.01, q=0.98, **(both := dict(basis="both", noise="depolarizing"))),
            dict(p=0.01, q=0.02, **both),
        ),
    ],
    ids=["points", "loops", "both"],
)
def test_probabilities_above_a_half(high, low):
    counts = [wrong_shots(OURS, circuit("cubic", "open", 3, 6, **noise), 3000).sum() for noise in (high, low)]
    assert_same_rate(counts[0], 3000, counts[1], 3000)


def test_an_undetectable_error_adds_only_its_own_failures():
    source = stim.Circuit.generated(
        "repetition_code:memory", distance=5, rounds=3, before_round_data_depolarization=0.1
    )
    dem = source.detector_error_model() + as_dem("error(0.01) L0")
    events, actual, _ = dem.compile_sampler(seed=0).sample(5000, bit_packed=True)
    predicted = decode(dem, events, OURS)
    theirs = pymatching.Matching(dem).decode_batch(events, bit_packed_shots=True)
    assert np.array_equal(predicted, decode(source, events, OURS))
    assert_no_worse((predicted != actual)[:, 0], (theirs != actual)[:, 0])


def test_an_error_on_a_thousand_detectors():
    wide = " ".join(f"D{k}" for k in range(1000))
    dem = as_dem(f"error(0.01) {wide} L0;" + ";".join(f"error(0.01) D{k}" for k in range(1000)))
    events, flips = single_faults(dem)
    assert np.array_equal(decode(dem, events[:20], OURS), flips[:20])
    assert np.array_equal(decode(dem, events[1:20] ^ events[0], OURS), np.ones((19, 1)))


def test_a_burst_on_a_surface_code():
    source = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=7, rounds=3, after_clifford_depolarization=0.001
    )
    burst = " ".join(f"D{k}" for k in range(24, 120) if k % 5)
    dem = source.detector_error_model().flattened() + as_dem(f"error(0.001) {burst} L0")
    events, flips = single_faults(dem)
    assert np.array_equal(decode(dem, events, OURS), flips)

"""bp-sweep-correlated against other decoders on identical shots, and across small changes."""

import math
import re

import numpy as np
import pymatching
import pytest
import stim

import sweep_sinter
from helpers import (
    assert_better,
    assert_lower_rate,
    assert_no_worse,
    assert_same_rate,
    circuit,
    decode,
    sample,
    single_faults,
    wrong_shots,
)
from studies import rivals
from studies.tools.other_codes import cyclic, memory, product, simplex_product, tetrahedral, torus
from sweep_sinter._recognition.experiment import read_experiment
from unlike_models import cnot_between_tori, erased

OURS = sweep_sinter.BpSweepCorrelatedDecoder(seed=0)
BP_SWEEP = sweep_sinter.BpSweepDecoder(seed=0)
BP_OSD = rivals.sinter_decoders()["bposd-fast"]


def uneven(size, rounds, probabilities, q):
    return memory(
        torus(size), rounds=rounds, p=np.random.default_rng(0).choice(probabilities, 3 * size**3), q=q
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "source, shots",
    [
        (lambda: circuit("cubic", "periodic", 6, 18, 0.0399, q=0.15), 1024),
        (lambda: circuit("cubic", "periodic", 6, 12, 0.01, q=0.21), 2048),
        (lambda: uneven(6, 8, [0.078, 1e-6], 0.078), 4096),
        (lambda: circuit("cubic", "periodic", 4, 4, 0.08), 4096),
        (lambda: circuit("cubic", "periodic", 4, 40, 0.07), 1024),
        (lambda: circuit("cubic", "periodic", 4, 4, 0.11, q=0.011), 4096),
        (lambda: circuit("cubic", "periodic", 6, 0, 0.17), 4096),
        (lambda: circuit("rhombic", "periodic", 6, 0, 0.26), 4096),
    ],
    ids=["q = 0.15", "q = 21 p", "uneven", "short", "long", "q = p / 10", "capacity", "rhombic capacity"],
)
def test_it_is_no_worse_than_bp_sweep(source, shots):
    source = source()
    assert_no_worse(wrong_shots(OURS, source, shots), wrong_shots(BP_SWEEP, source, shots))


@pytest.mark.long
@pytest.mark.parametrize(
    "one, other, shots",
    [
        (("periodic", 6, 18, 0.0399, 0.15), ("periodic", 6, 18, 0.0401, 0.15), 1024),
        (("periodic", 3, 32, 0.0299, None), ("periodic", 3, 32, 0.0301, None), 30_000),
        (("open", 3, 19, 0.035, None), ("open", 3, 20, 0.035, None), 30_000),
    ],
    ids=["p = 0.04", "p = 0.03", "one window or two"],
)
def test_a_small_change_makes_no_step(one, other, shots):
    """The true rates differ by about 5%, which these shots cannot show."""
    counts = [
        wrong_shots(OURS, circuit("cubic", boundary, size, rounds, p, q=q), shots).sum()
        for boundary, size, rounds, p, q in (one, other)
    ]
    assert_same_rate(counts[0], shots, counts[1], shots)


def colour_code_2d():
    return stim.Circuit.generated(
        "color_code:memory_xyz", distance=5, rounds=4, after_clifford_depolarization=0.004
    )


def only_y_errors():
    text = str(memory(torus(3), rounds=2, p=0.1, q=0.08, bases="XZ"))
    return stim.Circuit(text.replace("Z_ERROR(0.1)", "I_ERROR").replace("X_ERROR", "Y_ERROR"))


OTHERS = {
    "erasure": lambda: erased(memory(torus(3), rounds=2, p=0.002, q=0.002, bases="XZ"), 0.05),
    "3D colour code": lambda: memory(tetrahedral(9), rounds=0, p=0.01, q=0),
    "2D colour code": colour_code_2d,
    "product": lambda: memory(product(cyclic(7, (0, 1, 3)), cyclic(2), cyclic(3)), rounds=2, p=0.03, q=0.03),
    "Y errors": only_y_errors,
    "CNOT, loops": lambda: cnot_between_tori(3, 1, "X", p=0, q=0.05, idle=0.02, bias=math.inf),
    "CNOT, points": lambda: cnot_between_tori(3, 1, "Z", p=0, q=0.004, idle=0.003),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", OTHERS)
def test_it_is_no_worse_than_bp_osd(name):
    source = OTHERS[name]()
    theirs = wrong_shots(BP_OSD, source, 1000)
    assert theirs.any()
    assert_no_worse(wrong_shots(OURS, source, 1000), theirs)


def missed_but_for_bp_osd(dem):
    """The single faults that BP+OSD corrects and we do not."""
    events, flips = single_faults(dem)
    missed = np.flatnonzero((decode(dem, events, OURS) != flips).any(axis=1))
    return [k for k in missed if np.array_equal(decode(dem, events[[k]], BP_OSD)[0], flips[k])]


@pytest.mark.parametrize("name", OTHERS)
def test_single_faults(name):
    assert not missed_but_for_bp_osd(OTHERS[name]().detector_error_model(approximate_disjoint_errors=True))


@pytest.mark.parametrize("seed", range(60))
def test_single_faults_of_random_sparse_models(seed):
    """Any one fault is likelier than any two, so correcting it is the right answer."""
    rng = np.random.default_rng(seed)
    detectors, weight = int(rng.integers(6, 40)), int(rng.integers(2, 6))
    symptoms = {
        tuple(np.sort(rng.choice(detectors, rng.integers(1, weight + 1), replace=False)))
        for _ in range(rng.integers(detectors, 4 * detectors))
    }
    lines = [
        f"error({10 ** rng.uniform(-3.3, -2)}) "
        + " ".join([*(f"D{d}" for d in flipped), *(f"L{k}" for k in range(2) if rng.random() < 0.3)])
        for flipped in sorted(symptoms)
    ]
    assert not missed_but_for_bp_osd(stim.DetectorErrorModel("\n".join([*lines, "logical_observable L1"])))


@pytest.mark.parametrize("bases, erasure", [("X", 0.3), ("Z", 0.05), ("XZ", 0.05)])
def test_heralds_are_used_for_every_observable(bases, erasure):
    heralded = erased(memory(torus(3), rounds=2, p=0.002, q=0.002, bases=bases), erasure)
    unheralded = stim.Circuit(re.sub(r"(?m)^DETECTOR\[herald\].*", "", str(heralded)))
    counts = [wrong_shots(OURS, source, 1500).sum() for source in (heralded, unheralded)]
    assert_lower_rate(counts[0], 1500, counts[1] // 2, 1500)


@pytest.mark.long
@pytest.mark.parametrize(
    "source, small, large, shots",
    [
        (lambda size: memory(tetrahedral(size), rounds=0, p=0.005, q=0), 5, 13, 150_000),
        (lambda size: memory(simplex_product(1, size), rounds=3, p=0.02, q=0.02), 2, 4, 2000),
        (lambda size: cnot_between_tori(size, 2, "X", p=0, q=0.05, idle=0.02, bias=math.inf), 3, 5, 6000),
        (lambda size: cnot_between_tori(size, 2, "Z", p=0, q=0.003, idle=0.002), 3, 5, 4000),
    ],
    ids=["colour code", "product", "CNOT, loops", "CNOT, points"],
)
def test_failures_fall_with_size(source, small, large, shots):
    fewer, more = (wrong_shots(OURS, source(size), shots).sum() for size in (large, small))
    assert_lower_rate(fewer, shots, more, shots)


@pytest.mark.parametrize("kind, distance", [("unrotated", 5), ("unrotated", 3), ("rotated", 3)])
@pytest.mark.parametrize("is_decomposed", [False, True])
def test_2d_codes_are_decoded_as_well_as_by_pymatching(kind, distance, is_decomposed):
    source = stim.Circuit.generated(
        f"surface_code:{kind}_memory_z",
        distance=distance,
        rounds=distance,
        after_clifford_depolarization=0.008,
    )
    events, actual = sample(source, 20_000)
    theirs = pymatching.Matching.from_detector_error_model(
        source.detector_error_model(decompose_errors=True), enable_correlations=True
    )
    dem = source.detector_error_model(decompose_errors=is_decomposed)
    wrong = []
    for name, correlated in ("sweep-match", False), ("bp-sweep-correlated", True):
        found = theirs.decode_batch(events, bit_packed_shots=True, enable_correlations=correlated)
        wrong.append((decode(dem, events, sweep_sinter.sinter_decoders()[name]) != actual)[:, 0])
        assert_no_worse(wrong[-1], (found != actual)[:, 0])
    if distance > 3:
        assert_better(wrong[1], wrong[0])


def test_points_are_matched_on_the_components_that_stim_gives():
    """The last mechanism could be paired off in either way."""
    ring = "error(.01) D0 D1 L0\nerror(.01) D2 D3\nerror(.01) D0 D2 L0\nerror(.01) D1 D3\n"
    for components, ends in ("D0 D1 L0 ^ D2 D3", [[0, 1], [2, 3]]), ("D0 D2 L0 ^ D1 D3", [[0, 2], [1, 3]]):
        points = read_experiment(stim.DetectorErrorModel(f"{ring}error(.1) {components}")).points
        assert points.ends[points.mechanisms == 4].tolist() == ends

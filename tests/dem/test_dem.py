"""The decoder learns everything from the model, in whatever form it comes."""

import re

import numpy as np
import pytest
import stim

import sweep_sinter
from helpers import LATTICES, circuit, decode, pack, sample
from sweep_sinter._recognition.experiment import read_loop_sector

SOURCE = circuit("cubic", "open", 3, rounds=12, p=0.04)
FOLDED = SOURCE.detector_error_model()
FLAT = str(FOLDED.flattened())
EVENTS = sample(SOURCE, 200)[0]


def same_predictions(dem, events=EVENTS):
    return np.array_equal(decode(dem, events, seed=0), decode(FOLDED, EVENTS, seed=0))


def test_flattened():
    assert "repeat" in str(FOLDED)
    assert same_predictions(FOLDED.flattened())


def test_detectors_in_any_order():
    order = np.random.default_rng(0).permutation(FOLDED.num_detectors)
    dem = stim.DetectorErrorModel(re.sub(r"D(\d+)", lambda m: f"D{order[int(m[1])]}", FLAT))
    bits = np.unpackbits(EVENTS, axis=1, count=len(order), bitorder="little")
    assert same_predictions(dem, pack(bits[:, np.argsort(order)]))


def test_decomposed_and_tagged_mechanisms():
    text = re.sub(r"error(\(.*?\) D\d+)", r"error[D7 L1 (a)]\1 D0 L0 ^ D0 L0", str(FOLDED))
    assert same_predictions(stim.DetectorErrorModel(text))


@pytest.mark.parametrize("counts", [(1, 11), (6, 6), (12,)])
@pytest.mark.parametrize("nested", [False, True])
def test_loops_in_a_row_and_nested(counts, nested):
    loop = next(item for item in FOLDED if isinstance(item, stim.DemRepeatBlock))
    assert loop.repeat_count == 12
    dem = stim.DetectorErrorModel()
    for count in counts:
        dem += (
            loop.body_copy() * 2 * (count // 2) + loop.body_copy() * (count % 2)
            if nested
            else loop.body_copy() * count
        )
    assert same_predictions(dem + FOLDED[1:])


def test_a_loop_of_two_rounds_in_different_orders():
    body = FOLDED[0].body_copy()
    checks = FOLDED.num_detectors // 13

    def reverse(text, which):
        def renumber(match):
            t, check = divmod(int(match[1]), checks)
            return f"D{t * checks + checks - 1 - check}" if t == which else match[0]

        return stim.DetectorErrorModel(re.sub(r"D(\d+)", renumber, text))

    dem = (reverse(str(body), 1) + reverse(str(body), 0)) * 6 + FOLDED[1:]
    bits = np.unpackbits(EVENTS, axis=1, count=13 * checks, bitorder="little").reshape(-1, 13, checks)
    bits[:, 1::2] = bits[:, 1::2, ::-1].copy()
    assert len(read_loop_sector(dem).timeline.detectors) < 13
    assert same_predictions(dem, pack(bits.reshape(len(bits), -1)))


def test_a_billion_rounds_are_never_unrolled():
    sector = read_loop_sector(circuit(rounds=10**9).detector_error_model())
    assert len(sector.timeline) == 10**9 + 1
    assert len(sector.timeline.detectors) < 10


def test_observables_come_from_the_model():
    source = circuit("cubic", "periodic", 3, rounds=3, p=0.05)
    events, _ = sample(source, 200)
    text = str(source.detector_error_model()).replace("L0", "L9 L1").replace("L2", "L0")
    bits = np.unpackbits(decode(stim.DetectorErrorModel(text), events, seed=0), axis=1, bitorder="little")
    usual = np.unpackbits(decode(source, events, seed=0), axis=1, bitorder="little")
    assert usual[:, :3].any(axis=0).all()
    assert np.array_equal(bits[:, [9, 1, 0]].T, [usual[:, 0], usual[:, 0] ^ usual[:, 1], usual[:, 2]])


@pytest.mark.parametrize("lattice, boundary", LATTICES)
@pytest.mark.parametrize("p, q", [(0, 0), (0, 0.2), (0.002, 0)])
def test_one_kind_of_noise_missing(lattice, boundary, p, q):
    source = circuit(lattice, boundary, 6, 8, p, q=q)
    events, actual = sample(source, 200)
    assert actual.any() == (p > 0)
    assert np.array_equal(decode(source, events, seed=0), actual)


RHOMBIC = str(circuit(size=3, rounds=2).detector_error_model().flattened())
SURFACE = stim.Circuit.generated(
    "surface_code:rotated_memory_x", distance=3, rounds=3, before_measure_flip_probability=0.1
)


@pytest.mark.parametrize(
    "text, message",
    [
        (str(SURFACE.detector_error_model()), "2D code.*pymatching"),
        ("", "no detectors"),
        (FLAT + "\nerror(0.1) L0", "cannot predict the observable L0"),
        (FLAT + "\nerror(0.1) L1", "cannot predict the observable L1"),
        (FLAT + "\nerror(0.1) D0 D44 L0", "cannot predict the observable L0"),
        (re.sub(r"(?m)^(error\S+ D0 D1 .*)$", r"\1 L1", FLAT), "cannot predict the observable L1"),
        (FLAT + "\nerror(0.1) D0 D132", "D0 D132` links rounds"),
        (FLAT + "\nerror(0.1) D20", "D20` is not a few phase flips"),
        (FLAT + "\nlogical_observable L100000", "limit is 100,000"),
        ("repeat 1000000 {\nrepeat 1000000000 {\nerror(0.1) D0\nshift_detectors 1\n}\n}", "too large"),
        ("detector(0, 0, 0, 0) D99999999999", "too large"),
    ],
    ids=lambda value: value[-30:],
)
def test_models_that_cannot_be_decoded(text, message):
    with pytest.raises(ValueError, match=message):
        sweep_sinter.SweepDecoder().compile_decoder_for_dem(dem=stim.DetectorErrorModel(text))


@pytest.mark.parametrize(
    "text",
    [
        re.sub(r"detector\(.*?\) D5\n", "", RHOMBIC),
        RHOMBIC.replace("(1.75, 3.25, 1.75, 2)", "(1.75, 3.25, 1.75, 1)"),
        RHOMBIC.replace("(1.75, 3.25, 1.75,", "(99, 3.25, 1.75,"),
    ],
    ids=["missing", "wrong time", "wrong place"],
)
def test_bad_coordinates_do_no_harm(text):
    assert text != RHOMBIC
    sector = read_loop_sector(stim.DetectorErrorModel(text))
    assert (sector.code.lattice, sector.code.num_qubits, len(sector.timeline)) == ("rhombic", 51, 3)


def test_a_circuit_is_not_a_model():
    with pytest.raises(ValueError, match="detector_error_model"):
        sweep_sinter.SweepDecoder().compile_decoder_for_dem(dem=SOURCE)

import numpy as np
import pytest
import scipy.stats
import sinter
import stim

import sweep_sinter
from helpers import (
    FALSE_ALARM,
    assert_lower_rate,
    assert_no_worse,
    assert_rate,
    circuit,
    decode,
    pack,
    sample,
    total_of,
)
from studies.tools.exact_rates import repetition_codes
from studies.tools.posterior import Posterior
from sweep_sinter import BpSweepCorrelatedDecoder
from sweep_sinter._io.histograms import histogram_of

SAMPLER = sweep_sinter.sinter_decoders()["bp-sweep-correlated-confidence"]


def confident(source, events, **options):
    dem = source.detector_error_model() if isinstance(source, stim.Circuit) else source
    compiled = BpSweepCorrelatedDecoder(seed=0, **options).compile_decoder_for_dem(dem=dem)
    return compiled.decode_with_confidence(bit_packed_detection_event_data=events)


def from_stim(name, distance, rounds, p):
    noise = {"after_clifford_depolarization": p, "before_measure_flip_probability": p}
    return stim.Circuit.generated(name, distance=distance, rounds=rounds, **noise)


@pytest.mark.parametrize("detectors", ["D0", "D0 D1 D2"])
def test_a_close_competitor_gives_its_likelihood_ratio(detectors):
    """With no detection events, the competitor is both errors together."""
    dem = stim.DetectorErrorModel(f"error(0.01) {detectors} L0\nerror(0.008) {detectors}")
    predicted, decibels = confident(dem, np.array([[2**dem.num_detectors - 1], [0]], np.uint8))
    first, second = 0.01 / 0.99, 0.008 / 0.992
    assert predicted.tolist() == [[1], [0]]
    assert 10 ** (-decibels / 10) == pytest.approx([second / first, first * second])


def test_an_error_that_flips_no_detector_is_a_competitor():
    dem = stim.DetectorErrorModel("error(0.001) D0 L0\nerror(0.1) L0")
    assert confident(dem, np.array([[0], [1]], np.uint8))[1] == pytest.approx(10 * np.log10(9))


@pytest.mark.parametrize("length", [3, 5, 7])
def test_every_shot_of_a_repetition_code_gets_its_exact_ratio(length):
    """Each syndrome has one explanation in each class. The ratios here are all below 60 dB."""
    source = repetition_codes([0.2] * length)
    events = np.arange(2 ** (length - 1), dtype=np.uint8)[:, None]
    predicted, decibels = confident(source, events)
    wrong = Posterior(source.detector_error_model()).chance_wrong(events, predicted)
    assert decibels == pytest.approx(10 * np.log10((1 - wrong) / wrong))


def test_far_competitors_stay_in_order_below_100_decibels():
    empty = np.zeros((1, 1), np.uint8)
    found = [confident(repetition_codes([p] * 3), empty)[1][0] for p in (1e-3, 1e-5, 1e-9)]
    assert 60 < found[0] < found[1] < found[2] < 100


def test_a_light_shot_on_a_large_lattice_is_examined_too():
    source = circuit("cubic", "periodic", 5, 2, 0.002)
    events = sample(source, 64)[0]
    has_events = events.any(axis=1)
    assert has_events.sum() > 32 and confident(source, events)[1][has_events].max() < 100


def test_every_shot_of_a_repetition_code_is_ranked_as_the_posterior_ranks_its_doubtful_ones():
    source = repetition_codes([0.1] * 5)
    events = np.arange(16, dtype=np.uint8)[:, None]
    predicted, decibels = confident(source, events)
    is_doubtful = Posterior(source.detector_error_model()).chance_wrong(events, predicted) > 0.05
    assert is_doubtful.sum() == 10 and decibels[is_doubtful].max() < 10 < decibels[~is_doubtful].min()


@pytest.mark.parametrize(
    "source, shots, options",
    [
        pytest.param(
            lambda: circuit("cubic", "periodic", 3, 3, 0.014, noise="circuit"),
            25_000,
            {},
            id="loops",
            marks=pytest.mark.long,
        ),
        pytest.param(lambda: circuit("cubic", "periodic", 4, 4, 0.004, basis="Z"), 15_000, {}, id="points"),
        pytest.param(
            lambda: circuit("cubic", "open", 3, 2, 0.01, noise="depolarizing", basis="both"),
            20_000,
            {},
            id="both",
        ),
        pytest.param(lambda: from_stim("color_code:memory_xyz", 5, 3, 0.005), 20_000, {}, id="no lattice"),
        pytest.param(
            lambda: from_stim("repetition_code:memory", 7, 60, 0.025),
            20_000,
            {"window": 2},
            id="windows",
            marks=pytest.mark.long,
        ),
    ],
)
def test_discarding_a_tenth_leaves_under_a_third_of_the_errors(source, shots, options):
    events, actual = sample(source := source(), shots)
    predicted, decibels = confident(source, events, **options)
    wrong = (predicted != actual).any(axis=1)
    left = wrong[np.argsort(decibels)[shots // 10 :]].sum()
    assert scipy.stats.binom.cdf(left, wrong.sum(), 1 / 3) < FALSE_ALARM, (left, wrong.sum())
    plain = decode(source, events, BpSweepCorrelatedDecoder(seed=0, **options))
    assert_no_worse(wrong, (plain != actual).any(axis=1))
    assert decibels.dtype == np.float64 and 0 <= decibels.min() < decibels.max() <= 100


def test_the_ends_of_windows_raise_no_false_doubt():
    """Near a cut, two solutions can differ in their committed flips and yet be the same in the end."""
    source = from_stim("surface_code:rotated_memory_x", 5, 40, 0.002)
    events = sample(source, 6000)[0]
    sliding, whole = (confident(source, events, window=window)[1] < 15 for window in (1, 1000))
    assert whole.sum() > 20
    assert_lower_rate((sliding & ~whole).sum(), 6000, 2 * whole.sum(), 6000)


def test_a_shot_gets_the_same_confidence_in_any_batch():
    source = circuit("cubic", "periodic", 3, 3, 0.008, noise="circuit", basis="both")
    events = sample(source, 600)[0]
    assert np.array_equal(confident(source, events)[1][530:], confident(source, events[530:])[1])
    assert [part.shape for part in confident(source, events[:0])] == [(0, 1), (0,)]


def test_a_shot_that_nothing_explains_has_no_confidence():
    dem = stim.DetectorErrorModel("error(0.1) D0 D1 L0\nerror(0.1) D1 D2")
    assert confident(dem, np.array([[1]], np.uint8))[1].tolist() == [0]


def test_min_confidence_discards_in_sinters_way():
    source = circuit("cubic", "periodic", 3, 2, 0.05)
    events = sample(source, 1000)[0]
    predicted, decibels = confident(source, events, min_confidence=20)
    marked = decode(source, events, BpSweepCorrelatedDecoder(seed=0, min_confidence=20))
    assert 0 < (decibels < 20).sum() < 500
    assert marked.dtype == np.uint8 and np.array_equal(marked, np.column_stack([predicted, decibels < 20]))
    assert not decode(source, events, BpSweepCorrelatedDecoder(min_confidence=0))[:, 1].any()


@pytest.mark.parametrize("value", [-1, 101, float("nan"), "20", True])
def test_a_bad_min_confidence_is_refused(value):
    with pytest.raises(ValueError, match="min_confidence must be decibels"):
        BpSweepCorrelatedDecoder(min_confidence=value)


def test_the_samplers_histogram_is_the_exact_one():
    source = repetition_codes([0.2] * 3)
    stats = total_of(SAMPLER, sinter.Task(circuit=source), 512)
    (_, (lit, wrong)), (top, (empty, unseen)) = histogram_of(stats.custom_counts).items()
    assert top == int(10 * np.log10(4**3))
    assert (lit + empty, wrong + unseen) == (stats.shots, stats.errors) and stats.shots == 512
    assert_rate(lit, 512, 3 * 0.2 * 0.8)
    assert_rate(wrong, lit, 0.2)


@pytest.mark.parametrize(
    "mask, share", [("postselection_mask", 2 * 0.2 * 0.8), ("postselected_observables_mask", 0.104)]
)
def test_the_sampler_honours_postselection(mask, share):
    source = repetition_codes([0.2] * 3)
    bits = [[True, False]] if mask == "postselection_mask" else [[True]]
    stats = total_of(SAMPLER, sinter.Task(circuit=source, **{mask: pack(bits)[0]}), 512)
    assert_rate(stats.discards, 512, share)
    assert stats.custom_counts.total() == 512 - stats.discards

import itertools

import numpy as np
import pytest
import sinter
import stim
from scipy.sparse import block_diag

import sweep_sinter
from colour_matrices import matrices, shuffled
from helpers import (
    assert_better,
    assert_lower_rate,
    assert_no_worse,
    assert_same_rate,
    circuit,
    decode,
    fused_counts,
    sample,
    single_faults,
    wrong_shots,
)
from studies.tools import other_codes
from sweep_sinter._codes.lattices.families import built_in_code
from sweep_sinter._decoders.correlated.solvers.colour.concatenated import ConcatenatedMatcher
from sweep_sinter._decoders.correlated.solvers.colour.lattices import RestrictedLattices
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._recognition.experiment import read_experiment
from sweep_sinter._sinter.registry import named_decoders
from sweep_sinter._util.sparse import from_bits
from window_graphs import engine_for, errors_of

DECODERS = named_decoders(seed=0)
OURS, PLAIN = DECODERS["bp-sweep-correlated"], DECODERS["sweep-match"]


def colour(boundary, size, rounds, p, **more):
    return circuit("color", boundary, size, rounds, p, **more)


@pytest.mark.parametrize("name", DECODERS)
def test_every_single_fault_on_the_torus_is_corrected(name):
    dem = colour("periodic", 4, 2, 0.002).detector_error_model()
    events, flips = single_faults(dem)
    assert np.array_equal(decode(dem, events, DECODERS[name]), flips)


@pytest.mark.parametrize(
    "decoder, size, rounds",
    [
        *((decoder, size, rounds) for decoder in (OURS, PLAIN) for size, rounds in [(3, 3), (5, 0)]),
        pytest.param(OURS, 7, 0, marks=pytest.mark.long),
    ],
)
def test_points_are_corrected_up_to_half_the_distance(decoder, size, rounds):
    dem = colour("open", size, rounds, 0.001, basis="Z").detector_error_model()
    events, flips = single_faults(dem)
    sets = np.array(list(itertools.combinations(range(len(events)), size // 2)))
    assert np.array_equal(
        decode(dem, np.bitwise_xor.reduce(events[sets], 1), decoder), np.bitwise_xor.reduce(flips[sets], 1)
    )


def test_sets_of_three_that_two_members_miss_at_distance_7():
    dem = colour("open", 7, 0, 0.001, basis="Z").detector_error_model()
    sets = np.array([[33, 70, 119], [66, 68, 90], [7, 40, 128], [101, 130, 132], [104, 117, 130]])
    events, flips = (np.bitwise_xor.reduce(rows[sets], 1) for rows in single_faults(dem))
    assert np.array_equal(decode(dem, events, OURS), flips)


def test_the_lift_has_the_syndrome_and_the_predicted_observables():
    source, code = colour("periodic", 4, 0, 0.03), built_in_code("color", "periodic", 4)
    compiled = sweep_sinter.SweepDecoder(seed=0).compile_decoder_for_dem(dem=source.detector_error_model())
    events, actual = sample(source, 100)
    corrections = compiled.predict_corrections(bit_packed_detection_event_data=events).astype(int)
    for packed, matrix in (events, code.x.matrix), (actual, code.x.logicals):
        assert np.array_equal(np.packbits(corrections @ matrix.T % 2, axis=1, bitorder="little"), packed)
    assert corrections.mean() < 2 * 0.03  # So it takes the smaller side at each vertex.
    assert compiled.qubit_detectors() == code.x.matrix.T.tolil().rows.tolist()


@pytest.mark.parametrize("rounds, p", [(0, 0.12), (8, 0.024)])
def test_sweep_improves_with_size_and_its_fused_form_and_a_shuffled_code_agree(rounds, p):
    small, large = (
        wrong_shots(DECODERS["sweep"], colour("periodic", L, rounds, p), 1024).sum() for L in (2, 4)
    )
    assert_lower_rate(large, 1024, small, 1024)
    assert_same_rate(large, 1024, fused_counts(colour("periodic", 4, rounds, p), 1024)[0].sum(), 1024)
    code = tuple(np.unique(checks, axis=0) for checks in shuffled("periodic", 4))
    theirs = other_codes.memory(code, rounds=rounds, p=p, q=p)
    assert_same_rate(large, 1024, wrong_shots(DECODERS["sweep"], theirs, 1024).sum(), 1024)


def test_checks_that_are_listed_many_times_count_once():
    edges, vertices, *_ = matrices("periodic", 2)
    once, often = (
        wrong_shots(OURS, other_codes.memory((checks, vertices), rounds=0, p=0.15, q=0), 1024).sum()
        for checks in (edges, np.vstack([edges, *[edges[:40]] * 3]))
    )
    assert_same_rate(once, 1024, often, 1024)


def test_two_tori_side_by_side_are_swept():
    code = tuple(block_diag([checks, checks]).toarray() for checks in matrices("periodic", 2)[:2])
    dem = other_codes.memory(code, rounds=1, p=0.001, q=0.001).detector_error_model()
    events, flips = single_faults(dem)
    assert np.array_equal(decode(dem, events, DECODERS["sweep"]), flips)


def test_an_observable_that_a_stabilizer_flips_is_not_swept():
    source = colour("periodic", 2, 0, 0.01) + stim.Circuit("OBSERVABLE_INCLUDE(9) rec[-1]")
    with pytest.raises(ValueError, match="Use bp-sweep-correlated"):
        decode(source, sample(source, 1)[0])


@pytest.mark.long
def test_weights_from_propagation_help_and_larger_codes_fail_less():
    source = colour("open", 13, 0, 0.017, basis="Z")
    assert_better(wrong_shots(OURS, source, 2048), wrong_shots(PLAIN, source, 2048))
    small, large = (wrong_shots(OURS, colour("open", d, 3, 0.003, basis="Z"), 8192).sum() for d in (3, 7))
    assert_lower_rate(large, 8192, small, 8192)


def test_concatenated_matching_finds_lighter_solutions_than_lsd_alone(monkeypatch):
    source = colour("open", 13, 0, 0.02, basis="Z")
    engine = engine_for(source)

    def weights():
        events = np.unpackbits(sample(source, 512)[0], axis=1, count=source.num_detectors, bitorder="little")
        return errors_of(engine, events.view(bool))[0].sum(axis=1)

    both = weights()
    monkeypatch.setattr(ConcatenatedMatcher, "improve", lambda *_: None)
    alone = weights()
    assert_better(both > alone, alone > both)


@pytest.mark.long
def test_loops_help_the_points_under_y_errors():
    both, alone = (colour("open", 5, 2, 0.02, q=0.002, noise="depolarizing", basis=b) for b in ("both", "Z"))
    assert_lower_rate(
        wrong_shots(OURS, both, 20_000).sum(), 20_000, wrong_shots(OURS, alone, 20_000).sum(), 20_000
    )


@pytest.mark.parametrize("q", [0, 0.003])
def test_points_are_matched_through_a_sliding_window(q):
    source = colour("open", 5, 40, 0.003, q=q, basis="Z")
    sliding, whole = (
        wrong_shots(sweep_sinter.BpSweepCorrelatedDecoder(window=w), source, 512) for w in (1, 1000)
    )
    assert_no_worse(sliding, whole)
    assert_lower_rate(sliding.sum(), 512, 128, 512)


def test_plain_matching_takes_points_through_windows_and_beside_loops():
    source = colour("open", 5, 40, 0.003, basis="Z")
    assert_lower_rate(wrong_shots(PLAIN, source, 512).sum(), 512, 128, 512)
    for boundary, size, rounds, basis in ("open", 3, 60, "Z"), ("periodic", 4, 1, "both"):
        dem = colour(boundary, size, rounds, 0.002, noise="depolarizing", basis=basis).detector_error_model()
        events, flips = single_faults(dem)
        assert np.array_equal(decode(dem, events, PLAIN), flips)


@pytest.mark.parametrize("boundary, size, rounds", [("open", 7, 0), ("open", 5, 2), ("periodic", 4, 1)])
def test_every_order_of_the_colours_explains_the_syndrome(boundary, size, rounds):
    experiment = read_experiment(colour(boundary, size, rounds, 0.02, basis="Z").detector_error_model())
    symptoms, rng = experiment.model.symptoms, np.random.default_rng(0)
    events = (rng.random((32, symptoms.shape[0])) < 0.02).astype(int) @ symptoms % 2
    lattices = RestrictedLattices(symptoms, experiment.points.colours, Workspace())
    weights = lattices.weights(rng.uniform(0.001, 0.1, (symptoms.shape[0], 32)))
    orders, is_solved = lattices.match(weights, (events.T @ (1 << np.arange(32))).astype(np.uint32), 32)
    assert is_solved.shape == (32, 12) and is_solved.all()
    found = from_bits(orders.reshape(32 * 12, -1), symptoms.shape[0]) @ symptoms
    assert np.array_equal(found.toarray() % 2, np.repeat(events, 12, axis=0))


def test_only_events_that_no_faults_make_are_stuck():
    """On the torus, each colour has as many detection events as any other, modulo 2."""
    source = colour("periodic", 4, 0, 0.04, basis="Z")
    events = sample(source, 64)[0]
    events[::2, 0] ^= 1
    stuck = decode(source, events, sweep_sinter.BpSweepCorrelatedDecoder(on_stuck="discard"))[:, -1]
    assert stuck.tolist() == [1, 0] * 32


def test_the_orders_of_the_colours_give_a_confidence():
    source = colour("open", 7, 0, 0.014, basis="Z")
    events, actual = sample(source, 8192)
    compiled = OURS.compile_decoder_for_dem(dem=source.detector_error_model())
    predicted, decibels = compiled.decode_with_confidence(bit_packed_detection_event_data=events)
    wrong = (predicted != actual).any(axis=1)
    assert_lower_rate(wrong[np.argsort(decibels)[819:]].sum(), wrong.sum(), wrong.sum() * 2 // 3, wrong.sum())
    assert_no_worse(wrong, (decode(source, events, OURS) != actual).any(axis=1))


def test_the_fused_form_takes_the_whole_code():
    source = colour("open", 3, 2, 0.03, noise="depolarizing", basis="both")
    sampler = sweep_sinter.sinter_decoders()["bp-sweep-correlated-fused"]
    stats = sampler.compiled_sampler_for_task(sinter.Task(circuit=source)).sample(512)
    assert_same_rate(stats.errors, stats.shots, wrong_shots(OURS, source, 2048).sum(), 2048)

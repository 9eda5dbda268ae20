"""Threads and pickles change no answer."""

import multiprocessing
import pickle

import numpy as np
import pytest

import sweep_sinter
from helpers import circuit, sample
from sweep_sinter._sinter.registry import named_decoders

DECODERS = named_decoders(seed=0)
CORRELATED = DECODERS["bp-sweep-correlated"]


def packed_answers(compiled, events, threads=1):
    return compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events, threads=threads)


@pytest.mark.parametrize("name", DECODERS)
def test_every_decoder_gives_the_same_answers_on_threads_and_from_a_pickle(name):
    """At this noise the tie-breaks decide some shots."""
    source = circuit("cubic", "periodic", 4, 2, 0.06)
    events = sample(source, 1100)[0]
    compiled = DECODERS[name].compile_decoder_for_dem(dem=source.detector_error_model())
    alone = packed_answers(compiled, events)
    assert alone.any()
    for threads in 2, 3:
        assert np.array_equal(packed_answers(compiled, events, threads), alone)
    assert np.array_equal(packed_answers(pickle.loads(pickle.dumps(compiled)), events), alone)


@pytest.mark.parametrize(
    "name, source",
    [
        ("bp-sweep-correlated", lambda: circuit("cubic", "periodic", 6, 4, 0.105)),
        ("sweep-match", lambda: circuit("cubic", "open", 3, 2, 0.02, noise="depolarizing", basis="both")),
        ("sweep-match", lambda: circuit("color", "open", 5, 1, 0.02, basis="Z")),
    ],
    ids=["percolating", "loops and points", "colour"],
)
def test_so_do_the_routes_that_other_models_take(name, source):
    events = sample(source := source(), 600)[0]
    compiled = DECODERS[name].compile_decoder_for_dem(dem=source.detector_error_model())
    alone = packed_answers(compiled, events)
    assert np.array_equal(packed_answers(pickle.loads(pickle.dumps(compiled)), events, threads=3), alone)


def test_so_do_errors_soft_priors_and_confidence():
    source = circuit("cubic", "periodic", 3, 2, 0.004, noise="circuit", basis="both")
    dem, events = source.detector_error_model(), sample(source, 200)[0]
    compiled = CORRELATED.compile_decoder_for_dem(dem=dem)
    syndromes = np.unpackbits(events, axis=1, count=dem.num_detectors, bitorder="little")
    soft = np.random.default_rng(0).uniform(1e-4, 1e-2, (len(events), dem.num_errors))
    for priors in None, soft[0], soft:
        alone, shared = (compiled.decode_batch(syndromes, priors=priors, threads=own) for own in (1, 2))
        assert np.array_equal(shared, alone)
    alone, shared = (
        compiled.decode_with_confidence(bit_packed_detection_event_data=events, threads=own) for own in (1, 2)
    )
    assert all(map(np.array_equal, shared, alone))


def test_a_stuck_shot_is_named_by_its_row_in_the_whole_batch():
    compiled = CORRELATED.compile_decoder_for_check_matrix([[1], [1]], 0.1)
    syndromes = np.zeros((200, 2), bool)
    syndromes[150, 0] = True
    with pytest.raises(ValueError, match=r"rows 150\)"):
        compiled.decode_batch(syndromes, threads=2)
    assert compiled.decode_batch(syndromes[:0], threads=2).shape == (0, 1)


@pytest.mark.parametrize("threads", [0, -1, 1.5, None, 10**6])
def test_a_bad_number_of_threads_is_refused(threads):
    with pytest.raises(ValueError, match="threads must be"):
        CORRELATED.compile_decoder_for_check_matrix([[1]], 0.1).decode_batch([[1]], threads=threads)


@pytest.mark.slow
def test_a_users_own_pool_takes_a_compiled_decoder():
    compiled = sweep_sinter.BpSweepCorrelatedDecoder().compile_decoder_for_check_matrix(np.eye(3), 0.1)
    compiled.decode([0, 0, 1])
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert np.array_equal(pool.map(compiled.decode, np.eye(3), chunksize=3), np.eye(3))

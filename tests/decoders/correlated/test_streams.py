"""Decoding detection events as they arrive, and the windows that this rests on."""

import gc
import sys
import tracemalloc

import numpy as np
import pytest
import stim

import small_models
from helpers import assert_better, assert_no_worse, circuit, pack
from studies.tools.matrices import matrices, parities
from sweep_sinter import BpSweepCorrelatedDecoder, BpSweepCorrelatedSampler
from sweep_sinter._decoders.correlated.driver import Driver
from window_graphs import as_dem, compiled_for, drawn

# Python caches up to 4096 names of attributes, and a kernel's call makes a new string for some.
forget_attribute_names = getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache


def surface(rounds, p=0.008):
    noise = {"after_clifford_depolarization": p, "before_measure_flip_probability": p}
    return stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=rounds, **noise)


SOURCES = {
    "loops": lambda rounds: circuit("cubic", "periodic", 3, rounds, 0.05),
    "points": lambda rounds: circuit("cubic", "periodic", 3, rounds, 0.003, basis="Z"),
    "both": lambda rounds: circuit("cubic", "periodic", 3, rounds, 0.001, noise="circuit", basis="both"),
    "colour": lambda rounds: circuit("color", "open", 3, rounds, 0.005, basis="Z"),
    "surface": surface,
    "written out": lambda rounds: surface(rounds).detector_error_model().flattened(),
}
WINDOWS = [{}, {"window": 2, "look_ahead": 2}, {"window": 1, "look_ahead": 0}]


def pieces(syndromes, seed, count=12):
    cuts = np.random.default_rng(seed).integers(syndromes.shape[1] + 1, size=count)
    return np.split(syndromes, np.sort([*cuts, cuts[0]]), axis=1)


@pytest.mark.parametrize("options", WINDOWS, ids=str)
@pytest.mark.parametrize("name", SOURCES)
def test_a_stream_commits_the_batchs_errors_however_the_events_are_cut_up(name, options):
    dem = as_dem(SOURCES[name](40))
    compiled, syndromes, observables = compiled_for(dem, **options), drawn(dem, 70)[0], matrices(dem)[1]
    expected = compiled.decode_batch(syndromes)
    for parts in [syndromes], pieces(syndromes, 0), pieces(syndromes, 1, 60):
        stream = compiled.stream(shots=70)
        total = sum(map(stream.step, parts[:-1])) + stream.finish(parts[-1])
        assert np.array_equal(total.toarray(), expected) and not stream.stuck.any()
        assert np.array_equal(stream.predictions, parities(observables, expected))
        assert not stream.pending.nnz and not stream.pending_predictions.any()


@pytest.mark.parametrize("options", WINDOWS[:2], ids=str)
@pytest.mark.parametrize("name", [*SOURCES, "extreme"])
def test_pending_explains_the_rest_and_changes_nothing(name, options):
    dem = as_dem(SOURCES[name](24)) if name in SOURCES else small_models.repeated(name, 0)
    (checks, observables, _), syndromes = matrices(dem), drawn(dem, 10)[0]
    compiled = compiled_for(dem, **options)
    stream, committed, arrived = compiled.stream(shots=10), 0, 0
    for part in pieces(syndromes, 0, 5):
        committed, arrived = committed ^ stream.step(part).toarray(), arrived + part.shape[1]
        pending = stream.pending.toarray()
        assert np.array_equal(parities(checks, committed ^ pending)[:, :arrived], syndromes[:, :arrived])
        assert np.array_equal(stream.predictions, parities(observables, committed))
        assert np.array_equal(stream.pending_predictions, parities(observables, pending))
    assert np.array_equal(committed, compiled.decode_batch(syndromes))


@pytest.mark.parametrize("look_ahead", [0, 2])
@pytest.mark.parametrize("name", SOURCES)
def test_each_round_is_committed_as_soon_as_its_look_ahead_has_arrived(name, look_ahead):
    dem, longer = (as_dem(SOURCES[name](rounds)) for rounds in (20, 21))
    size = longer.num_detectors - dem.num_detectors
    first = size // 2 if name in ("surface", "written out") else size  # Stim's first round has one basis.
    checks, syndromes = matrices(dem)[0], drawn(dem, 300)[0]
    stream, committed = compiled_for(dem, window=1, look_ahead=look_ahead).stream(shots=300), 0
    for end in range(first, first + 12 * size, size):
        committed = committed ^ stream.step(syndromes[:, max(0, end - size) : end]).toarray()
        done = max(0, end - look_ahead * size)
        assert np.array_equal(parities(checks, committed)[:, :done], syndromes[:, :done])
        assert not committed[:, checks[:done].sum(axis=0) == 0].any()


@pytest.mark.parametrize("name", ["loops", "points", "surface"])
def test_looking_ahead_helps_and_a_few_rounds_are_as_good_as_all(name):
    dem = as_dem(SOURCES[name](12))
    (syndromes, actual), observables = drawn(dem, 8000), matrices(dem)[1]
    none, few, whole = (
        parities(observables, compiled_for(dem, **options).decode_batch(syndromes) ^ actual).any(axis=1)
        for options in ({"window": 1, "look_ahead": 0}, {"window": 1, "look_ahead": 4}, {"window": 100})
    )
    assert_better(few, none)
    assert_no_worse(few, whole)


@pytest.mark.parametrize("name", ["loops", "surface"])
def test_memory_does_not_grow_with_the_rounds_that_have_passed(name):
    dem, short = (as_dem(SOURCES[name](rounds)) for rounds in (10**6, 10**6 - 1))
    quiet = np.zeros((64, dem.num_detectors - short.num_detectors), bool)
    stream, sizes = compiled_for(dem, window=1, look_ahead=2).stream(shots=64), []
    tracemalloc.start()
    for rounds in 50, 400:
        for _ in range(rounds):
            assert not stream.step(quiet).nnz and not stream.pending.nnz
        gc.collect()
        forget_attribute_names()
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 400 * quiet.size / 8, sizes  # Keeping just the events would take that.


@pytest.mark.parametrize("name", [pytest.param("loops", marks=pytest.mark.long), "points"])
def test_a_long_range_error_is_found_and_leaves_the_windows_short(name):
    plain = as_dem(SOURCES[name](150))
    dem = as_dem(f"error(0.1) D0 D{plain.num_detectors - 1}") + plain
    checks, observables, _ = matrices(dem)
    syndromes, actual = drawn(dem, 300)
    compiled = compiled_for(dem)
    errors, stuck = compiled.decode_batch(syndromes, return_stuck=True)
    built = [kind.problem.bounds for kind in compiled._engine.driver._kinds._built.values()]
    assert len(built) <= 4 and max(w.stop - w.start for w in built) < dem.num_detectors / 4
    assert np.array_equal((parities(checks, errors) != syndromes).any(axis=1), stuck)
    whole = compiled_for(dem, window=1000).decode_batch(syndromes)
    assert_no_worse(*(parities(observables, own ^ actual).any(axis=1) for own in (errors, whole)))
    assert_no_worse(errors[:, 0] != actual[:, 0], whole[:, 0] != actual[:, 0])


def test_a_stream_of_a_check_matrix_slides_too():
    checks, observables, priors = matrices(surface(60))
    compiled = BpSweepCorrelatedDecoder().compile_decoder_for_check_matrix(checks, priors, observables)
    syndromes, stream = drawn(as_dem(surface(60)), 20)[0], compiled.stream(20)
    early = stream.step(syndromes[:, :300])
    total = (early + stream.finish(syndromes[:, 300:])).toarray()
    assert early.nnz and np.array_equal(parities(checks, total), syndromes)


def test_a_stuck_shot_is_marked():
    stream = compiled_for("error(0.1) D0 D1 L0").stream(shots=2)
    stream.finish([[1, 1], [1, 0]])
    assert stream.stuck.tolist() == [False, True]


def test_misuse_is_named_and_loses_nothing():
    dem = as_dem(surface(3))
    compiled, syndromes = compiled_for(dem), drawn(dem, 5)[0]
    stream = compiled.stream(shots=5)
    stream.step(syndromes[:, :10])
    for call, message in [
        (lambda: stream.step(syndromes[:4, 10:]), "events must have shape"),
        (lambda: stream.step(syndromes[0]), "events must have shape"),
        (lambda: stream.step(syndromes), "only 14 of the model's 24"),
        (lambda: stream.step(np.full((5, 2), 3)), "events must hold booleans"),
        (stream.finish, "14 of the model's 24 detectors are still to come"),
        (lambda: stream.finish(syndromes[:, 10:12]), "events must have shape"),
        (lambda: stream.stuck, "after finish"),
        (lambda: compiled.stream(shots=-1), "shots must be"),
        (lambda: BpSweepCorrelatedDecoder(look_ahead=-1), "look_ahead must be"),
        (lambda: BpSweepCorrelatedSampler(look_ahead=0.5), "look_ahead must be"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    stream.finish(syndromes[:, 10:])
    predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=pack(syndromes))
    assert np.array_equal(pack(stream.predictions), predicted)
    with pytest.raises(ValueError, match="has finished"):
        stream.step(syndromes[:, :0])


def test_an_interrupted_stream_says_so(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    stream = compiled_for("error(0.1) D0 D1 L0").stream()
    monkeypatch.setattr(Driver, "decode_window", interrupt)
    with pytest.raises(KeyboardInterrupt):
        stream.step([[1, 1]])
    with pytest.raises(ValueError, match="was interrupted"):
        _ = stream.predictions

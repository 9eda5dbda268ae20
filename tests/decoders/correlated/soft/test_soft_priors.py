"""Priors for each shot."""

import dataclasses

import ldpc
import numpy as np
import pytest
import scipy.sparse

import small_models
from helpers import assert_better, assert_no_worse, circuit
from studies.tools.bicycle import bicycle_memory
from studies.tools.matrices import matrices, parities
from studies.tools.other_codes import memory, simplex_product
from studies.tools.soft_noise import erased, soft_readout
from sweep_sinter import BpSweepCorrelatedDecoder
from sweep_sinter._decoders.correlated.engine import CorrelatedEngine
from window_graphs import as_dem, compiled_for, drawn

SOURCES = {
    "loops": lambda: circuit("cubic", "periodic", 3, 2, 0.08),
    "whole code": lambda: circuit("cubic", "periodic", 3, 2, 0.003, noise="circuit", basis="both"),
    "colour": lambda: circuit("color", "open", 5, 0, 0.06, noise="depolarizing", basis="both"),
    "product": lambda: memory(simplex_product(1, 3), rounds=1, p=0.08, q=0.08),
    "windows": lambda: circuit("cubic", "open", 3, 45, 0.008, basis="Z"),
}


def is_wrong(observables, errors, actual):
    return parities(observables, errors ^ actual).any(axis=1)


@pytest.mark.slow
@pytest.mark.parametrize("name", SOURCES)
def test_the_models_own_priors_do_as_well_when_given_for_each_shot(name):
    dem = as_dem(SOURCES[name]())
    (checks, observables, priors), (syndromes, actual) = matrices(dem), drawn(dem, 1000)
    compiled = compiled_for(dem)
    soft = compiled.decode_batch(syndromes, priors=np.tile(priors, (len(syndromes), 1)))
    assert np.array_equal(parities(checks, soft), syndromes)
    assert np.array_equal(compiled.decode_batch(syndromes, priors=priors), soft)
    fixed = is_wrong(observables, compiled.decode_batch(syndromes), actual)
    assert fixed.sum() > 10
    assert_no_worse(is_wrong(observables, soft, actual), fixed)


@pytest.mark.parametrize("noise", [soft_readout, erased])
@pytest.mark.parametrize("name", SOURCES)
def test_soft_priors_beat_fixed_ones_with_no_recompile(name, noise, monkeypatch):
    dem = as_dem(SOURCES[name]())
    checks, observables, priors = matrices(dem)
    soft, actual = noise(1.5 * priors, 600, np.random.default_rng(0))
    compiled, syndromes = compiled_for(dem), parities(checks, actual)
    compiled.decode_batch(syndromes[:300], priors=soft[:300])  # Builds the tables for soft priors.
    monkeypatch.setattr(CorrelatedEngine, "__init__", None)
    errors = compiled.decode_batch(syndromes, priors=soft)
    assert np.array_equal(parities(checks, errors), syndromes)
    assert_better(*(is_wrong(observables, own, actual) for own in (errors, compiled.decode_batch(syndromes))))
    assert np.array_equal(compiled.decode(syndromes[550], priors=soft[550]), errors[550])


@pytest.mark.parametrize("noise", [soft_readout, erased])
@pytest.mark.parametrize("name", ["loops", "compound errors"])
def test_it_fails_no_more_often_than_bp_osd_with_the_same_priors(name, noise):
    source = SOURCES[name]() if name in SOURCES else bicycle_memory("[[18,4,4]]", 2, 0.009)
    checks, observables, priors = matrices(source)
    soft, actual = noise(2.2 * priors, 300, np.random.default_rng(0))
    syndromes = parities(checks, actual).view(np.uint8)
    settings = {"bp_method": "minimum_sum", "max_iter": 30, "osd_method": "osd_cs", "osd_order": 10}
    rival, theirs = ldpc.BpOsdDecoder(scipy.sparse.csr_matrix(checks), error_rate=0.1, **settings), []
    for syndrome, own in zip(syndromes, soft):
        rival.update_channel_probs(own)
        theirs.append(rival.decode(syndrome).copy())
    ours = BpSweepCorrelatedDecoder().compile_decoder_for_check_matrix(checks, priors, observables)
    wrong = is_wrong(observables, np.array(theirs), actual)
    assert wrong.sum() > 5
    assert_no_worse(is_wrong(observables, ours.decode_batch(syndromes, priors=soft), actual), wrong)


@pytest.mark.parametrize("kind", small_models.KINDS)
def test_priors_at_the_limits_are_obeyed_and_only_impossible_syndromes_are_stuck(kind):
    for seed in range(3):
        rng, model = np.random.default_rng(seed), small_models.SmallModel(kind, seed)
        dem = model.dem(rng) + as_dem("repeat 2 {;error(0.1) D0 D1;}")
        checks = matrices(dem)[0]
        priors = rng.choice([0, 1e-300, 0.01, 0.2, 0.5, 0.9, 1], (12, checks.shape[1]))
        syndromes = rng.random((12, checks.shape[0])) < 0.4
        errors, stuck = compiled_for(dem).decode_batch(syndromes, priors=priors, return_stuck=True)
        assert np.array_equal((parities(checks, errors) != syndromes).any(axis=1), stuck)
        assert not errors[priors == 0].any() and errors[priors == 1].all()
        for syndrome, own, is_stuck in zip(syndromes, priors, stuck):
            exact = BpSweepCorrelatedDecoder().compile_decoder_for_check_matrix(checks, own)
            assert exact.decode(syndrome, return_stuck=True)[1] == is_stuck


def test_errors_of_probability_0_can_be_erased():
    checks, _, priors = matrices(circuit("cubic", "periodic", 4, 0, 0.1))
    rng = np.random.default_rng(0)
    soft = 0.5 * (rng.random((200, len(priors))) < 0.4)
    syndromes = parities(checks, rng.random(soft.shape) < soft)
    compiled = BpSweepCorrelatedDecoder().compile_decoder_for_check_matrix(checks, 0)
    errors = compiled.decode_batch(syndromes, priors=soft)
    assert np.array_equal(parities(checks, errors), syndromes) and not errors[soft == 0].any()


def test_each_shot_gets_its_own_likeliest_of_equal_errors_and_of_a_y_error_or_its_parts():
    targets = "D0 D1 L0", "D1", "D2 D3", "D3", "D0 D1 D2 D3 L0", "D2 D3"
    compiled = compiled_for(";".join(f"error(0.1) {own}" for own in targets))
    priors = [
        [0.1, 0.1, 0.1, 0.1, 0.1, 0.1],
        [0.3, 0.1, 0.3, 0.1, 0.01, 0.1],
        [0.3, 0.1, 0.1, 0.1, 0.01, 0.3],
    ]
    errors = compiled.decode_batch(np.ones((3, 4), bool), priors=priors)
    assert [np.flatnonzero(row).tolist() for row in errors] == [[4], [0, 2], [0, 5]]


def test_hints_at_compound_errors_need_a_column_for_each_error():
    dem = as_dem(bicycle_memory("[[18,4,4]]", 2, 0.02))
    checks, observables, priors = matrices(dem)
    soft, actual = soft_readout(priors, 500, np.random.default_rng(0))
    wrong = []
    for constants in {}, {"mild_distortion": np.inf, "strong_distortion": np.inf}:
        decoder = BpSweepCorrelatedDecoder()
        decoder._options = dataclasses.replace(decoder._options, search_steps=0, **constants)
        errors = decoder.compile_decoder_for_dem(dem=dem).decode_batch(parities(checks, actual), priors=soft)
        wrong.append(is_wrong(observables, errors, actual))
    assert_better(*wrong)

"""The exact search against brute force, on random models whose priors run from 1e-6 to a half."""

import itertools

import numpy as np
import pytest

import sweep_sinter
from helpers import circuit, pack, sample
from sweep_sinter._decoders.correlated.stages.first_pass import FirstPass
from sweep_sinter._decoders.correlated.stages.search import ExactSearch
from window_graphs import engine_for

DECODER = sweep_sinter.BpSweepCorrelatedDecoder()
PRIORS = {
    "spread": lambda rng, count: 10 ** rng.uniform(-6, np.log10(0.5), count),
    "near a half": lambda rng, count: rng.uniform(0.3, 0.5, count),
    "equal": lambda rng, count: np.full(count, 0.1),
    "below 1e-13": lambda rng, count: 10 ** rng.uniform(-200, -14, count),
}


class RandomModel:
    """`lightest` has a row for each syndrome and a column for each value of the one observable."""

    def __init__(self, seed, priors):
        rng = np.random.default_rng(seed)
        self.detectors, most = int(rng.integers(4, 13)), rng.integers(2, 7)
        sets = rng.integers(self.detectors, size=(3 * self.detectors, most))
        codes = np.setdiff1d(np.bitwise_xor.reduce((1 << sets) * (rng.random(sets.shape) < 0.8), axis=1), 0)
        self.checks = codes >> np.arange(self.detectors)[:, None] & 1
        self.flips = (rng.random(len(codes)) < 0.3).astype(int)
        self.priors = PRIORS[priors](rng, len(codes))
        self.llrs = np.log1p(-self.priors) - np.log(self.priors)
        states = np.arange(2 << self.detectors)
        lightest = np.where(states == 0, 0, np.inf)
        for effect, llr in zip(2 * codes + self.flips, self.llrs):
            lightest = np.minimum(lightest, lightest[states ^ effect] + llr)
        self.lightest = lightest.reshape(-1, 2)
        self.numbers = rng.choice(np.flatnonzero(np.isfinite(self.lightest).any(axis=1)), 100)
        self.syndromes = self.numbers[:, None] >> np.arange(self.detectors) & 1

    def compiled(self, priors, effort="standard"):
        decoder = sweep_sinter.BpSweepCorrelatedDecoder(effort=effort)
        return decoder.compile_decoder_for_check_matrix(self.checks, priors, self.flips[None])


@pytest.mark.parametrize("priors", PRIORS)
def test_every_answer_is_as_light_as_brute_forces(priors):
    for seed in range(25):
        model = RandomModel(seed, priors)
        errors = model.compiled(model.priors).decode_batch(model.syndromes)
        assert np.array_equal(errors @ model.checks.T % 2, model.syndromes)
        assert errors @ model.llrs == pytest.approx(model.lightest[model.numbers].min(axis=1), abs=1e-6), seed


def test_so_is_every_answer_with_priors_for_each_shot():
    """Those are rounded by up to 0.4%, so an LLR by up to 0.008, in each of two sets of errors."""
    for seed in range(15):
        model = RandomModel(seed, "spread")
        errors = model.compiled(0.1).decode_batch(model.syndromes, priors=model.priors)
        excess = errors @ model.llrs - model.lightest[model.numbers].min(axis=1)
        assert excess.max() <= 2 * 0.008 * model.detectors, seed


@pytest.mark.parametrize("priors", ["spread", "near a half", "equal"])
def test_the_confidence_is_the_exact_complementary_gap_up_to_60_decibels(priors):
    """The thorough preset has the steps for all of these, and the standard one for most."""
    differences = {"standard": [], "thorough": []}
    for seed, effort in itertools.product(range(25), differences):
        model = RandomModel(seed, priors)
        exact = 10 / np.log(10) * np.ptp(model.lightest[model.numbers], axis=1)
        packed, compiled = pack(model.syndromes.astype(bool)), model.compiled(model.priors, effort)
        found = compiled.decode_with_confidence(bit_packed_detection_event_data=packed)[1]
        differences[effort] += (np.minimum(found, 60) - exact)[exact < 60].tolist()
        assert (found[exact >= 60] > 60 - 1e-4).all(), seed
    standard, thorough = map(np.array, differences.values())
    assert len(thorough) > 1000 and abs(thorough).max() < 1e-4
    assert np.mean(abs(standard) < 1e-4) > 0.9


def test_a_search_that_runs_out_of_steps_leaves_no_trace_on_the_next_shot():
    source = circuit("cubic", "periodic", 3, 3, 0.003, noise="circuit")
    events, engine = sample(source, 300)[0], engine_for(source, search_steps=3e4, has_sparse_stages=False)
    together = engine.decode(events)[0]
    assert 30 < engine.shots_taken[FirstPass] < engine.shots_taken[ExactSearch] - 30
    assert np.array_equal(engine.decode(events[::-1].copy())[0], together[::-1])


def test_priors_below_1e_13_keep_their_order_in_shots_too_heavy_for_the_search():
    """Each event has one error of its own, or a way round by two, which is lighter for half of them."""
    count = 200
    eye = np.eye(count, dtype=np.uint8)
    checks = np.block([[eye, eye, 0 * eye], [0 * eye, eye, eye]])
    is_direct = np.arange(count) % 2 == 0
    priors = np.concatenate([np.where(is_direct, 1e-25, 1e-35), np.full(2 * count, 1e-15)])
    errors = DECODER.compile_decoder_for_check_matrix(checks, priors).decode([1] * count + [0] * count)
    assert np.array_equal(errors, np.concatenate([is_direct, ~is_direct, ~is_direct]))

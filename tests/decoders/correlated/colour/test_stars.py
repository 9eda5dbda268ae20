import itertools

import numpy as np
import pytest
from scipy import sparse

from sweep_sinter._decoders.correlated.bp.sum_product_kernel import NAT
from sweep_sinter._decoders.correlated.colour import stars
from sweep_sinter._decoders.correlated.colour.stars_kernel import LEAST_WEIGHT
from sweep_sinter._util.trellis import trellis


def all_words(length):
    return np.array(list(itertools.product([0, 1], repeat=length)))


@pytest.mark.parametrize("seed", range(5))
def test_the_paths_of_a_trellis_are_the_words_of_its_code(seed):
    columns = np.random.default_rng(seed).integers(16, size=9)
    found = trellis(columns.tolist(), most_states=1000)
    for word in all_words(9):
        forward, backward = 1, found.bounds[-2]
        for early, late in zip(word, word[::-1]):
            forward, backward = found.after[forward][early], found.before[backward][late]
        is_word = np.bitwise_xor.reduce(columns * word) == 0
        assert (forward, backward) == ((found.bounds[-2], 1) if is_word else (0, 0))
    assert trellis(columns.tolist(), most_states=len(found.before) - 1) is None


def worst_miss(symptoms, is_centre):
    """How far, in nats, the weights are from exact posteriors. Each of 11 shots has its own priors."""
    rng, (faults, _) = np.random.default_rng(0), symptoms.shape
    priors = rng.integers(NAT, 3 * NAT, (11, faults)).astype(np.int16)
    lit = rng.integers(2, size=(11, faults)) @ symptoms % 2
    events = (lit.T @ (1 << np.arange(11))).astype(np.uint32)[None]
    pools = np.vstack([np.eye(faults, dtype=int), np.arange(faults) < 2])
    out, shots = np.zeros((11, len(pools)), np.int16), np.arange(11)
    stars.Stars(sparse.csr_array(symptoms), is_centre, sparse.csr_array(pools)).weigh(
        events, shots, shots, priors, out=out
    )
    words = all_words(faults)
    chances = np.exp(-priors @ words.T / NAT) * (words @ symptoms % 2 == lit[:, None]).all(axis=2)
    exact = np.minimum(chances @ words @ pools.T / chances.sum(axis=1, keepdims=True), 1)
    return np.abs((out - LEAST_WEIGHT) / NAT + np.log(exact)).max()


def test_a_star_is_summed_exactly_where_plain_checks_are_not(monkeypatch):
    """A centre's eight faults are a cube's corners. Three other checks each see a side, and one more fault.

    Weights are rounded to 1/64 of a nat. The rough exp and log err by 0.006 for each of the 11 faults, and
    once more at the end: under 0.09 in all.
    """
    corners = np.hstack([np.ones((8, 1), int), all_words(3)])
    symptoms, is_centre = np.vstack([corners, np.eye(4, dtype=int)[1:]]), np.arange(4) == 0
    assert worst_miss(symptoms, is_centre) < 0.09
    plain = worst_miss(symptoms, np.zeros(4, bool))
    assert plain > 0.09

    monkeypatch.setattr(stars, "_trellis", lambda columns: trellis(columns, most_states=30))
    assert worst_miss(symptoms, is_centre) == plain  # A star that is too large is a plain check.

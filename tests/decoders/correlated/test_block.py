"""Putting shots into a block, and reading them out."""

import numpy as np
import pytest

from sweep_sinter._decoders.correlated.block_kernel import add_events, gather_words
from sweep_sinter._jit.lanes import pack_lanes
from window_graphs import lane_words

EVENTS = np.random.default_rng(0).random((20, 512)) < 0.5


def test_shots_are_gathered():
    scattered = np.sort(np.random.default_rng(0).choice(512, 32, replace=False))
    for shots in np.arange(64, 96), np.arange(50, 75), scattered, np.array([7, 7, 8, 8]):
        words = np.empty(20, np.uint64)
        gather_words(pack_lanes(EVENTS, 512), shots, words)
        assert np.array_equal(words, lane_words(EVENTS[:, shots].T))


@pytest.mark.parametrize("is_packed", [False, True])
def test_any_run_of_detectors_is_read_from_booleans_or_packed_bits(is_packed):
    rng = np.random.default_rng(0)
    for _ in range(200):
        shots, detectors = rng.integers(1, 140, 2)
        start, stop = np.sort(rng.integers(detectors + 1, size=2))
        given = rng.random((shots, detectors)) < rng.random()
        events = np.zeros((stop - start, (shots + 63) // 64), np.uint64)
        add_events(np.packbits(given, axis=1, bitorder="little") if is_packed else given, start, events)
        assert np.array_equal(events, pack_lanes(given.T[start:stop], 512)[:, : events.shape[1]])

"""Reading shots out of a block."""

import numpy as np

from sweep_sinter._decoders.correlated.block_kernel import gather
from sweep_sinter._jit.lanes import pack_lanes
from window_graphs import lane_words

EVENTS = np.random.default_rng(0).random((20, 512)) < 0.5


def test_shots_are_gathered():
    scattered = np.sort(np.random.default_rng(0).choice(512, 32, replace=False))
    for shots in np.arange(64, 96), np.arange(50, 75), scattered, np.array([7, 7, 8, 8]):
        words = np.empty(20, np.uint32)
        gather(pack_lanes(EVENTS, 512), shots, words)
        assert np.array_equal(words, lane_words(EVENTS[:, shots].T))

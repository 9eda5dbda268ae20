"""Matching with each shot's own weights."""

import numpy as np
import pymatching
import pytest

from sweep_sinter._matching.adjustable import AdjustableMatcher


@pytest.mark.parametrize("seed", range(5))
def test_taps_equal_a_graph_built_with_the_shots_weights(seed):
    """Weights are random, so there are no ties. Some are negative, and some edges lead to the boundary."""
    rng = np.random.default_rng(seed)
    nodes, shots = 12, 40
    pairs = [(a, b) for a in range(nodes) for b in [-1, *range(a + 1, nodes)] if b < 0 or rng.random() < 0.4]
    flips = rng.integers(8, size=len(pairs)).astype(np.uint64)
    weights = rng.uniform(1, 9, len(pairs))
    adjustable = np.flatnonzero(rng.random(len(pairs)) < 0.7)
    levels = weights[adjustable, None] * -np.sort(rng.uniform(-1, 0.5, (len(adjustable), 2)), axis=1)
    matcher = AdjustableMatcher(
        num_nodes=nodes,
        num_observables=3,
        ends=np.array(pairs),
        flips=flips,
        weights=weights,
        adjustable=adjustable,
        levels=levels,
    )
    syndromes = rng.random((shots, nodes)) < 0.4
    shot, edge = np.nonzero(rng.random((shots, len(adjustable))) < 0.3)
    tap = rng.integers(2, size=len(shot))
    found = matcher.decode(syndromes, shot, edge, tap)
    assert (found != matcher.decode(syndromes, shot[:0], edge[:0], tap[:0])).any()

    own_weights = np.tile(weights, (shots, 1))
    own_weights[shot, adjustable[edge]] = levels[edge, tap]
    for syndrome, own, prediction in zip(syndromes, own_weights, found):
        plain = pymatching.Matching()
        for (a, b), mask, weight in zip(pairs, flips.tolist(), own):
            options = {"fault_ids": {k for k in range(3) if mask >> k & 1}, "weight": weight}
            plain.add_boundary_edge(a, **options) if b < 0 else plain.add_edge(a, b, **options)
        assert plain.decode(syndrome).tolist() == prediction.tolist()

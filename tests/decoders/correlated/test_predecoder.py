"""The predecoder's measure of a light correction."""

import numpy as np
import pytest
from scipy.sparse import csgraph

from helpers import circuit
from sweep_sinter._decoders.correlated.block import Wanted
from sweep_sinter._decoders.correlated.solvers.predecoder_kernel import keep_light
from sweep_sinter._decoders.correlated.tanner import tanner
from sweep_sinter._jit.lanes import pack_lanes
from sweep_sinter._util.sparse import from_table
from window_graphs import engine_for


@pytest.mark.parametrize("density", [0.02, 0.1])
def test_clusters_are_the_connected_sets(density):
    rng = np.random.default_rng(0)
    matrix = from_table(rng.integers(0, 200, (200, 4)), 200)
    items = rng.random((200, 64)) < density
    neighbours = (matrix.astype(int) @ matrix.T).toarray()
    labels = [csgraph.connected_components(neighbours[np.ix_(shot, shot)])[1] for shot in items.T]
    sums = np.array([(np.bincount(label) ** 2).sum() for label in labels])
    for limit in np.unique(sums):
        is_light = np.ones(64, bool)
        keep_light(tanner(matrix), pack_lanes(items, 64), float(limit), is_light)
        assert np.array_equal(is_light, sums <= limit)


def test_each_of_several_codes_is_measured_by_itself():
    one, both = (
        circuit("hypercubic", "periodic", 3, 1, 0.01, noise="depolarizing", basis=b) for b in ("X", "both")
    )
    for source in one, both:
        assert engine_for(source).driver.first.kind.plan(Wanted.OBSERVABLES, False)[0]._stage._limit == 3**2

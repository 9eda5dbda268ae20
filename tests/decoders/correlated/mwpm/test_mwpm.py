"""MWPM against PyMatching."""

import numpy as np
import pymatching
import pytest
from scipy import sparse

from sweep_sinter._decoders.correlated.bp.propagation_kernel import new_lanes
from sweep_sinter._decoders.correlated.mwpm.matching import Matcher
from sweep_sinter._decoders.correlated.workspace import Workspace
from sweep_sinter._util.sparse import from_table
from window_graphs import bits, graph_of, lane_words, syndromes, whole_graph


def matched(graph, weights, events, workspace):
    """The edges of each shot, and which shots are stuck."""
    lanes, solutions = new_lanes(len(weights), 0, 0), graph.empty_solutions(len(events))
    lanes.biases[:] = weights[:, None]
    checks = np.arange(graph.num_checks, dtype=np.uint32)
    stuck = Matcher(graph.tanner, workspace).match(checks, lanes.biases, lane_words(events), solutions)
    return bits(graph, solutions), stuck


@pytest.mark.parametrize("low, high", [(0, 100), (0, 3), (1, 4), (50, 60)])
@pytest.mark.parametrize("has_boundary", [False, True])
def test_matchings_weigh_the_same_as_those_of_pymatching(low, high, has_boundary):
    rng, workspace = np.random.default_rng(low + high), Workspace()
    for _ in range(25):
        nodes = int(rng.integers(4, 70))
        graph = graph_of(
            from_table(rng.integers(-has_boundary, nodes, (nodes * rng.integers(1, 5), 2)), nodes)
        )
        weights = rng.integers(low, high, len(graph.flips))
        events = syndromes(graph, rng.random((30, len(weights))) < rng.random() / 2)
        found, stuck = matched(graph, weights, events, workspace)
        theirs = pymatching.Matching.from_check_matrix(
            sparse.csc_matrix(graph.symptoms.T), weights=weights / 1
        )
        assert not stuck.any() and np.array_equal(syndromes(graph, found), events)
        assert np.allclose(found @ weights, theirs.decode_batch(events, return_weights=True)[1])


def test_an_odd_syndrome_with_no_boundary_is_stuck():
    graph = whole_graph("error(.1) D0 D1; error(.1) D1 D2; error(.1) D0 D2; error(.1) D3 D4")
    events = np.array([[1, 1, 1, 1, 1], [1, 0, 0, 0, 0], [1, 1, 0, 1, 1]])
    assert matched(graph, np.full(4, 70), events, Workspace())[1].tolist() == [True, True, False]

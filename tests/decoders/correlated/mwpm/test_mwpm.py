"""MWPM against PyMatching."""

import numpy as np
import pymatching
import pytest
from scipy import sparse

from studies.tools.other_codes import torus
from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.correlated.solvers.bp.propagation_kernel import new_lanes
from sweep_sinter._decoders.correlated.solvers.mwpm.matching import Matcher
from sweep_sinter._decoders.correlated.solvers.mwpm.matching_kernel import ERASED_LLR
from sweep_sinter._decoders.correlated.solvers.mwpm.paths_kernel import SPOTS, new_balls
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._util.sparse import from_table
from window_graphs import all_lanes, bits, graph_of, lane_words, syndromes, whole_graph


def matched(graph, weights, events, workspace, erasure=np.inf):
    """The edges of each shot, and which shots are stuck."""
    lanes, solutions = new_lanes(len(weights), 0, 0), graph.empty_solutions(len(events))
    lanes.biases[:] = weights[:, None]
    checks = np.arange(graph.num_checks, dtype=np.uint32)
    stuck = Matcher(graph.tanner, workspace, erasure).match(
        checks, lanes.biases, lanes.biases, lane_words(events), all_lanes(events), solutions
    )
    return bits(graph, solutions), stuck >> np.arange(len(events)) & 1 == 1


@pytest.mark.parametrize("low, high", [(0, 100), (0, 3), (1, 4), (50, 60)])
@pytest.mark.parametrize("has_boundary", [False, True])
@pytest.mark.parametrize("erasure", [np.inf, 0.0], ids=["whole", "contracted"])
def test_matchings_weigh_the_same_as_those_of_pymatching(low, high, has_boundary, erasure):
    rng, workspace = np.random.default_rng(low + high), Workspace()
    for _ in range(25):
        nodes = int(rng.integers(4, 70))
        graph = graph_of(
            from_table(rng.integers(-has_boundary, nodes, (nodes * rng.integers(1, 5), 2)), nodes)
        )
        weights = (ERASED_LLR + 1) * rng.integers(low, high, len(graph.flips))  # Only 0 counts as erased.
        events = syndromes(graph, rng.random((30, len(weights))) < rng.random() / 2)
        found, stuck = matched(graph, weights, events, workspace, erasure)
        theirs = pymatching.Matching.from_check_matrix(
            sparse.csc_matrix(graph.symptoms.T), weights=weights / 1
        )
        assert not stuck.any() and np.array_equal(syndromes(graph, found), events)
        assert np.allclose(found @ weights, theirs.decode_batch(events, return_weights=True)[1])


def test_an_odd_syndrome_with_no_boundary_is_stuck():
    graph = whole_graph("error(.1) D0 D1; error(.1) D1 D2; error(.1) D0 D2; error(.1) D3 D4")
    events = np.array([[1, 1, 1, 1, 1], [1, 0, 0, 0, 0], [1, 1, 0, 1, 1]])
    assert matched(graph, np.full(4, 70), events, Workspace())[1].tolist() == [True, True, False]


def test_contraction_keeps_the_search_out_of_erased_clusters():
    graph, rng = graph_of(sparse.csr_array(torus(6)[1].T)), np.random.default_rng(0)
    weights = 100 * (rng.random(len(graph.flips)) > 0.3)
    events, spots = syndromes(graph, rng.random((1, len(weights))) < np.where(weights, 0.02, 0.5)), []
    for erasure in np.inf, Options.erased_share:
        matched(graph, weights, events, workspace := Workspace(), erasure)
        spots.append(workspace.get(new_balls, 0, 0).counts[SPOTS])
    assert 20 * spots[1] < spots[0]

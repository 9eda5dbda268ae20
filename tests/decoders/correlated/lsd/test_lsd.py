"""LSD, and its reprocessing."""

import numpy as np
import pytest

from helpers import rank
from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.correlated.solvers.bp.propagation_kernel import new_lanes
from sweep_sinter._decoders.correlated.solvers.lsd import lsd_kernel
from sweep_sinter._decoders.correlated.solvers.lsd.lsd import MOST_BASIS, Lsd, Reprocessor
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._util.sparse import from_table
from window_graphs import all_lanes, as_solutions, bits, graph_of, lane_words, syndromes, whole_graph


def lanes_and_workspace(llrs):
    """The LLRs are (columns, lanes), and serve as both priors and posteriors."""
    lanes, workspace = new_lanes(len(llrs), 0, 0), Workspace()
    lanes.posteriors[:, : llrs.shape[1]] = lanes.priors[:, : llrs.shape[1]] = llrs
    workspace.for_each_check = 1  # So that it runs out.
    return lanes, workspace


def completed(graph, llrs, events, most_rows=10**6):
    (lanes, workspace), solutions = lanes_and_workspace(llrs), graph.empty_solutions(len(events))
    checks, attempts = np.arange(graph.num_checks, dtype=np.uint32), np.zeros(len(events), lsd_kernel.ATTEMPT)
    attempts["limit"] = most_rows
    Lsd(graph, attempts, workspace).complete(checks, lanes, lane_words(events), all_lanes(events), solutions)
    return bits(graph, solutions), attempts


def reprocessed(graph, llrs, chosen):
    (lanes, workspace), solutions = lanes_and_workspace(llrs), as_solutions(graph, chosen)
    reprocessor = Reprocessor(graph, np.ones(len(llrs), bool), Options.basis_growth, workspace)
    reprocessor.improve(lanes, all_lanes(chosen), solutions, competitors := np.zeros_like(solutions))
    return bits(graph, solutions), bits(graph, competitors)


def random_graph(rng):
    checks = int(rng.integers(3, 60))
    return graph_of(from_table(rng.integers(-checks // 2, checks, (rng.integers(5, 90), 4)), checks), rng)


def ring(size):
    """Returns the graph, and the place of each column round the ring. The first flips the observable."""
    text = ";".join(f"error(.1) D{k} D{(k + 1) % size}" + " L0" * (k == 0) for k in range(size))
    graph = whole_graph(text)
    low, high = graph.symptoms.indices.reshape(-1, 2).T
    return graph, np.where(high - low == 1, low, high)


@pytest.mark.parametrize("seed", range(30))
def test_clusters_solve_whatever_can_be_solved(seed):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng)
    matrix = graph.symptoms.toarray()
    possible = syndromes(graph, rng.random((20, len(matrix))) < 0.3)
    events = np.vstack([possible, rng.random((5, graph.num_checks)) < 0.5])
    found, outcomes = completed(graph, rng.integers(-50, 900, (len(matrix), 25)), events)
    stuck = outcomes["status"] == lsd_kernel.IMPOSSIBLE
    assert stuck.tolist() == [rank(np.vstack([matrix, row])) > rank(matrix) for row in events]
    assert np.array_equal(syndromes(graph, found)[~stuck], events[~stuck])


@pytest.mark.parametrize("seed", range(10))
def test_a_cluster_takes_the_weakest_posteriors_first(seed):
    """On a ring, two detection events are joined by the arc whose strongest posterior is the weaker."""
    rng, (graph, places) = np.random.default_rng(seed), ring(40)
    llrs, end = 8 * rng.permutation(40) * rng.choice([-1, 1], 40), int(rng.integers(1, 40))
    found, outcomes = completed(graph, llrs[places, None], np.isin(np.arange(40), [0, end])[None])
    assert np.array_equal(found[0], (places < end) == (np.abs(llrs).argmax() >= end))
    assert outcomes["largest"] == found.sum()


def test_clusters_stop_at_their_limit():
    events = np.array([np.isin(np.arange(40), [0, end]) for end in (1, 20)])
    outcomes = completed(ring(40)[0], np.full((40, 2), 50), events, most_rows=10)[1]
    assert outcomes["status"].tolist() == [lsd_kernel.FINISHED, lsd_kernel.TOO_LARGE]


def test_the_kernel_returns_between_large_shots_so_that_ctrl_c_is_heard(monkeypatch):
    size, calls = lsd_kernel.ROWS_A_CALL + 100, []
    monkeypatch.setattr(
        "sweep_sinter._decoders.correlated.solvers.lsd.lsd.complete",
        lambda *given: calls.append(lsd_kernel.complete(*given)) or calls[-1],
    )
    graph = whole_graph(";".join(f"error(.1) D{k}" for k in range(size)))
    completed(graph, np.full((size, 2), 50), np.ones((2, size), bool))
    assert calls[-2:] == [(0b10, False), (0, False)]


@pytest.mark.parametrize("most_basis", [MOST_BASIS, 25], ids=["whole", "in parts"])
def test_reprocessing_keeps_the_syndrome_and_never_adds_weight(most_basis, monkeypatch):
    monkeypatch.setattr("sweep_sinter._decoders.correlated.solvers.lsd.lsd.MOST_BASIS", most_basis)
    lighter = competing = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        graph = random_graph(rng)
        llrs, first = rng.integers(0, 300, (len(graph.flips), 20)), rng.random((20, len(graph.flips))) < 0.3
        found, competitors = reprocessed(graph, llrs, first)
        for chosen in found, competitors:
            assert np.array_equal(syndromes(graph, chosen), syndromes(graph, first))
        before, after = ((chosen * llrs.T).sum(axis=1) for chosen in (first, found))
        is_other = (found != competitors).any(axis=1)
        assert (after <= before).all()
        assert np.array_equal((found ^ competitors) @ graph.flips % 2, is_other)
        lighter, competing = lighter + (after < before).sum(), competing + is_other.sum()
    assert lighter and competing


def test_reprocessing_takes_the_short_way_round_a_ring():
    graph, places = ring(10)
    found, competitors = reprocessed(graph, np.full((10, 2), 50), np.array([places < 7, places >= 7]))
    assert np.array_equal(found, [places >= 7] * 2) and np.array_equal(competitors, [places < 7] * 2)

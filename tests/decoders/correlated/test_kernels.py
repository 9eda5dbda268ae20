"""The kernels of bp-sweep-correlated, each against a plain statement or another program."""

import itertools
import math

import numpy as np
import pymatching
import pytest
import stim
from scipy import sparse, special
from scipy.sparse import csgraph

import plain_sum_product as plain
from helpers import circuit, rank
from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.bp.correlated_priors import OVERLOOKED, Pools
from sweep_sinter._decoders.correlated.bp.sum_product_kernel import Rule
from sweep_sinter._decoders.correlated.ensemble import Solver
from sweep_sinter._decoders.correlated.ensemble_kernel import OPINION
from sweep_sinter._decoders.correlated.gather_kernel import gather
from sweep_sinter._decoders.correlated.graph import Graph
from sweep_sinter._decoders.correlated.lsd import lsd_kernel
from sweep_sinter._decoders.correlated.mwpm.matching import Matcher
from sweep_sinter._decoders.correlated.plan import Part, Stage
from sweep_sinter._decoders.correlated.predecoder_kernel import keep_light
from sweep_sinter._decoders.correlated.solutions_kernel import cubed_weights, keep_lighter, lighter_pieces
from sweep_sinter._decoders.correlated.tanner import tanner
from sweep_sinter._decoders.correlated.window import Segment
from sweep_sinter._decoders.correlated.workspace import Room
from sweep_sinter._dem.flat import flatten
from sweep_sinter._dem.parse import parse
from sweep_sinter._jit.lanes import pack_lanes, unpack_lanes
from sweep_sinter._util.sparse import from_table, row_lists, transposed


def whole_graph(dem, own=None):
    """Of the `own` detectors, by default all."""
    model = flatten(parse(stim.DetectorErrorModel(str(dem))), shorten=False)
    count = model.num_detectors
    part = Part(model, 1, np.isin(np.arange(count), range(count) if own is None else own), ())
    segment = Segment(0, 0, count, count, count, (), 0)
    return Graph(model, part.pieces, part.has_detector, segment), part, segment


def graph_of(matrix):
    lines = [
        f"error(0.1) {' '.join(f'D{check}' for check in checks)}" for checks in row_lists(matrix) if checks
    ]
    return whole_graph("\n".join([*lines, f"detector D{matrix.shape[1] - 1}"]))[0]


def block_of(events):
    block = Block(len(events), 512, None)
    block.events = block.measured = pack_lanes(events.T.astype(bool), 512)
    return block


def bits(solutions, graph):
    return np.unpackbits(solutions.view(np.uint8), axis=1, count=len(graph.priors), bitorder="little")


def syndromes(graph, faults):
    return (graph.symptoms.T @ faults.T.astype(np.uint8)).T % 2


def test_the_plain_rules_are_sum_product_to_within_their_rounding():
    """The line that stands for ln(1 + exp(-x)) is within 0.13 nats and a unit of it, and is used twice."""
    for a, b in itertools.product(range(0, 300, 7), range(0, 300, 5)):
        exact = 2 * math.atanh(math.tanh(a / 64) * math.tanh(b / 64))
        assert abs(plain.either(a, b) / 32 - exact) < 2 * (0.13 + 1 / 32)
        assert abs(plain.roughly_either(a, b) / 32 - exact) < 2 * (0.13 + 1 / 32)


@pytest.mark.parametrize("rule", [Rule(), Rule(busy=99), Rule(ln_2=8, cap=200, damping=15000, echo=12000)])
def test_propagation_equals_the_plain_statement_in_lanes_that_are_used_again(rule):
    source = circuit("cubic", "open", 3, 2, 0.015, noise="circuit")
    graph = whole_graph(source.detector_error_model())[0]
    events = source.compile_detector_sampler(seed=0).sample(50)
    opinions = np.zeros(50, OPINION)
    opinions["shot"] = range(50)
    solver = Solver(graph, (), Room(), rule, iterations=3, retries=0)
    found = bits(solver._form(block_of(events), opinions, graph.priors[None], graph.new_solutions(0)), graph)
    assert len(set(opinions["iterations"])) > 3 and len(set(opinions["status"])) == 2
    for shot in range(50):
        expected = plain.propagate(
            row_lists(transposed(graph.symptoms)), graph.priors.tolist(), events[shot].tolist(), rule, 3
        )
        assert (found[shot].tolist(), opinions["iterations"][shot]) == expected


@pytest.mark.parametrize("seed", range(30))
def test_clusters_solve_whatever_can_be_solved(seed):
    rng = np.random.default_rng(seed)
    checks = int(rng.integers(3, 60))
    graph = graph_of(from_table(rng.integers(-checks // 2, checks, (rng.integers(5, 90), 4)), checks))
    events = np.vstack(
        [syndromes(graph, rng.random((20, len(graph.priors))) < 0.3), rng.random((5, checks)) < 0.5]
    )
    room = Room()
    room._for_each_check = 1  # So that room runs out.
    priors = rng.integers(-50, 900, (25, len(graph.priors))).astype(np.int16)
    solver = Solver(graph, tuple(Stage), room, Rule(), iterations=1, retries=1)
    answer = solver.solve(block_of(events), np.arange(25), priors, seeks_rivals=seed % 2 == 1)
    solutions, stuck = answer.solutions, answer.is_unsolved
    for rows, others in answer.others:
        assert np.array_equal(syndromes(graph, bits(others, graph)), events[rows])
    matrix = graph.symptoms.toarray()
    assert stuck.tolist() == [rank(np.vstack([matrix, row])) > rank(matrix) for row in events]
    assert np.array_equal(syndromes(graph, bits(solutions, graph))[~stuck], events[~stuck])


@pytest.mark.parametrize("seed", range(10))
def test_a_cluster_takes_the_weakest_beliefs_first(seed):
    """On a ring, two lit checks are joined by the arc whose strongest belief is the weaker."""
    rng = np.random.default_rng(seed)
    graph = tanner(from_table(np.column_stack([np.arange(40), np.arange(1, 41) % 40]), 40))
    beliefs = (8 * rng.permutation(40) * rng.choice([-1, 1], 40)).astype(np.int16)
    solution, end = np.zeros(1, np.uint64), int(rng.integers(1, 40))
    lsd_kernel.finish(
        graph, beliefs, np.array([0, end], np.uint32), lsd_kernel.new_clusters(40, 40, 80, 4000), 40, solution
    )
    is_first_arc = np.abs(beliefs).argmax() >= end
    assert solution[0] == (2**end - 1 if is_first_arc else 2**40 - 2**end)


def test_the_lighter_solution_is_kept_piece_by_piece():
    graph = whole_graph("error(.1) D0 L0\nerror(.1) D0\nerror(.1) D1\nerror(.1) D1 D2\nerror(.1) D2")[0]
    priors, best = np.array([[5, 3, 4, 3, 3]], np.int16), np.array([[0b00101], [0b00101]], np.uint64)
    others = np.array([[0b11010], [0b11001]], np.uint64)
    disagree = keep_lighter(graph.tanner, graph.flips, priors, np.arange(2), others, best)
    assert best.tolist() == [[0b00110], [0b00101]] and disagree.tolist() == [True, False]
    assert others.tolist() == [[0b11001], [0b11001]]


def test_patches_are_weighed_and_the_lighter_are_spared():
    graph = whole_graph("error(.1) D0\nerror(.1) D0 D1\nerror(.1) D2\nerror(.1) D3")[0]
    priors, sets = np.array([[2, 3, 4, 1]], np.int16), np.array([[0b1111], [0]], np.uint64)
    assert cubed_weights(graph.tanner, priors, sets).tolist() == [5**3 + 4**3 + 1, 0]
    for weight, left in (1, 0b1100), (9, 0b1000), (99, 0):
        assert lighter_pieces(graph.tanner, priors, sets, weight).tolist() == [[left], [0]]


@pytest.mark.parametrize("low, high", [(0, 100), (-20, 100), (1, 4), (50, 60)])
@pytest.mark.parametrize("has_boundary", [False, True])
def test_matchings_weigh_the_same_as_those_of_pymatching(low, high, has_boundary):
    rng, room = np.random.default_rng(low + high), Room()
    for _ in range(25):
        nodes = int(rng.integers(4, 70))
        graph = graph_of(
            from_table(rng.integers(-has_boundary, nodes, (nodes * rng.integers(1, 5), 2)), nodes)
        )
        weights = rng.integers(low, high, len(graph.priors)).astype(np.int16)
        events = syndromes(graph, rng.random((30, len(weights))) < rng.random() / 2)
        matcher = Matcher(graph, (), room)
        answer = matcher.solve(block_of(events), np.arange(30), weights[None], seeks_rivals=True)
        solutions, stuck = answer.solutions, answer.is_unsolved
        for rows, others in answer.others:
            assert np.array_equal(syndromes(graph, bits(others, graph)), events[rows])
        theirs = pymatching.Matching.from_check_matrix(
            sparse.csc_matrix(graph.symptoms.T), weights=weights / 1
        )
        assert not stuck.any() and np.array_equal(syndromes(graph, bits(solutions, graph)), events)
        expected = theirs.decode_batch(events, return_weights=True)[1]
        assert np.allclose(bits(solutions, graph) @ weights.astype(int), expected)


def test_an_odd_syndrome_with_no_boundary_is_stuck():
    graph = whole_graph("error(.1) D0 D1\nerror(.1) D1 D2\nerror(.1) D0 D2\nerror(.1) D3 D4")[0]
    events = np.array([[1, 1, 1, 1, 1], [1, 0, 0, 0, 0], [1, 1, 0, 1, 1]])
    answer = Matcher(graph, (), Room()).solve(
        block_of(events), np.arange(3), graph.priors[None], seeks_rivals=False
    )
    assert answer.is_unsolved.tolist() == [True, True, False]


def test_other_detectors_give_the_conditional_chance():
    """D1 is lit by two mechanisms, of which one lights D0 too. D0 has a third that D1 does not see."""
    graph, part, segment = whole_graph("error(.03) D0 D1\nerror(.01) D1\nerror(.001) D0", own=[0])
    informer = Pools(part, segment, graph.members, iterations=4)
    priors = informer.priors(block_of(np.array([[0, 0], [0, 1]])), np.arange(2), Room())
    given = np.array([0.03 * 0.01 / (0.03 * 0.01 + 0.97 * 0.99), 0.03 * 0.99 / (0.03 * 0.99 + 0.01 * 0.97)])
    exact = given + (1 - 2 * given) * (0.001 + 0.03 * OVERLOOKED)
    assert np.abs(priors[:, 0] + 32 * special.logit(exact)).max() <= 2  # A unit each for two roundings.


@pytest.mark.parametrize("density", [0.02, 0.1])
def test_patches_are_the_connected_sets(density):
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


def test_shots_are_gathered():
    rng = np.random.default_rng(0)
    events = rng.random((20, 512)) < 0.5
    for shots in np.arange(64, 128), np.arange(40, 90), np.sort(rng.choice(512, 64, replace=False)):
        words = np.empty(20, np.uint64)
        gather(pack_lanes(events, 512), shots, words)
        assert np.array_equal(unpack_lanes(words, len(shots)), events[:, shots])

"""BP against a plain statement, and its correlated priors against exact probabilities."""

import itertools
import math

import numpy as np
import pytest
from scipy import special

import plain_sum_product as plain
from helpers import circuit
from sweep_sinter._decoders.correlated.solvers.bp.propagation import correlations, rounded_llrs
from sweep_sinter._decoders.correlated.solvers.bp.propagation_kernel import Propagation, new_lanes, propagate
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import NAT, CheckRule
from sweep_sinter._jit.packed import packed
from sweep_sinter._util.sparse import row_lists, transposed
from window_graphs import lane_words, whole_graph


def propagated(graph, events, iterations, *, rule=None, lanes=None):
    """With no noise or cooling. The priors are correlated after the last iteration."""
    llrs, checks = rounded_llrs(graph.probabilities), np.arange(graph.num_checks, dtype=np.uint32)
    terms = correlations(graph, np.ones(len(llrs), bool))
    lanes = lanes or new_lanes(len(llrs), 2 * len(llrs), graph.symptoms.nnz)
    seeds = np.zeros((1, 32), np.int16)
    job = Propagation(
        graph.tanner, rule or CheckRule(), llrs, checks, terms, iterations, 0, checks[:0], seeds, lanes
    )
    propagate(packed(job), iterations, 0, lane_words(events), graph.empty_solutions(0), np.zeros(0))
    return lanes


def test_the_plain_rules_are_sum_product_to_within_their_rounding():
    """The line that stands for ln(1 + exp(-x)) is within 0.13 nats and a unit of it, and is used twice."""
    for a, b in itertools.product(range(0, 300, 7), range(0, 300, 5)):
        exact = 2 * math.atanh(math.tanh(a / 64) * math.tanh(b / 64))
        assert abs(plain.either(a, b) / 32 - exact) < 2 * (0.13 + 1 / 32)
        assert abs(plain.roughly_either(a, b) / 32 - exact) < 2 * (0.13 + 1 / 32)


@pytest.mark.parametrize(
    "rule", [CheckRule(), CheckRule(busy=99), CheckRule(ln_2=8, cap=200, damping=15000, echo=12000)]
)
def test_propagation_equals_the_plain_statement_in_lanes_that_are_used_again(rule):
    source = circuit("cubic", "open", 3, 2, 0.015, noise="circuit")
    graph, lanes = whole_graph(source), None
    checks, llrs = row_lists(transposed(graph.symptoms)), rounded_llrs(graph.probabilities).tolist()
    assert min(map(len, checks)) <= CheckRule().busy < max(map(len, checks))
    sampler = source.compile_detector_sampler(seed=0)
    for shots, iterations in (32, 3), (10, 1), (10, 6):
        events = sampler.sample(shots)
        lanes = propagated(graph, events, iterations, rule=rule, lanes=lanes)
        for lane, shot in enumerate(events.tolist()):
            assert lanes.posteriors[:, lane].tolist() == plain.propagate(checks, llrs, shot, rule, iterations)


def test_a_correlated_prior_is_the_conditional_probability():
    """Of the two errors that flip D1, one flips D0 too. A third flips only D0.

    With no event at D1, the condition is that neither occurred: the priors neglect errors that cancel.
    """
    graph = whole_graph("error(.03) D0 ^ D1; error(.01) D1; error(.001) D0")
    column = row_lists(graph.symptoms).index([0])
    priors = propagated(graph, np.array([[0, 0], [0, 1]]), 1).priors
    given = np.array([0, 0.03 * 0.99 / (0.03 * 0.99 + 0.01 * 0.97)])
    exact = given + (1 - 2 * given) * 0.001
    # A unit each for two roundings.
    assert np.abs(priors[column, :2] + NAT * special.logit(exact)).max() <= 2


def test_a_herald_makes_its_error_as_likely_as_not():
    graph = whole_graph("error(.01) D0 ^ D1; error(.01) D1; error(.001) D0")
    column = row_lists(graph.symptoms).index([0])
    priors = propagated(graph, np.array([[0, 0], [0, 1]]), 1).priors
    given = np.array([0, 0.5])
    exact = given + (1 - 2 * given) * 0.001
    assert np.abs(priors[column, :2] + NAT * special.logit(exact)).max() <= 2

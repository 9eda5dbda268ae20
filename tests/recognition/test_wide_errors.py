"""Errors that flip very many detectors. A search through all their decompositions would never end."""

import itertools

import numpy as np
import pytest
import stim

from sweep_sinter._recognition.experiment import read_experiment
from sweep_sinter._recognition.points import BOUNDARY, _known_edges, _split
from sweep_sinter._recognition.refusal import Refusal


def error(detectors, observable=""):
    return f"error(0.01) {' '.join(f'D{k}' for k in detectors)} {observable}"


def plain_splits(nodes, edges):
    """Every way to pair off the nodes, lowest partner first and the boundary last."""
    if not nodes:
        yield [], 0
        return
    for other in [*nodes[1:], BOUNDARY]:
        for ends, mask in edges:
            if ends == (nodes[0], other):
                for rest, flips in plain_splits([node for node in nodes[1:] if node != other], edges):
                    yield [(ends, mask), *rest], flips ^ mask


def test_a_decomposition_is_the_first_of_a_plain_search():
    rng = np.random.default_rng(0)
    pairs = np.array([*itertools.combinations(range(10), 2), *((k, BOUNDARY) for k in range(10))])
    outcomes = set()
    for _ in range(200):
        ends, flips = rng.choice(pairs, 30), rng.integers(4, size=30)
        nodes = sorted(rng.choice(10, rng.integers(1, 9), replace=False).tolist())
        splits = plain_splits(nodes, list(zip(map(tuple, ends.tolist()), flips.tolist())))
        expected = next((edges for edges, found in splits if found == 1), None)
        assert _split(nodes, 1, _known_edges(ends, flips)) == expected
        outcomes.add(expected is None)
    assert outcomes == {True, False}


def test_an_error_wider_than_the_recursion_limit_is_decomposed():
    width = 3000
    chain = [error([k, k + 1]) for k in range(width - 1)]
    lines = [error([0], "L0"), *chain, error([width - 1]), error(range(width))]
    points = read_experiment(stim.DetectorErrorModel("\n".join(lines))).points
    widest = np.bincount(points.mechanisms).argmax()
    assert points.ends[points.mechanisms == widest].tolist() == [[k, k + 1] for k in range(0, width, 2)]
    assert not points.splits_common_faults()


@pytest.mark.parametrize("width", [60, 61])
def test_a_wide_error_with_no_decomposition_is_refused(width):
    """No edge flips the observable, and with an odd width the detectors cannot even be paired off."""
    lines = [*map(error, itertools.combinations(range(width), 2)), error(range(width), "L0")]
    with pytest.raises(Refusal, match=rf"D38 \.\.\. D{width - 1} L0.*Use bp-sweep-correlated"):
        read_experiment(stim.DetectorErrorModel("\n".join(lines)))

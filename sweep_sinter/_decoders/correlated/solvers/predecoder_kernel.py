"""Tells, for 64 shots at once, whether flipped faces or unsatisfied checks form large clusters.

Here they are the variables of a graph, and two that share a check are in one cluster. A *word* has a bit for
each shot.
"""

import numpy as np

from sweep_sinter._decoders.correlated.tanner import Tanner, of_check
from sweep_sinter._jit.compiler import helper, kernel
from sweep_sinter._jit.containers import root
from sweep_sinter._jit.integers import minus, signs_of
from sweep_sinter._jit.lanes import Row, filled, store


@helper
def _counted(rows: np.ndarray, counts: tuple[Row, Row], word: np.uint64) -> tuple[Row, Row]:
    return minus(counts[0], signs_of(rows, word)), minus(counts[1], signs_of(rows, word >> np.uint64(32)))


@helper
def _count(graph: Tanner, words: np.ndarray, rows: np.ndarray) -> None:
    """Fills two rows with each shot's variables, and two with how often one meets another at a check."""
    variables = meetings = filled(rows, 0), filled(rows, 0)
    for variable in range(len(graph.variable_starts) - 1):
        variables = _counted(rows, variables, words[variable])
    for check in range(len(graph.check_starts) - 1):
        earlier = np.uint64(0)
        for edge in of_check(graph, check):
            meetings = _counted(rows, meetings, earlier & words[graph.variables[edge]])
            earlier |= words[graph.variables[edge]]
    for half in range(2):
        store(rows, half, variables[half])
        store(rows, 2 + half, meetings[half])


@helper
def _squared_sizes(
    graph: Tanner, words: np.ndarray, shot: int, parents: np.ndarray, sizes: np.ndarray
) -> int:
    total, bit = 0, np.uint64(1) << np.uint64(shot)
    for variable in range(len(parents)):
        parents[variable], sizes[variable] = variable, 1
        total += words[variable] & bit != 0
    for check in range(len(graph.check_starts) - 1):
        cluster = -1
        for edge in of_check(graph, check):
            if words[graph.variables[edge]] & bit:
                other = root(parents, np.int64(graph.variables[edge]))
                if cluster >= 0 and other != cluster:
                    total += 2 * sizes[cluster] * sizes[other]
                    parents[cluster] = other
                    sizes[other] += sizes[cluster]
                cluster = other
    return total


@kernel
def keep_light(graph: Tanner, words: np.ndarray, limit: float, is_light: np.ndarray) -> None:
    """Clears `is_light` for each shot in which the squares of the clusters' sizes sum to over the limit."""
    rows = np.empty((4, 32), np.int16)
    _count(graph, words, rows)
    parents = np.empty(len(graph.variable_starts) - 1, np.int64)
    sizes = np.empty_like(parents)
    for shot in range(64):
        variables, meetings = np.int64(rows[shot >> 5, shot & 31]), np.int64(rows[2 + (shot >> 5), shot & 31])
        if variables > limit:
            is_light[shot] = False
        elif (
            is_light[shot] and variables + meetings * (meetings + 1) > limit
        ):  # As if all were in one cluster.
            is_light[shot] = _squared_sizes(graph, words, shot, parents, sizes) <= limit

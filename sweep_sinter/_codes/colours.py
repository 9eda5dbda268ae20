"""Finds the four colours of a 3D colour code from its checks alone.

Its qubits are tetrahedra, each with a corner of every colour. Checks on the vertices have point syndromes,
and checks on the edges have loops. A boundary is a vertex with no check, and two such have no edge check.
"""

import itertools

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._util.sparse import (
    connected_components,
    distinct_values,
    from_table,
    merge_equal,
    row_codes,
    row_numbers,
    row_weights,
    to_table,
    transposed,
)

COLOURS = range(4)
PAIRS = list(itertools.combinations(COLOURS, 2))  # The kinds of edge. Kinds k and 5 - k are opposite.


def vertex_colours(faults: csr_array, alike: np.ndarray) -> np.ndarray | None:
    """A colour for each check, or None unless these are a colour code's points.

    Each fault, a row, must flip checks of different colours, or else just two of one colour, as a measurement
    error does. `alike` has further pairs of checks that must have one colour.
    """
    weights, count = row_weights(faults), faults.shape[1]
    if weights.max(initial=0) != len(COLOURS):
        return None
    heavy = faults[np.flatnonzero(weights > 2)]
    heavy = heavy[distinct_values(row_codes(heavy))[0]]
    if not _shares_triangles(to_table(heavy), list(itertools.combinations(COLOURS, 3)), count):
        return None

    pairs = to_table(faults[np.flatnonzero(weights == 2)], width=2)
    in_one_qubit = heavy.T.astype(np.int32) @ heavy
    timelike = pairs[_entries(in_one_qubit, *pairs.T) == 0]
    vertex = connected_components(np.concatenate([timelike, alike]), count)
    corners = to_table(heavy)
    corners = np.where(corners < 0, -1, vertex[corners])
    colours = _spread(corners, count)
    found = np.sort(np.where(corners < 0, len(COLOURS), colours[corners]), axis=1)
    is_proper = found.min() >= 0 and (np.diff(found, axis=1)[found[:, 1:] < len(COLOURS)] > 0).all()
    return np.maximum(colours, 0)[vertex] if is_proper else None


def _spread(corners: np.ndarray, count: int) -> np.ndarray:
    """From one tetrahedron in each connected part: a vertex beside three colours has the fourth."""
    qubits = from_table(corners, count).astype(np.int32)
    neighbours = csr_array(qubits.T @ qubits)
    colours, beside = np.full(count, -1), np.zeros((count, len(COLOURS)), bool)
    newest = _seeds(corners, count).ravel()
    colours[newest] = np.resize(COLOURS, len(newest))
    while len(newest):
        reached = neighbours[newest]
        beside[reached.indices, colours[newest][row_numbers(reached)]] = True
        near = np.unique(reached.indices)
        newest = near[(colours[near] < 0) & (beside[near].sum(axis=1) == 3)]
        colours[newest] = beside[newest].argmin(axis=1)
    return colours


def edges_by_kind(qubits: csr_array) -> np.ndarray | None:
    """(qubits, 6): each one's check of each kind in PAIRS, or -1. None for other codes.

    `qubits` has a row of checks for each. Of a check that is listed several times, the first copy is given.
    """
    if row_weights(qubits).max(initial=0) < len(PAIRS):
        return None
    firsts = merge_equal(row_codes(transposed(qubits)))[0]
    edges = _distinct_edges_by_kind(qubits[:, firsts])
    return None if edges is None else np.where(edges < 0, -1, firsts[edges])


def _distinct_edges_by_kind(qubits: csr_array) -> np.ndarray | None:
    """A qubit's lightest check is given the colours 0 and 2."""
    if row_weights(qubits).max() != len(PAIRS):
        return None
    table, count = to_table(qubits), qubits.shape[1]
    whole = table[table.min(axis=1) >= 0]
    # Two edges that meet are in a triangle, and so in two qubits. Opposite ones are in only one.
    together = _entries(qubits.T.astype(np.int32) @ qubits, whole[:, :, None], whole[:, None, :])
    if ((together == 1).sum(axis=2) != 1).any():
        return None
    opposite = np.take_along_axis(whole, (together == 1).argmax(axis=2), axis=1)

    # The two qubits on a triangle have edges of one kind opposite each of its sides.
    qubit, side, other = np.nonzero((together == 2) & ~np.eye(len(PAIRS), dtype=bool))
    first, triangle = distinct_values(whole[qubit, side].astype(np.int64) * count + whole[qubit, other])
    across = opposite[qubit, side]
    group = connected_components(np.column_stack([across, across[first][triangle]]), count)

    kinds, by_check = np.full(count, -1), transposed(qubits)
    for seed in _seeds(table, count).tolist():
        row = np.flatnonzero((whole == seed).all(axis=1))[0]
        opposite_of = dict(zip(seed, opposite[row].tolist()))
        lightest = min(seed, key=row_weights(by_check).__getitem__)
        second = next(check for check in seed if check not in (lightest, opposite_of[lightest]))
        sharing = np.intersect1d(by_check[[lightest]].indices, by_check[[second]].indices)
        thirds = set(np.intersect1d(table[sharing[0]], table[sharing[1]]).tolist()) - {lightest, second}
        if len(thirds) != 1:
            return None
        for check, pair in (lightest, (0, 2)), (second, (0, 1)), (thirds.pop(), (1, 2)):
            kinds[group[check]], kinds[group[opposite_of[check]]] = PAIRS.index(pair), 5 - PAIRS.index(pair)

    edges = np.full(table.shape, -1)
    own_kinds = kinds[group[qubits.indices]]
    edges[row_numbers(qubits), own_kinds] = qubits.indices
    is_proper = own_kinds.min() >= 0 and np.count_nonzero(edges >= 0) == qubits.nnz
    return edges if is_proper and _shares_triangles(edges, list(map(sides_without, COLOURS)), count) else None


def sides_without(colour: int) -> list[int]:
    """The kinds of edge in the triangle that lacks this colour."""
    return [kind for kind, pair in enumerate(PAIRS) if colour not in pair]


def _shares_triangles(table: np.ndarray, triangles: list, count: int) -> bool:
    """Whether each triangle of each whole qubit is in another qubit too. A triangle is three columns."""
    triples = table[:, triangles].reshape(-1, 3)
    place = distinct_values(row_codes(from_table(triples, count)))[1]
    return bool((np.bincount(place)[place].reshape(len(table), -1)[table.min(axis=1) >= 0] > 1).all())


def _seeds(table: np.ndarray, count: int) -> np.ndarray:
    """A row with no padding from each connected part that has one."""
    whole = table[table.min(axis=1) >= 0]
    return whole[distinct_values(connected_components(table, count)[whole[:, 0]])[0]]


def _entries(matrix: csr_array, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    rows, columns = np.broadcast_arrays(rows, columns)
    found = csr_array(matrix)[rows.ravel(), columns.ravel()] if rows.size else np.zeros(0)
    return np.asarray(found).reshape(rows.shape)

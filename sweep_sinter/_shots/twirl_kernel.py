"""Draws the Z error that X errors become in T and CCZ gates. `twirl.py` states the rule.

Vectors are rows of uint64. Within a shot, only the qubits that its phase touches are numbered.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from sweep_sinter._jit.compiler import helper, kernel
from sweep_sinter._jit.integers import bit_count

_ONE = np.uint64(1)


@helper
def _flip(row: np.ndarray, place: int) -> None:
    row[place >> 6] ^= _ONE << np.uint64(place & 63)


@helper
def _add(row: np.ndarray, other: np.ndarray) -> None:
    for word in range(len(row)):
        row[word] ^= other[word]


@helper
def _next_bit(row: np.ndarray, start: int) -> int:
    """The first 1 from `start` on, or -1."""
    for word in range(start >> 6, len(row)):
        bits = row[word]
        if word == start >> 6:
            bits &= ~np.uint64(0) << np.uint64(start & 63)
        if bits:
            return 64 * word + int(np.int64(trailing_zeros(bits)))
    return -1


@helper
def _is_independent(rows: np.ndarray, sums: np.ndarray, owners: np.ndarray, k: int) -> bool:
    """Reduces row k by the earlier ones, and does the same to `sums`. `owners` has the row of each pivot."""
    pivot = _next_bit(rows[k], 0)
    while pivot >= 0 and owners[pivot] >= 0:
        _add(rows[k], rows[owners[pivot]])
        _add(sums[k], sums[owners[pivot]])
        pivot = _next_bit(rows[k], pivot)
    if pivot >= 0:
        owners[pivot] = k
    return pivot >= 0


@helper
def _quarter_turns(vector: np.ndarray, linear: np.ndarray, products: np.ndarray) -> int:
    """The phase of a basis state. Each product is met twice, and so gives half a turn."""
    total = 0
    k = _next_bit(vector, 0)
    while k >= 0:
        total += linear[k]
        for word in range(len(vector)):
            total += np.int64(bit_count(products[k, word] & vector[word]))
        k = _next_bit(vector, k + 1)
    return total & 3


@kernel
def draw_z_errors(
    starts: np.ndarray,
    terms: np.ndarray,
    indptr: np.ndarray,
    indices: np.ndarray,
    dimension: int,
    coins: np.ndarray,
    errors: np.ndarray,
) -> None:
    """Sets `errors`, which is (shots, qubits).

    Args:
        starts: Where each shot's `terms` begin.
        terms: Rows (a, b, quarter turns), for a phase if qubits a and b are both 1. If they differ, it is
            half a turn.
        indptr, indices: For each qubit, which of the `dimension` generators of the code words hold it.
        coins: Two random bits for each term.
    """
    places = np.full(errors.shape[1], -1, np.int64)
    touched = np.empty(errors.shape[1], np.int64)
    for shot in range(len(errors)):
        count = 0
        for term in range(starts[shot], starts[shot + 1]):
            for side in range(2):
                if places[terms[term, side]] < 0:
                    places[terms[term, side]] = count
                    touched[count] = terms[term, side]
                    count += 1
        if not count:
            continue
        words = count // 64 + 1
        linear = np.zeros(count, np.int64)
        products = np.zeros((count, words), np.uint64)
        for term in range(starts[shot], starts[shot + 1]):
            a, b = places[terms[term, 0]], places[terms[term, 1]]
            if a == b:
                linear[a] += terms[term, 2]
            else:
                _flip(products[a], b)
                _flip(products[b], a)

        # On code words, some of the qubits are free, and each other is a parity of those.
        columns = np.zeros((count, dimension // 64 + 1), np.uint64)
        parities = np.zeros((count, words), np.uint64)
        owners = np.full(max(dimension, count), -1, np.int64)
        is_free = np.zeros(count, np.bool_)
        basis = np.zeros((count, words), np.uint64)  # For each free qubit, the word with no other free one.
        for k in range(count):
            places[touched[k]] = -1
            for entry in range(indptr[touched[k]], indptr[touched[k] + 1]):
                _flip(columns[k], indices[entry])
            _flip(parities[k], k)
            is_free[k] = _is_independent(columns, parities, owners, k)
            if is_free[k]:
                _flip(basis[k], k)
                continue
            free = _next_bit(parities[k], 0)
            while free < k:
                _flip(basis[free], k)
                free = _next_bit(parities[k], free + 1)

        # B times each word of the basis, as a Z operator on the free qubits.
        images = np.zeros((count, words), np.uint64)
        error = np.zeros(words, np.uint64)
        owners[:count] = -1
        for k in range(count):
            if not is_free[k]:
                continue
            qubit = _next_bit(basis[k], 0)
            while qubit >= 0:
                _add(images[k], products[qubit])
                if linear[qubit] & 1:
                    _flip(images[k], qubit)
                qubit = _next_bit(basis[k], qubit + 1)
            qubit = _next_bit(images[k], 0)
            while qubit >= 0:
                if not is_free[qubit]:
                    _add(images[k], parities[qubit])
                qubit = _next_bit(images[k], qubit + 1)
            if not _is_independent(images, basis, owners, k):
                if _quarter_turns(basis[k], linear, products):  # This X operator is certain, and is -1.
                    _flip(error, k)
            elif coins[2 * starts[shot] + k]:
                _add(error, images[k])
        k = _next_bit(error, 0)
        while k >= 0:
            errors[shot, touched[k]] = 1
            k = _next_bit(error, k + 1)

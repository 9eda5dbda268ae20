"""Finds the logical errors that matter most, by erasing a model's columns at random.

A trial draws some columns, and elimination keeps the independent ones as a basis. Any one or two further
columns that close a logical error with that basis are then read off, as in Lee and Brickell's
information-set decoding.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from sweep_sinter._circuits.ordering.draws_kernel import below
from sweep_sinter._jit.compiler import helper, kernel, routine
from sweep_sinter._jit.containers import NONE
from sweep_sinter._jit.integers import bit_count

PILOTS = 8  # Trials that find how many draws erase a logical error. There is one more for every four others.
MOST_DRAWS = 32  # For each column. A pilot that has erased none by then ends.
_ONE = np.uint64(1)


class ErasureColumns(NamedTuple):
    starts: np.ndarray  # Where each column's detectors start.
    detectors: np.ndarray
    classes: np.ndarray  # A hash of the observables that each column flips.
    tickets: np.ndarray  # Each column is drawn in proportion to these. Their sum is below 2^31.


class _Elimination(NamedTuple):
    """The *image* of a set of detectors has a bit for each row, and then a word for the observables.

    A row that has a column of the basis stands for it. Any other is a part of the syndrome that is left.
    """

    images: np.ndarray  # (words + 1, detectors)
    basis: np.ndarray  # The column of each row.
    free: np.ndarray  # (words,): the rows with no column.
    changed: np.ndarray  # (detectors,)


@helper
def _word_of(columns: ErasureColumns, words: np.ndarray, column: int) -> np.uint64:
    word = np.uint64(0)
    for place in range(columns.starts[column], columns.starts[column + 1]):
        word ^= words[columns.detectors[place]]
    return word


@routine
def _clear(state: _Elimination) -> None:
    state.images[:] = 0
    state.free[:] = ~np.uint64(0)
    for detector in range(len(state.basis)):
        state.images[detector >> 6, detector] = _ONE << np.uint64(detector & 63)


@helper
def _drawn(ends: np.ndarray, stream: np.ndarray) -> int:
    """A column, from where the tickets of each end."""
    ticket, first, count = below(stream, ends[-1]), 0, len(ends)
    while count > 1:
        half = count // 2
        first += half * int(ends[first + half - 1] <= ticket)
        count -= half
    return first


@routine
def _erase(columns: ErasureColumns, state: _Elimination, column: int, image: np.ndarray) -> int:
    """Adds the column to the basis, if it is independent. Returns the steps, or NONE at a logical error."""
    words, row = len(state.free), NONE
    for word in range(words):
        image[word] = _word_of(columns, state.images[word], column)
        if row == NONE and image[word] & state.free[word]:
            row = 64 * word + int(np.int64(trailing_zeros(image[word] & state.free[word])))
    image[words] = _word_of(columns, state.images[words], column) ^ columns.classes[column]
    if row == NONE:
        return NONE if image[words] else words
    shift, changed, steps = np.uint64(row & 63), state.changed, words
    state.basis[row] = column
    state.free[row >> 6] ^= _ONE << shift
    image[row >> 6] ^= _ONE << shift
    own = state.images[row >> 6]
    for detector in range(len(changed)):
        changed[detector] = np.uint64(0) - (own[detector] >> shift & _ONE)
    for word in range(words + 1):
        own, mask = state.images[word], image[word]
        if mask:
            for detector in range(len(changed)):
                own[detector] ^= mask & changed[detector]
            if word < words:  # The steps must not depend on which logical operators were chosen.
                steps += len(changed) // 8
    return steps


@routine
def _hash_what_is_left(state: _Elimination, codes: np.ndarray, hashes: np.ndarray) -> None:
    """Of each detector's image in the free rows. The hashes add as the images do."""
    hashes[:] = 0
    for word in range(len(state.free)):
        for detector in range(len(hashes)):
            bits = state.images[word, detector] & state.free[word]
            while bits:
                hashes[detector] ^= codes[64 * word + np.int64(trailing_zeros(bits))]
                bits &= bits - _ONE


@routine
def _list_rows(state: _Elimination, first: np.ndarray, second: np.ndarray, listed: np.ndarray) -> None:
    """The columns of the basis that are in the sum of two images."""
    count = 0
    for word in range(len(first)):
        bits = first[word] ^ second[word]
        while bits:
            listed[count] = state.basis[64 * word + np.int64(trailing_zeros(bits))]
            count += 1
            bits &= bits - _ONE


class _Closers(NamedTuple):
    """Columns close a logical error if they leave the same syndrome, and differ in their observables.

    One more column, the last, is empty. It makes a pair with each that closes a logical error alone.
    """

    hashes: np.ndarray  # Of the syndrome that each column leaves.
    classes: np.ndarray
    heads: np.ndarray  # A hash table of lists of columns. Its length is a power of two.
    links: np.ndarray  # The next in each column's list.
    images: np.ndarray  # (columns + 1, words)
    has_image: np.ndarray


@helper
def _fill_image(columns: ErasureColumns, state: _Elimination, closers: _Closers, column: int) -> None:
    if not closers.has_image[column]:
        closers.has_image[column] = True
        for word in range(len(state.free)):
            closers.images[column, word] = _word_of(columns, state.images[word], column)


@routine
def _close(
    columns: ErasureColumns, state: _Elimination, closers: _Closers, sums: np.ndarray, lightest: np.ndarray
) -> int:
    """Adds to the `sums`, and lists the columns of the lightest. Returns the steps."""
    empty, words, images = len(columns.tickets), len(state.free), closers.images
    closers.heads[:] = NONE
    closers.heads[0] = empty
    closers.has_image[:empty] = False
    least, first, second, steps = len(lightest), NONE, NONE, len(columns.detectors)
    for column in range(empty):
        left = closers.hashes[column]
        bucket = np.int64(left >> _ONE) & (len(closers.heads) - 1)
        other = closers.heads[bucket]
        if left:
            closers.links[column] = other
            closers.heads[bucket] = column
        while other != NONE:
            steps += 1
            if closers.hashes[other] == left and closers.classes[other] != closers.classes[column]:
                _fill_image(columns, state, closers, column)
                _fill_image(columns, state, closers, other)
                is_pair = int(other != empty)
                size = 1 + is_pair
                for word in range(words):
                    size += bit_count(images[column, word] ^ images[other, word])
                steps += words
                sums[size, is_pair] += columns.tickets[column] * (columns.tickets[other] if is_pair else 1)
                if size < least:
                    least, first, second = size, column, other
            other = closers.links[other]
    if first != NONE:
        _list_rows(state, images[first], images[second], lightest)
        lightest[least - 1] = first
        if second != empty:
            lightest[least - 2] = second
    return steps


@kernel
def run_trials(
    columns: ErasureColumns,
    codes: np.ndarray,
    sums: np.ndarray,
    lightest: np.ndarray,
    percent: int,
    steps: int,
    stream: np.ndarray,
) -> tuple[int, int]:
    """Returns how many trials it finished within the steps, and the draws of each.

    Args:
        codes: A random word for each detector.
        sums: (sizes, 2). By the size of the logical error that they close, it gets the tickets of single
            columns, and the products of those of pairs.
        lightest: (trials, sizes), full of NONE. It gets the columns of each trial's lightest logical error.
        percent: A trial's draws, as a share of the pilots' mean.
    """
    count, detectors, words = len(columns.tickets), len(codes), len(codes) // 64 + 1
    state = _Elimination(
        np.zeros((words + 1, detectors), np.uint64),
        np.zeros(detectors, np.int64),
        np.zeros(words, np.uint64),
        np.zeros(detectors, np.uint64),
    )
    buckets = 1
    while buckets < 2 * count:
        buckets *= 2
    closers = _Closers(
        np.zeros(count + 1, np.uint64),
        np.zeros(count + 1, np.uint64),
        np.zeros(buckets, np.int64),
        np.full(count + 1, NONE, np.int64),
        np.zeros((count + 1, words), np.uint64),
        np.ones(count + 1, np.bool_),
    )
    ends, image = np.cumsum(columns.tickets), np.zeros(words + 1, np.uint64)
    hashes = np.zeros(detectors, np.uint64)

    pilots, drawn, spare = 0, 0, steps - steps // 4
    while pilots < PILOTS + len(lightest) // 4 and steps > spare:
        _clear(state)
        pilots += 1
        for _ in range(MOST_DRAWS * count):
            drawn += 1
            taken = _erase(columns, state, _drawn(ends, stream), image)
            if taken == NONE:
                break
            steps -= taken
            if steps < 0:
                return 0, 0
    draws = max(1, drawn * percent // (100 * pilots))

    for trial in range(len(lightest)):
        _clear(state)
        for _ in range(draws):
            steps -= _erase(columns, state, _drawn(ends, stream), image)
        _hash_what_is_left(state, codes, hashes)
        for column in range(count):
            closers.hashes[column] = _word_of(columns, hashes, column)
            closers.classes[column] = _word_of(columns, state.images[words], column) ^ columns.classes[column]
        steps -= _close(columns, state, closers, sums, lightest[trial])
        if steps < 0:
            return trial + 1, draws
    return len(lightest), draws

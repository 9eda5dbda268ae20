"""Independent faults, drawn straight into wide rows of shots.

`generator` is four wide rows: eight streams of xoshiro256++ (Blackman and Vigna). A fault's targets
are the rows `targets[indptr[fault] : indptr[fault + 1]]`.
"""

import numpy as np

from sweep_sinter._jit.compiler import helper, kernel
from sweep_sinter._jit.lanes import (
    WIDE,
    Row,
    any_set,
    below,
    filled,
    flat,
    load,
    prefetch,
    rotated,
    store,
)

# Columns of the chunk table. SIZE is a power of two. The chunk's faults start at FIRST_FAULT; or, if
# FIRST_ROW is not negative, each has one target, and those are the rows from FIRST_ROW on.
SIZE, FIRST_FAULT, FIRST_ROW = range(3)
TAIL_BITS = 40
CHUNK_ROWS = 128  # These stay in the first-level cache, and 16 bits name one of their bits.
_AHEAD = 16  # Rows.
_UNROLLED = 8  # Hits.

State = tuple[Row, Row, Row, Row]
Tails = tuple[int, int, int, int]
LeadingTails = tuple[
    np.uint64, Tails, int
]  # Where a fault's tails start, and the first five, for the registers.


@helper
def restore(generator: np.ndarray) -> State:
    return load(generator, 0), load(generator, 1), load(generator, 2), load(generator, 3)


@helper
def save(generator: np.ndarray, state: State) -> None:
    for i in range(4):
        store(generator, i, state[i])


@helper
def _advance(state: State) -> tuple[Row, State]:
    a, b, c, d = state
    total = a + d
    c, d = c ^ a, d ^ b
    return ((total << 23) | (total >> 41)) + a, (a ^ d, b ^ c, c ^ (b << 17), (d << 45) | (d >> 19))


@helper
def _draw_places(state: State, count: int, size: int, bits: int, scratch: np.ndarray) -> State:
    """Fills `scratch` with `count` uniformly chosen (row, shot) pairs of `size` rows, in 16 or 32 `bits`."""
    mask = (size * WIDE - 1) * (0x1000100010001 if bits == 16 else 0x100000001)
    for i in range((count * bits + WIDE - 1) // WIDE):
        random, state = _advance(state)
        store(scratch, i, random & mask)
    return state


@helper
def _toggle_bit(words: np.ndarray, place: np.uint64) -> None:
    words[place >> np.uint64(6)] ^= np.uint64(1) << (place & np.uint64(63))


@helper
def hit_rows(
    state: State, hits: int, first_row: int, size: int, scratch: np.ndarray, rows: np.ndarray
) -> State:
    """`add_rare_faults`, for a chunk whose targets are at most CHUNK_ROWS consecutive rows."""
    words, places = flat(rows)[8 * first_row :], flat(scratch).view(np.uint16)
    # The rows after these are probably the next chunk's: fetch them bit by bit, as these are hit.
    ahead, pace = 64 * (first_row + size), min(64, 64 * size * _UNROLLED // (hits + 1) + 1)
    while hits > 0:
        count = min(hits, len(places))
        hits -= count
        state = _draw_places(state, count, size, 16, scratch)
        for group in range(np.uint64(count // _UNROLLED)):
            for i in range(np.uint64(_UNROLLED)):
                _toggle_bit(words, np.uint64(places[group * np.uint64(_UNROLLED) + i]))
            prefetch(rows, ahead)
            ahead += pace
        for i in range(np.uint64(count - count % _UNROLLED), np.uint64(count)):
            _toggle_bit(words, np.uint64(places[i]))
    return state


@kernel
def add_rare_faults(
    chunks: np.ndarray,
    hits: np.ndarray,
    indptr: np.ndarray,
    targets: np.ndarray,
    generator: np.ndarray,
    scratch: np.ndarray,
    rows: np.ndarray,
) -> None:
    """Toggles `hits[k]` uniformly chosen (fault, shot) pairs of chunk k. The cost is in proportion to p.

    If the number of hits is Poisson, those on each pair are independent Poisson variables, and with a
    mean of -ln(1 - 2p) / 2 each is odd with probability exactly p.
    """
    state = restore(generator)
    words, places = flat(rows), flat(scratch).view(np.uint32)
    one, low = np.uint64(1), np.uint64(63)
    for k in range(len(chunks)):
        size, first_row, left = chunks[k, SIZE], chunks[k, FIRST_ROW], hits[k]
        if first_row >= 0:
            state = hit_rows(state, left, first_row, size, scratch, rows)
            continue
        while left > 0:
            count = min(left, len(places))
            left -= count
            state = _draw_places(state, count, size, 32, scratch)
            for i in range(count):
                place = np.uint64(places[i])
                fault = np.uint64(chunks[k, FIRST_FAULT]) + (place >> np.uint64(9))
                word, bit = place >> np.uint64(6) & np.uint64(7), one << (place & low)
                for j in range(np.uint64(indptr[fault]), np.uint64(indptr[fault + one])):
                    words[np.uint64(8 * targets[j]) + word] ^= bit
    save(generator, state)


@helper
def _four_tails(tails: np.ndarray, at: np.uint64) -> Tails:
    return tails[at], tails[at + np.uint64(1)], tails[at + np.uint64(2)], tails[at + np.uint64(3)]


@helper
def _four_hits(places: Row, count: Row, tails: Tails) -> Row:
    """Each word gets one for each tail that its `count` is below."""
    one = (count ^ count) + 1
    first = rotated(one, places) & below(count, tails[0])
    second = rotated(one, places >> 6) & below(count, tails[1])
    third = rotated(one, places >> 12) & below(count, tails[2])
    fourth = rotated(one, places >> 18) & below(count, tails[3])
    return (first | second) | (third | fourth)


@helper
def leading_tails(tails: np.ndarray, start: int) -> LeadingTails:
    at = np.uint64(start)
    return at, _four_tails(tails, at), tails[at + np.uint64(4)]


@helper
def first_hits(state: State, leading: LeadingTails) -> tuple[Row, Row, State]:
    """The first four hits on each word of a row, and the random words that decide how many there are."""
    count, state = _advance(state)
    return _four_hits(count, count, leading[1]), count, state  # The lowest bits have no say in the count.


@helper
def has_later_hits(count: Row, leading: LeadingTails) -> bool:
    return any_set(below(count, leading[2]))


@helper
def later_hits(count: Row, state: State, tails: np.ndarray, leading: LeadingTails) -> tuple[Row, State]:
    """The shots that are hit, though not by the `first_hits` with this count."""
    at, first, _ = leading
    row = count ^ count
    while True:
        places, state = _advance(state)
        at += np.uint64(4)
        row |= _four_hits(places, count, _four_tails(tails, at))
        if not any_set(below(count, tails[at + np.uint64(4)])):
            return row & ~_four_hits(count, count, first), state


@helper
def draw_row(state: State, tails: np.ndarray, leading: LeadingTails) -> tuple[Row, State]:
    """The shots in which a fault happens. See `add_common_faults`."""
    row, count, state = first_hits(state, leading)
    if has_later_hits(count, leading):
        later, state = later_hits(count, state, tails, leading)
        row |= later
    return row, state


@kernel
def add_common_faults(
    chunks: np.ndarray,
    tails: np.ndarray,
    indptr: np.ndarray,
    targets: np.ndarray,
    generator: np.ndarray,
    rows: np.ndarray,
) -> None:
    """Gives every word of 64 shots its own Poisson number of hits. A fault happens where any lands.

    The chunks have two more columns. From the first on, `tails` has the probabilities of more than 0, 1,
    2... hits in a word, in the top TAIL_BITS of 64 bits, and then at least four zeros. If the second is set,
    the faults happen where no hit lands instead.
    """
    state = restore(generator)
    for size, first_fault, first_row, first_tail, is_inverted in chunks:
        leading, inverted = leading_tails(tails, first_tail), filled(rows, -is_inverted)
        for row in range(first_row, first_row + size * (first_row >= 0)):
            prefetch(rows, 64 * (row + _AHEAD))
            happened, state = draw_row(state, tails, leading)
            store(rows, row, load(rows, row) ^ happened ^ inverted)
        for fault in range(first_fault, first_fault + size * (first_row < 0)):
            happened, state = draw_row(state, tails, leading)
            for j in range(indptr[fault], indptr[fault + 1]):
                store(rows, targets[j], load(rows, targets[j]) ^ happened ^ inverted)
    save(generator, state)

"""A block of shots, as kernels see it.

Its `events` are (detectors, words) of uint64, with a bit for each shot. Its `outcomes` have a byte for each
shot. Its `pairs` are (count, 2): a shot, and the position of one of its errors.
"""

import enum
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from sweep_sinter._jit.compiler import helper, kernel, routine
from sweep_sinter._jit.containers import record
from sweep_sinter._jit.lanes import NARROW, WIDE, flat, load_word

MOST_SHOTS = 8 * WIDE
_ONE = np.uint64(1)


class Outcome(enum.IntEnum):
    """Where a shot stands in a window. A set of outcomes is a number, with a bit for each."""

    UNSOLVED = 0  # No stage has a valid solution yet.
    PERCOLATED = 1  # Nor would LSD find one soon, since its clusters span the window.
    PARTIAL = 2  # Its loops are solved, and its points are still to be matched.
    DOUBTFUL = 3  # It has a valid solution, which may well not be the lightest.
    CONTESTED = 4  # It was in doubt, and has the lightest solution that an ensemble found.
    SOLVED = 5  # It has a valid solution, and no sign of a lighter one.
    FINAL = 6  # Its answer is proved the lightest, far from any logical error, or has no errors to improve.
    IMPOSSIBLE = 7  # No errors of the model explain it.


class Notes(NamedTuple):
    """What stages note down about the shots of one block."""

    events: np.ndarray  # For each lane of a word, its detection events in rising order,
    counts: np.ndarray  # and how many they are.
    # For each shot: its complementary gap, and how many columns its solution and its largest cluster have.
    findings: np.ndarray


def new_notes(detectors: int) -> Notes:
    findings = np.empty(MOST_SHOTS, record("gap size largest", np.float64))
    return Notes(np.empty((NARROW, detectors), np.uint32), np.zeros(NARROW, np.uint64), findings)


@kernel
def add_events(given: np.ndarray, start: int, events: np.ndarray) -> None:
    """Sets the `events` from the detector `start` on. `given` has a row of booleans or packed bits a shot."""
    shift = 3 if isinstance(given.dtype.type(0), bool) else 0  # From a bit's place to its detector.
    first, stop, width = start << shift, (start + len(events)) << shift, given.shape[1]
    for shot in range(len(given)):
        for byte in range(first >> 3, (stop + 7) >> 3, 8):
            word = np.uint64(0)
            if shot * width + byte + 8 <= len(flat(given)):
                word = load_word(given, shot * width + byte)
            else:
                for k in range(width - byte):
                    word |= np.uint64(flat(given)[shot * width + byte + k]) << np.uint64(8 * k)
            while word:
                bit = 8 * byte + np.int64(trailing_zeros(word))
                if first <= bit < stop:
                    events[(bit >> shift) - start, shot >> 6] |= _ONE << np.uint64(shot & 63)
                word &= word - _ONE


@helper
def outcomes_among(outcomes: np.ndarray) -> int:
    present = 0
    for outcome in outcomes:
        present |= 1 << int(np.int64(outcome))
    return present


@routine
def list_events(events: np.ndarray, outcomes: np.ndarray, taken: int, first: int, notes: Notes) -> None:
    """For the shots with the outcome that is `taken`, from the `first` to the end of its word."""
    lanes, listed, counts = np.uint64(0), notes.events, notes.counts
    for shot in range(first, min((first | 63) + 1, len(outcomes))):
        lanes |= np.uint64(outcomes[shot] == taken) << np.uint64(shot & 63)
        counts[shot & 63] = 0
    for detector in range(len(events) if lanes else 0):
        bits = events[detector, np.uint64(first >> 6)] & lanes
        while bits:
            lane = trailing_zeros(bits)
            listed[lane, counts[lane]] = detector
            counts[lane] += _ONE
            bits &= bits - _ONE


@routine
def gather(events: np.ndarray, shots: np.ndarray, out: np.ndarray) -> None:
    """Bit k of each row of `out` gets shot `shots[k]`. There are at most as many as a row has bits."""
    for row in range(len(out)):
        out[row] = 0
    k = 0
    while k < len(shots):
        run = 1  # Neighbours in one word move together.
        while k + run < len(shots) and shots[k + run] == shots[k] + run and shots[k + run] & 63:
            run += 1
        word, shift, mask = shots[k] >> 6, np.uint64(shots[k] & 63), ~np.uint64(0) >> np.uint64(64 - run)
        for row in range(len(out)):
            out[row] |= (events[row, word] >> shift & mask) << np.uint64(k)
        k += run


@kernel
def gather_words(events: np.ndarray, shots: np.ndarray, out: np.ndarray) -> None:
    gather(events, shots, out)

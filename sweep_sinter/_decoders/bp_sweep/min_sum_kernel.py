"""Normalised min-sum belief propagation on one round of checks, with 64 shots in 8-bit lanes.

Beliefs and messages are log-likelihood ratios (LLRs): negative means flipped. Check number i of the update
order has the faces `table[i]`, and the measurement errors `later[i]` and `earlier[i]`, which it shares
with the next and the previous round. Its messages to them, in that order, are consecutive rows.
"""

import numpy as np

from sweep_sinter._jit.compiler import helper, kernel
from sweep_sinter._jit.integers import (
    larger,
    magnitude_of,
    minus,
    plus,
    scratch_rows,
    sign_bits,
    signs_of,
    sixteenths,
    smaller,
    where_equal,
    with_sign,
)
from sweep_sinter._jit.lanes import Row, filled, load, store

# With no measurement errors, a check takes its own last message back 22/16 times over. Beliefs then count
# for less the echoes that come round the lattice's short cycles. In noisy rounds this does not help.
READOUT_ECHO = 22
LARGEST_BYTE = 127
# A committed face's next prior is at most 2 + 6/16 of the belief that it was committed with. A belief of 60
# counts as sure: the result then passes a typical prior. These gave the highest threshold on the cubic torus.
SURE, DOUBT_SIXTEENTHS, LEAST_CERTAINTY = 60, 6, 2


@helper
def _normalised(magnitude: Row, message_cap: int, links: int) -> Row:
    """About 13/16 of it; at readout, 3/4."""
    capped = smaller(magnitude, message_cap)
    if not links:
        quarter = (capped + 2) >> 2
        return capped - quarter
    three_sixteenths = (capped + capped + capped + 8) >> 4
    return capped - three_sixteenths


@helper
def _update(
    degree: int,
    links: int,
    message_cap: int,
    order: np.ndarray,
    table: np.ndarray,
    syndrome: np.ndarray,
    faces: np.ndarray,
    later: np.ndarray,
    earlier: np.ndarray,
    messages: np.ndarray,
) -> None:
    inputs = scratch_rows()
    for i in range(len(order)):
        first = i * (degree + 2)
        sign = signs_of(faces, syndrome[np.uint64(order[i])])
        least = second = filled(faces, LARGEST_BYTE)
        for j in range(degree + links):
            if j < degree:
                belief = load(faces, table[i, j])
            elif j == degree:
                belief = load(later, i)
            else:
                belief = load(earlier, i)
            own = load(messages, first + j)
            value = minus(belief, own if links else sixteenths(own, READOUT_ECHO))
            store(inputs, j, value)
            magnitude = magnitude_of(value)
            sign ^= value
            least, second = smaller(least, magnitude), smaller(second, larger(least, magnitude))
        # Each variable hears of the least certain of the others. For the least certain, that is the second.
        usual = with_sign(_normalised(least, message_cap, links), sign)
        to_least = with_sign(_normalised(second, message_cap, links), sign)
        for j in range(degree + links):
            value = load(inputs, j)
            from_all = where_equal(magnitude_of(value), least, to_least, usual)
            message = with_sign(from_all, value)  # Takes its own sign back out of the parity.
            if not links:
                value = minus(load(faces, table[i, j]), load(messages, first + j))
            store(messages, first + j, message)
            if j < degree:
                store(faces, table[i, j], plus(value, message))
            elif j == degree:
                store(later, i, plus(value, message))
            else:
                store(earlier, i, plus(value, message))


@kernel
def update_checks(
    links: int,
    message_cap: int,
    order: np.ndarray,
    table: np.ndarray,
    syndrome: np.ndarray,
    faces: np.ndarray,
    later: np.ndarray,
    earlier: np.ndarray,
    messages: np.ndarray,
) -> None:
    """Updates each check once. With `links` = 1 there is no earlier round, and with 0 no later one either.

    Incoming magnitudes are capped at `message_cap`, which is at most 40.
    """
    degree = table.shape[1]
    # Constants let the compiler unroll the common cases.
    if degree == 4 and links == 2:
        _update(4, 2, message_cap, order, table, syndrome, faces, later, earlier, messages)
    elif degree == 4 and links == 1:
        _update(4, 1, message_cap, order, table, syndrome, faces, later, earlier, messages)
    elif degree == 3 and links == 2:
        _update(3, 2, message_cap, order, table, syndrome, faces, later, earlier, messages)
    elif degree == 3 and links == 1:
        _update(3, 1, message_cap, order, table, syndrome, faces, later, earlier, messages)
    else:
        _update(degree, links, message_cap, order, table, syndrome, faces, later, earlier, messages)


@kernel
def set_priors(prior_llrs: np.ndarray, beliefs: np.ndarray) -> None:
    for i in range(len(prior_llrs)):
        store(beliefs, i, filled(beliefs, prior_llrs[i]))


@kernel
def decide(beliefs: np.ndarray, flips: np.ndarray) -> None:
    for face in range(len(flips)):
        flips[face] = sign_bits(load(beliefs, face))


@kernel
def carry_priors(
    committed: np.ndarray,
    prior_llrs: np.ndarray,
    sources: np.ndarray,
    messages: np.ndarray,
    beliefs: np.ndarray,
) -> None:
    """A face that was decided narrowly may still be wrong, so its prior in the next round is weakened.

    Its belief is summed afresh from the messages that `sources` lists, since it may have saturated.
    `prior_llrs` has a number for each face, or a row with one for each shot.
    """
    for face in range(len(sources)):
        old = load(committed, face)
        prior = load(prior_llrs, face) if prior_llrs.ndim == 2 else filled(beliefs, prior_llrs[face])
        certainty = sixteenths(smaller(magnitude_of(old), SURE), DOUBT_SIXTEENTHS) + LEAST_CERTAINTY
        belief = with_sign(smaller(certainty, magnitude_of(prior)), prior)
        for j in range(sources.shape[1]):
            belief = plus(belief, load(messages, sources[face, j]))
        store(beliefs, face, belief)


@kernel
def colour_checks(indptr: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """Gives each check in turn the lowest colour that none of its neighbours has."""
    colours = np.full(len(indptr) - 1, -1)
    taken_by = np.full(len(indptr), -1)
    for check in range(len(colours)):
        for k in range(indptr[check], indptr[check + 1]):
            taken_by[colours[neighbours[k]]] = check
        colours[check] = 0
        while taken_by[colours[check]] == check:
            colours[check] += 1
    return colours

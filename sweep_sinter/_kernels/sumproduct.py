"""Sum-product belief propagation on any Tanner graph, with 32 shots in 16-bit lanes.

Beliefs and messages are log-likelihood ratios, in units of 1 / NAT: negative means that the fault happened.
Check c has the variables `indices[indptr[c] : indptr[c + 1]]`, and a row of messages for each of them.
A *word* is a uint32 with one bit for each shot.

A check works out two magnitudes and not one for each variable, as in Jones, Valles, Smith and Villasenor's
"approximate-min*": the exact one for its least certain variable, and that of all its inputs for the others.
"""

import numpy as np

from sweep_sinter._kernels.bytes import (
    at_least_zero,
    larger,
    magnitude_of,
    minus,
    plus,
    sign_bits,
    signs_of,
    smaller,
    where_equal,
    with_sign,
)
from sweep_sinter._kernels.compiler import helper, kernel
from sweep_sinter._kernels.lanes import Row, filled, load, store

LANES = 32
NAT = 32
CERTAIN = 30 * NAT  # The largest message. Thirty of them and a prior still fit in 16 bits.
LN_2 = 22  # In these units. ln(1 + exp(-x)) is taken as LN_2 - x / 4, down to zero.


@helper
def _either(a: Row, b: Row, ln_2: Row) -> Row:
    """The magnitude for the parity of two bits, from theirs."""
    low = smaller(a, b)
    gain = at_least_zero(ln_2, (a + b) >> 2)
    return at_least_zero(low + gain, at_least_zero(ln_2, (larger(a, b) - low) >> 2))


@helper
def _update(
    indices: np.ndarray, start: int, stop: int, lit: np.uint32, beliefs: np.ndarray, messages: np.ndarray
) -> None:
    ln_2 = filled(beliefs, LN_2)
    sign = signs_of(beliefs, lit)
    least = others = filled(beliefs, CERTAIN)
    for edge in range(start, stop):
        value = minus(load(beliefs, indices[edge]), load(messages, edge))
        store(messages, edge, value)
        sign ^= value
        magnitude = magnitude_of(value)
        others = _either(others, larger(least, magnitude), ln_2)
        least = smaller(least, magnitude)
    usual, to_least = with_sign(_either(others, least, ln_2), sign), with_sign(others, sign)
    for edge in range(start, stop):
        value = load(messages, edge)
        message = with_sign(where_equal(magnitude_of(value), least, to_least, usual), value)
        store(messages, edge, message)
        store(beliefs, indices[edge], plus(value, message))


@kernel
def propagate(
    indptr: np.ndarray,
    indices: np.ndarray,
    order: np.ndarray,
    watched: np.ndarray,
    priors: np.ndarray,
    syndrome: np.ndarray,
    limits: tuple[int, int, int, int],
    beliefs: np.ndarray,
    messages: np.ndarray,
    decisions: np.ndarray,
    solutions: np.ndarray,
) -> tuple[int, int, int]:
    """Updates the checks in `order`, again and again. A shot is solved once the `watched` ones are satisfied.

    `limits` is the number of shots, and then `least`, `most` and `few` as in `propagation.Attempt`.
    Returns the words of the solved shots and of those solved at once, and the number of iterations.
    `decisions` gets a word for each variable. So does `solutions`, which for a solved shot keeps the first
    decisions that solved it.
    """
    shots, least, most, few = limits
    for variable in range(len(priors)):
        store(beliefs, variable, filled(beliefs, priors[variable]))
    for edge in range(len(indices)):
        store(messages, edge, filled(beliefs, 0))
    everyone = (1 << shots) - 1
    unsolved = everyone
    iteration = at_once = 0
    while iteration < most:
        iteration += 1
        for check in order:
            _update(
                indices,
                np.uint64(indptr[check]),
                np.uint64(indptr[check + 1]),
                syndrome[check],
                beliefs,
                messages,
            )
        for variable in range(len(priors)):
            decisions[variable] = sign_bits(load(beliefs, variable))
            solutions[variable] ^= (solutions[variable] ^ decisions[variable]) & unsolved
        unsatisfied = 0
        for check in watched:
            parity = np.int64(syndrome[check])
            for edge in range(np.uint64(indptr[check]), np.uint64(indptr[check + 1])):
                parity ^= decisions[indices[edge]]
            unsatisfied |= int(parity)
            if unsatisfied & unsolved == unsolved:
                break
        unsolved &= unsatisfied
        if iteration == 1:
            at_once = everyone & ~unsolved
        count = 0
        for shot in range(shots):
            count += unsolved >> shot & 1
        has_no_more_to_learn = count == 0 and least < most
        if has_no_more_to_learn or (count <= few and iteration >= least):
            break
    return everyone & ~unsolved, at_once, iteration


@kernel
def pool(indptr: np.ndarray, indices: np.ndarray, beliefs: np.ndarray, out: np.ndarray) -> None:
    """For each row, the belief in the parity of the variables that it lists."""
    ln_2 = filled(beliefs, LN_2)
    for row in range(len(out)):
        sign, magnitude = filled(beliefs, 0), filled(beliefs, CERTAIN)
        for edge in range(indptr[row], indptr[row + 1]):
            belief = load(beliefs, indices[edge])
            sign ^= belief
            magnitude = _either(magnitude, magnitude_of(belief), ln_2)
        store(out, row, with_sign(magnitude, sign))


@kernel
def parities(indptr: np.ndarray, indices: np.ndarray, words: np.ndarray, out: np.ndarray) -> None:
    """For each row, the XOR of the words that it lists."""
    for row in range(len(out)):
        parity = 0
        for edge in range(indptr[row], indptr[row + 1]):
            parity ^= words[indices[edge]]
        out[row] = parity


@kernel
def add_costs(priors: np.ndarray, words: np.ndarray, costs: np.ndarray) -> None:
    """For each shot, adds up the priors of the variables that it takes to have happened."""
    for variable in range(len(priors)):
        for shot in range(len(costs) if words[variable] else 0):
            costs[shot] += priors[variable] * (words[variable] >> shot & 1)

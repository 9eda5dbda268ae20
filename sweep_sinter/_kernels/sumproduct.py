"""Sum-product belief propagation on any Tanner graph, with 32 shots in 16-bit lanes.

Beliefs and messages are log-likelihood ratios, in units of 1 / NAT: negative means that the fault happened.
A check has a row of messages for each of its variables.
A *word* is a uint32 with one bit for each shot.

A check works out two magnitudes and not one for each variable, as in Jones, Valles, Smith and Villasenor's
"approximate-min*": the exact one for its least certain variable, and that of all its inputs for the others.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._kernels.bytes import (
    at_least_zero,
    high_product,
    larger,
    magnitude_of,
    mean,
    minus,
    plus,
    signs_of,
    smaller,
    where_equal,
    with_sign,
)
from sweep_sinter._kernels.compiler import helper, routine
from sweep_sinter._kernels.lanes import Row, filled, load, prefetch, store
from sweep_sinter._kernels.tanner import Tanner, of_check

LANES = 32
NAT = 32
CERTAIN = 30 * NAT  # The largest message. Thirty of them and a prior still fit in 16 bits.
_AHEAD = np.uint64(32)  # How many edges ahead the rows are fetched.
LN_2 = 22  # In these units. ln(1 + exp(-x)) is taken as LN_2 - x / 4, down to zero.


@helper
def _either(a: Row, b: Row, ln_2: Row) -> Row:
    """The magnitude for the parity of two bits, from theirs."""
    low = smaller(a, b)
    gain = at_least_zero(ln_2, (a + b) >> 2)
    return at_least_zero(low + gain, at_least_zero(ln_2, (larger(a, b) - low) >> 2))


@helper
def _roughly_either(a: Row, b: Row, ln_2: Row) -> Row:
    """Half the work. The logarithm is taken as ln_2 - x / 2, from a little higher up."""
    return smaller(smaller(a, b), at_least_zero(mean(a, b), ln_2 + (ln_2 >> 2)))


class Rule(NamedTuple):
    """How checks answer. The shares are in units of 1 / 65536. By default, this is close to sum-product."""

    ln_2: int = LN_2  # With 0, it is min-sum.
    cap: int = CERTAIN  # On the strength of what a check hears.
    damping: int = 0  # The share that it takes off its messages.
    echo: int = 0  # The share of its last message that it takes back a second time, in what it hears.
    busy: int = 12  # With more variables than this, it combines them roughly.


@helper
def _listen(
    graph: Tanner, check: int, kept: Row, rule: Rule, is_busy: bool, beliefs: np.ndarray, messages: np.ndarray
) -> tuple[Row, Row, Row]:
    """The parity of what a check hears, the least magnitude, and the magnitude for the parity of the others.

    Its messages are replaced by what it hears. With an echo, they are also taken out of the beliefs.
    """
    ln_2, sign, last = filled(beliefs, rule.ln_2), filled(beliefs, 0), np.uint64(len(graph.variables) - 1)
    least = others = filled(beliefs, rule.cap)
    for edge in of_check(graph, check):
        prefetch(messages, 64 * np.int64(edge + _AHEAD + _AHEAD))
        prefetch(beliefs, 64 * np.int64(graph.variables[min(edge + _AHEAD, last)]))
        old = load(messages, edge) & kept
        value = minus(load(beliefs, graph.variables[edge]), old)
        if rule.echo:
            store(beliefs, graph.variables[edge], value)
            value = minus(value, high_product(old, rule.echo))
        store(messages, edge, value)
        sign ^= value
        magnitude = magnitude_of(value)
        joining, least = larger(least, magnitude), smaller(least, magnitude)
        others = _roughly_either(others, joining, ln_2) if is_busy else _either(others, joining, ln_2)
    return sign, least, others


@routine
def iterate(
    graph: Tanner, rule: Rule, syndrome: np.ndarray, fresh: int, beliefs: np.ndarray, messages: np.ndarray
) -> None:
    """Updates each check in turn. In the lanes of the word `fresh`, the old messages count as zero."""
    kept, ln_2 = signs_of(beliefs, np.uint64(~fresh)), filled(beliefs, rule.ln_2)
    for check in range(len(graph.check_starts) - 1):
        if graph.check_starts[check + 1] - graph.check_starts[check] > rule.busy:
            sign, least, others = _listen(graph, check, kept, rule, True, beliefs, messages)
        else:
            sign, least, others = _listen(graph, check, kept, rule, False, beliefs, messages)
        sign ^= signs_of(beliefs, syndrome[check])
        usual = _either(others, least, ln_2)
        usual = with_sign(usual - high_product(usual, rule.damping), sign)
        to_least = with_sign(others - high_product(others, rule.damping), sign)
        for edge in of_check(graph, check):
            value, variable = load(messages, edge), graph.variables[edge]
            message = with_sign(where_equal(magnitude_of(value), least, to_least, usual), value)
            store(messages, edge, message)
            store(beliefs, variable, plus(load(beliefs, variable) if rule.echo else value, message))

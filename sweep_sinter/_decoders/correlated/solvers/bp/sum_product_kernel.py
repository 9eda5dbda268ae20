"""Sum-product belief propagation on any Tanner graph, with 32 shots in 16-bit lanes.

Posteriors and messages are LLRs, in units of 1 / NAT: negative means that the error occurred.
A check has a row of messages for each of its variables.
A *word* is a uint32 with one bit for each shot.

A check works out two magnitudes and not one for each variable, as in Jones, Valles, Smith and Villasenor's
"approximate-min*": the exact one for its least certain variable, and that of all its inputs for the others.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.tanner import Tanner, of_check
from sweep_sinter._jit.compiler import helper, routine
from sweep_sinter._jit.integers import (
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
from sweep_sinter._jit.lanes import Row, filled, load, prefetch, store

LANES = 32
NAT = 32
CERTAIN = 30 * NAT  # The largest message. Sums of them saturate.
MOST_LLR = 200 * NAT  # The largest prior. It still fits once a member has made it heavier.
_ONE = np.uint64(1)
_AHEAD = np.uint64(64)  # How many edges ahead the rows are fetched.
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


class CheckRule(NamedTuple):
    """How checks answer. The shares are in units of 1 / 65536. By default, this is close to sum-product."""

    ln_2: int = LN_2  # With 0, it is min-sum.
    cap: int = CERTAIN  # On the strength of what a check hears.
    damping: int = 0  # The share that it takes off its messages.
    echo: int = 0  # The share of its last message that it takes back a second time, in what it hears.
    busy: int = 12  # With more variables than this, it combines them roughly.


@helper
def _combined(a: Row, b: Row, ln_2: Row, is_busy: bool) -> Row:
    return _roughly_either(a, b, ln_2) if is_busy else _either(a, b, ln_2)


@helper
def _hear(
    graph: Tanner, edge: np.uint64, kept: Row, echo: int, posteriors: np.ndarray, messages: np.ndarray
) -> Row:
    """Replaces a message by what its check hears. With an echo, it is also taken out of the posterior."""
    old = load(messages, edge) & kept
    value = minus(load(posteriors, graph.variables[edge]), old)
    if echo:
        store(posteriors, graph.variables[edge], value)
        value = minus(value, high_product(old, echo))
    store(messages, edge, value)
    return value


@helper
def _update(
    graph: Tanner,
    check: int,
    sign: Row,
    kept: Row,
    rule: CheckRule,
    is_busy: bool,
    has_echo: bool,
    posteriors: np.ndarray,
    messages: np.ndarray,
) -> None:
    """Callers give `is_busy` and `has_echo` as constants, so that each case gets a loop of its own."""
    first, stop = np.uint64(graph.check_starts[check]), np.uint64(graph.check_starts[check + 1])
    ln_2, echo = filled(posteriors, rule.ln_2), rule.echo if has_echo else 0
    least = others = filled(
        posteriors, rule.cap
    )  # The least magnitude, and that for the parity of the others.
    place = first + ((stop - first) & _ONE)
    if place > first:
        value = _hear(graph, first, kept, echo, posteriors, messages)
        sign, least = sign ^ value, smaller(least, magnitude_of(value))
    while place < stop:  # In pairs, so that fewer steps wait for each other.
        a = _hear(graph, place, kept, echo, posteriors, messages)
        b = _hear(graph, place + _ONE, kept, echo, posteriors, messages)
        sign ^= a ^ b
        low, high = smaller(magnitude_of(a), magnitude_of(b)), larger(magnitude_of(a), magnitude_of(b))
        joining, least = _combined(high, larger(least, low), ln_2, is_busy), smaller(least, low)
        others = _combined(others, joining, ln_2, is_busy)
        place += _ONE + _ONE

    usual = _either(others, least, ln_2)
    usual = with_sign(usual - high_product(usual, rule.damping), sign)
    to_least = with_sign(others - high_product(others, rule.damping), sign)
    ahead = min(_AHEAD, np.uint64(len(graph.variables)) - stop)
    for edge in of_check(graph, check):
        prefetch(messages, 64 * np.int64(edge + _AHEAD))
        prefetch(posteriors, 64 * np.int64(graph.variables[edge + ahead]))
        value, variable = load(messages, edge), graph.variables[edge]
        message = with_sign(where_equal(magnitude_of(value), least, to_least, usual), value)
        store(messages, edge, message)
        store(posteriors, variable, plus(load(posteriors, variable) if has_echo else value, message))


@routine
def iterate(
    graph: Tanner,
    rule: CheckRule,
    checks: np.ndarray,
    syndrome: np.ndarray,
    is_first: bool,
    posteriors: np.ndarray,
    messages: np.ndarray,
) -> None:
    """Updates each of the `checks` in turn. In the first iteration, the old messages count as zero."""
    kept = filled(posteriors, is_first - 1)
    for check in checks:
        sign = signs_of(posteriors, syndrome[check])
        is_busy = graph.check_starts[check + 1] - graph.check_starts[check] > rule.busy
        if rule.echo:
            _update(graph, check, sign, kept, rule, is_busy, True, posteriors, messages)
        elif is_busy:
            _update(graph, check, sign, kept, rule, True, False, posteriors, messages)
        else:
            _update(graph, check, sign, kept, rule, False, False, posteriors, messages)

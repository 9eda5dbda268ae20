"""Simulated annealing of the ticks of a code's CNOTs, towards a valid order with mild hooks.

Gates of one kind share a tick, so a *check* or a *qubit* here stands for all those with the same kinds. A
move puts a kind in another tick, and whatever its check had there takes its place. Two rules can then break:
a qubit has two gates in a tick, or an X check comes before a Z check on an odd number of their qubits.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._circuits.ordering.draws_kernel import BIT, allowance, below, logarithm
from sweep_sinter._jit.compiler import helper, kernel, routine
from sweep_sinter._jit.containers import NONE
from sweep_sinter._jit.integers import bit_count

ERROR_BITS = 3  # Each further error makes a logical error less likely by this power of two.
WAIT = 4  # A hook counts double if its ancilla waits so many ticks longer than it must.
HOPE = 3 * BIT // 2  # A move seldom lowers a check's harm by more.
COLD, FORBIDDEN = 6 * BIT, 1 << 40  # The penalties of a broken rule while repairing, and while polishing.
FINE, FADE = BIT // 2, 32  # A rule's fine rises by the first in a sweep of repairs, and fades over so many.
POLISHES, POLISH = 32, 4  # Its sweeps, and the factor on their heed.


class OrderRules(NamedTuple):
    checks: np.ndarray  # Of each kind.
    qubits: np.ndarray  # Likewise.
    bits: np.ndarray  # The bit that stands for each kind in its check's patterns.
    starts: np.ndarray  # Where each kind's meetings start.
    meetings: np.ndarray  # A kind of the other basis on its qubit, their pair of checks, and 1 if that is X.


class HookPatterns(NamedTuple):
    """The ways in which light logical errors cross each check."""

    starts: np.ndarray  # For each check.
    masks: np.ndarray  # The check's qubits that the logical error flips.
    values: np.ndarray  # How likely the rest of it is.


class _Board(NamedTuple):
    ticks: np.ndarray  # Of each kind.
    slots: np.ndarray  # (checks, ticks): the kind there, or NONE.
    loads: np.ndarray  # (qubits, ticks): how many gates.
    is_odd: np.ndarray  # For each pair of checks.
    qubit_fines: np.ndarray  # What a broken rule costs beyond the penalty.
    pair_fines: np.ndarray
    harms: np.ndarray  # Of each check.


@routine
def _shift(rules: OrderRules, board: _Board, kind: int, tick: int) -> tuple[int, int]:
    """Changes a kind's tick. Returns how many more rules are broken, and how much the fines rise."""
    old, qubit = board.ticks[kind], rules.qubits[kind]
    board.loads[qubit, old] -= 1
    change = board.loads[qubit, tick] - board.loads[qubit, old]
    fines = change * board.qubit_fines[qubit]
    board.loads[qubit, tick] += 1
    board.ticks[kind] = tick
    for place in range(rules.starts[kind], rules.starts[kind + 1]):
        edge, pair = (
            board.ticks[rules.meetings[place, 0]] + rules.meetings[place, 2],
            rules.meetings[place, 1],
        )
        own = np.int64((old < edge) != (tick < edge)) * (1 - 2 * board.is_odd[pair])
        board.is_odd[pair] += own
        change += own
        fines += own * board.pair_fines[pair]
    return change, fines


@helper
def _exchange(rules: OrderRules, board: _Board, kind: int, tick: int) -> tuple[int, int]:
    check, old = rules.checks[kind], board.ticks[kind]
    other = board.slots[check, tick]
    board.slots[check, old] = other
    board.slots[check, tick] = kind
    change, fines = _shift(rules, board, kind, tick)
    if other == NONE:
        return change, fines
    more_change, more_fines = _shift(rules, board, other, old)
    return change + more_change, fines + more_fines


@routine
def _update_fines(board: _Board) -> None:
    for qubit in range(len(board.loads)):
        most = 0
        for tick in range(board.loads.shape[1]):
            most = max(most, board.loads[qubit, tick])
        board.qubit_fines[qubit] = board.qubit_fines[qubit] * (FADE - 1) // FADE + FINE * (most > 1)
    for pair in range(len(board.is_odd)):
        board.pair_fines[pair] = board.pair_fines[pair] * (FADE - 1) // FADE + FINE * board.is_odd[pair]


@helper
def _likelihood(masks: np.ndarray, values: np.ndarray, hook: np.uint64, weight: int) -> int:
    """Of the single errors that would complete the patterns, after this hook or its complement."""
    total = 0
    for k in range(len(masks)):
        singles = bit_count(masks[k] ^ hook)
        total += values[k] >> min(63, ERROR_BITS * min(singles, weight - singles))
    return total


@routine
def _harm(rules: OrderRules, patterns: HookPatterns, board: _Board, check: int) -> int:
    """The logarithm of a sum over the check's patterns, each made of single errors and at most one hook.

    A hook counts for more, the longer the ancilla waits for its next gate.
    """
    first, last = patterns.starts[check], patterns.starts[check + 1]
    masks, values, slots = patterns.masks[first:last], patterns.values[first:last], board.slots[check]
    whole = np.uint64(0)
    for kind in slots:
        if kind != NONE:
            whole ^= rules.bits[kind]
    weight, hook, total, since = bit_count(whole), np.uint64(0), 1, 0
    for tick in range(len(slots)):
        if slots[tick] == NONE:
            continue
        if hook == 0:
            total += WAIT * _likelihood(masks, values, hook, weight)
        elif 1 < bit_count(hook) < weight - 1:  # Any other is the same as a single error.
            total += (WAIT - 1 + tick - since) * _likelihood(masks, values, hook, weight) >> ERROR_BITS
        hook ^= rules.bits[slots[tick]]
        since = tick
    return logarithm(total)


@routine
def _try_move(
    rules: OrderRules,
    patterns: HookPatterns,
    board: _Board,
    kind: int,
    penalty: int,
    heed: int,
    stream: np.ndarray,
) -> int:
    """Returns how many more rules are broken."""
    check, old, depth = rules.checks[kind], board.ticks[kind], board.slots.shape[1]
    change, fines = _exchange(rules, board, kind, (old + 1 + below(stream, depth - 1)) % depth)
    slack = allowance(stream) - change * penalty - fines
    if slack + heed * HOPE >= 0:  # The harm is the dearer to work out.
        harm = _harm(rules, patterns, board, check)
        if heed * (harm - board.harms[check]) <= slack:
            board.harms[check] = harm
            return change
    _exchange(rules, board, kind, old)
    return 0


@helper
def _breaks_a_rule(rules: OrderRules, board: _Board, kind: int) -> bool:
    count = board.loads[rules.qubits[kind], board.ticks[kind]] - 1
    for place in range(rules.starts[kind], rules.starts[kind + 1]):
        count += board.is_odd[rules.meetings[place, 1]]
    return count > 0


@kernel
def anneal(
    rules: OrderRules,
    patterns: HookPatterns,
    ticks: np.ndarray,
    depth: int,
    penalties: np.ndarray,
    repairs: int,
    heed: int,
    stream: np.ndarray,
) -> bool:
    """Cools the order, repairs what is left broken, and polishes it. Returns whether it is valid.

    Repairs move only the kinds that break a rule, and fine the rules that stay broken, as in Morris's
    breakout method. Polishing breaks none.

    Args:
        ticks: They are changed in place. No check has two kinds in one.
        penalties: That of a broken rule, in each sweep of the cooling.
        repairs: They may take as many moves as so many sweeps of cooling.
        heed: Doubling a check's harm costs so many BITs.
    """
    kinds, checks, qubits = len(ticks), len(patterns.starts) - 1, rules.qubits.max() + 1
    pairs, first_ticks = len(rules.meetings) // 2, ticks.copy()
    board = _Board(
        ticks,
        np.full((checks, depth), NONE, np.int64),
        np.zeros((qubits, depth), np.int64),
        np.zeros(pairs, np.int64),
        np.zeros(qubits, np.int64),
        np.zeros(pairs, np.int64),
        np.zeros(checks, np.int64),
    )
    broken = 0
    for kind in range(kinds):  # They all start in tick 0, where no check comes before another.
        ticks[kind] = 0
        broken += board.loads[rules.qubits[kind], 0]
        board.loads[rules.qubits[kind], 0] += 1
    for kind in range(kinds):
        broken += _shift(rules, board, kind, first_ticks[kind])[0]
        board.slots[rules.checks[kind], ticks[kind]] = kind
    for check in range(checks):
        board.harms[check] = _harm(rules, patterns, board, check)

    for penalty in penalties:
        for kind in range(kinds):
            broken += _try_move(rules, patterns, board, kind, penalty, heed, stream)
    moves_left = repairs * kinds
    for _ in range(2 * repairs):
        if broken == 0 or moves_left < 0:
            break
        _update_fines(board)
        for kind in range(kinds):
            for _ in range(depth):
                if not _breaks_a_rule(rules, board, kind):
                    break
                broken += _try_move(rules, patterns, board, kind, COLD, heed, stream)
                moves_left -= 1
    if broken:
        return False
    for _ in range(min(POLISHES, len(penalties))):
        for kind in range(kinds):
            _try_move(rules, patterns, board, kind, FORBIDDEN, POLISH * heed, stream)
    return True

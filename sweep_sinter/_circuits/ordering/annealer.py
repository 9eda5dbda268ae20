"""Valid orders of a given symmetry and depth, by annealing."""

import numpy as np

from sweep_sinter._circuits.ordering.anneal_kernel import COLD, ERROR_BITS, HookPatterns, OrderRules, anneal
from sweep_sinter._circuits.ordering.draws_kernel import BIT, new_stream
from sweep_sinter._circuits.ordering.hooks import HookCrossings
from sweep_sinter._circuits.schedule import CnotSchedule, gates_of, shared_qubits
from sweep_sinter._codes.css import CssCode
from sweep_sinter._util.sparse import (
    connected_components,
    distinct_rows,
    distinct_values,
    from_pairs,
    merge_equal,
    reduce_rows,
    row_codes,
    row_numbers,
)

HOT, WARM = 2 * BIT, 4 * BIT  # The first penalties of a broken rule, from scratch and from a valid order.
SWEEPS_A_KIND = 32  # Of one run.
MOST_RUNS, MOST_STEPS = 8, 1 << 20  # For one order.
LIGHT = 8  # A move is one step in a check of up to so many gates, and more in proportion in a heavier one.
MOST_PATTERNS = 128  # Of one check.
# A logical error counts less by this power of two for each further error. It is less than ERROR_BITS, since a
# heavier one is also found less often.
EXCESS_BITS = 2


class Annealer:
    """For orders in which the gates of a kind have the same tick. It heeds the crossings it has learnt."""

    def __init__(self, code: CssCode, kinds: np.ndarray) -> None:
        self._code, self._kinds = code, kinds
        self._gates = distinct_values(kinds)[0]  # One of each kind.
        checks, qubits = (_classes(nodes, kinds) for nodes in gates_of(code))
        self._places = _ranks(checks, np.arange(len(checks)))
        bits = np.uint64(1) << (self._places % 64).astype(np.uint64)  # Heavier checks reuse them.
        self._rules = OrderRules(checks, qubits, bits, *_meetings(code, kinds))
        self.least_depth = max(2, int(np.bincount(checks).max()), int(np.bincount(qubits).max()))
        steps_a_sweep = int(np.maximum(np.bincount(checks)[checks], LIGHT).sum()) // LIGHT
        self._sweeps = max(1, min(SWEEPS_A_KIND * len(checks), MOST_STEPS // steps_a_sweep))
        self.steps = self._sweeps * steps_a_sweep  # Of one run's cooling.
        self._patterns = HookPatterns(
            np.zeros(checks.max() + 2, np.int64), np.zeros(0, np.uint64), np.zeros(0, np.int64)
        )

    def learn(self, crossings: HookCrossings) -> None:
        """Each check's likeliest crossing adds the same to its patterns, so every survey has a like say."""
        old, gates = self._patterns, crossings.gates
        checks = self._rules.checks[self._kinds[gates.indices[gates.indptr[:-1]]]]
        powers = ERROR_BITS * crossings.errors - EXCESS_BITS * crossings.excess
        highest = np.full(len(old.starts), powers.min(initial=0))
        np.maximum.at(highest, checks, powers)
        values = np.append(old.values, np.int64(1 << 30) >> np.minimum(highest[checks] - powers, 31))
        masks = np.append(old.masks, reduce_rows(np.bitwise_xor, gates, self._rules.bits[self._kinds]))
        checks = np.append(np.repeat(np.arange(len(old.starts) - 1), np.diff(old.starts)), checks)

        first, pattern = distinct_rows(np.column_stack([masks.view(np.int64), checks])[:, ::-1])
        sums = np.zeros(len(first), np.int64)
        np.add.at(sums, pattern, values)
        kept = _ranks(checks[first], -sums) < MOST_PATTERNS
        starts = np.searchsorted(checks[first[kept]], np.arange(len(old.starts)))
        self._patterns = HookPatterns(starts, masks[first[kept]], sums[kept])

    def fresh(self, depth: int, heed: int, random: np.random.RandomState) -> CnotSchedule | None:
        """An order of at most this depth, if it finds one. `heed` is as for `anneal`."""
        runs = min(MOST_RUNS, MOST_STEPS // self.steps)
        for _ in range(max(1, runs)):
            keys = random.randint(2**62, size=(len(self._patterns.starts) - 1, depth), dtype=np.int64)
            ticks = np.argsort(keys, kind="stable")[self._rules.checks, self._places]
            if schedule := self._run(ticks, depth, HOT, heed, random):
                return schedule
        return None

    def refined(
        self, schedule: CnotSchedule, depth: int, heed: int, random: np.random.RandomState
    ) -> CnotSchedule | None:
        """Likewise, from an order that has this symmetry. The depth may be one less than its own."""
        ticks, checks = schedule.ticks()[self._gates], self._rules.checks
        if depth < schedule.depth:  # Each check gives up the tick off that is nearest to a random one.
            cut = random.randint(schedule.depth, dtype=np.int64)
            gaps = np.tile(np.abs(np.arange(schedule.depth) - cut), (checks.max() + 1, 1))
            gaps[checks, ticks] = schedule.depth
            ticks = ticks - (ticks > gaps.argmin(axis=1)[checks])
        return self._run(ticks, depth, WARM, heed, random)

    def nudged(self, schedule: CnotSchedule, heed: int, random: np.random.RandomState) -> CnotSchedule | None:
        """With one kind in another tick, and only what that breaks repaired."""
        ticks, checks = schedule.ticks()[self._gates], self._rules.checks
        kind = random.randint(len(ticks))
        tick = (ticks[kind] + random.randint(1, schedule.depth)) % schedule.depth
        ticks[(checks == checks[kind]) & (ticks == tick)] = ticks[kind]
        ticks[kind] = tick
        return self._run(ticks, schedule.depth, None, heed, random)

    def fits(self, schedule: CnotSchedule) -> bool:
        """Whether the order has this symmetry."""
        ticks = schedule.ticks()
        return schedule.depth >= self.least_depth and np.array_equal(ticks[self._gates][self._kinds], ticks)

    def _run(
        self, ticks: np.ndarray, depth: int, first: int | None, heed: int, random: np.random.RandomState
    ) -> CnotSchedule | None:
        """`first` is the penalty from which to cool. None means that there are only repairs."""
        ticks, sweeps = ticks.astype(np.int64), self._sweeps
        penalties = np.zeros(0, np.int64)
        if first is not None:
            penalties = first + (COLD - first) * np.arange(sweeps, dtype=np.int64) // sweeps
        if not anneal(self._rules, self._patterns, ticks, depth, penalties, sweeps, heed, new_stream(random)):
            return None
        used, ticks = np.unique(ticks[self._kinds], return_inverse=True)
        return CnotSchedule.from_ticks(self._code, ticks, len(used))


def _classes(nodes: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """A number for each kind, which it shares with those that it meets at a node."""
    first, group = merge_equal(nodes)
    links = np.column_stack([kinds, kinds[first][group]])
    return merge_equal(connected_components(links, kinds.max() + 1))[1]


def _ranks(groups: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """How many of its group come before each item, by their keys and then their places."""
    order, ranks = np.lexsort([keys, groups]), np.empty(len(groups), np.int64)
    ranks[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return ranks


def _meetings(code: CssCode, kinds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The `starts` and `meetings` of the rules. Pairs of checks that meet in the same kinds count once."""
    x_gates, z_gates, pairs = shared_qubits(code)
    both = np.column_stack([kinds[x_gates], kinds[z_gates]])
    first, numbers = distinct_rows(both)
    matrix = from_pairs(pairs, numbers, (pairs.max(initial=-1) + 1, len(first)))
    matrix = matrix[merge_equal(row_codes(matrix))[0]]
    x, z = both[first][matrix.indices].T
    pair, owners = row_numbers(matrix), np.append(x, z)
    meetings = np.column_stack([np.append(z, x), np.tile(pair, 2), np.repeat([0, 1], len(x))])
    order = np.argsort(owners, kind="stable")
    return np.searchsorted(owners[order], np.arange(kinds.max() + 2)), meetings[order].astype(np.int64)

"""Improves a solution by flipping one column at a time outside a basis, as OSD of order 1 does.

The basis is local. It starts with the solution's columns, and grows as LSD's clusters do. Each other column
in its span closes one *cycle* with it: a set of columns that flips no detector. The cycle that makes the
solution lightest is added, until none does. The lightest cycle that flips an observable then gives a solution
in a competing logical class.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from sweep_sinter._decoders.correlated.solvers.candidates_kernel import is_logical
from sweep_sinter._decoders.correlated.solvers.lsd.lsd_kernel import (
    FINISHED,
    ROWS,
    ROWS_A_CALL,
    WORKSPACE_FULL,
    Clusters,
    grow_round,
)
from sweep_sinter._decoders.correlated.tanner import Tanner, of_check, of_variable
from sweep_sinter._jit.compiler import helper, kernel, routine
from sweep_sinter._jit.containers import NONE, copy, has, next_member, toggle

_CYCLE = np.dtype([("classes", np.uint64), ("column", np.int64), ("change", np.int64)])
# There is space for so many cycles for each column of the basis. The rest are left out.
_CYCLES_A_COLUMN = 16


class Cycles(NamedTuple):
    """Sets of the basis's columns are rows of bits."""

    seeds: np.ndarray  # The solution's columns.
    sums: np.ndarray  # For each reduced column of the basis, the columns that sum to it.
    sum_classes: np.ndarray  # The logical class of each of those sets.
    inverse: np.ndarray  # For each row of the elimination, the columns that flip it and no other pivot,
    inverse_classes: np.ndarray  # their logical class,
    residues: np.ndarray  # and a hash of the rows other than pivots that they leave.
    parts: np.ndarray  # For each cycle, its columns in the basis.
    cycles: np.ndarray
    changes: np.ndarray  # For each column of the basis, the weight that toggling it would add.
    other: np.ndarray  # Two solutions.
    before: np.ndarray


class Reprocessing(NamedTuple):
    graph: Tanner
    by_first: Tanner  # The graph in which each column has only its first check.
    classes: np.ndarray
    is_seed: np.ndarray  # Which columns of a solution the basis starts from.
    growth: int  # The basis has so many columns for each of those.
    clusters: Clusters
    cycles: Cycles


def new_cycles(checks: int, columns: int, most_basis: int) -> Cycles:
    words, count = most_basis // 64 + 1, _CYCLES_A_COLUMN * most_basis
    return Cycles(
        np.empty(columns, np.uint32),
        np.empty((most_basis, words), np.uint64),
        np.empty(most_basis, np.uint64),
        np.empty((checks, words), np.uint64),
        np.empty(checks, np.uint64),
        np.empty(checks, np.uint64),
        np.empty((count, words), np.uint64),
        np.empty(count, _CYCLE),
        np.empty(most_basis, np.int64),
        np.empty(columns // 64 + 1, np.uint64),
        np.empty(columns // 64 + 1, np.uint64),
    )


@helper
def _clear(row: np.ndarray, words: int) -> None:
    for word in range(words):
        row[word] = 0


@helper
def _add(row: np.ndarray, other: np.ndarray, words: int) -> None:
    for word in range(np.uint64(words)):
        row[word] ^= other[word]


@routine
def _invert(classes: np.ndarray, clusters: Clusters, rows: int, size: int, work: Cycles) -> None:
    basis, words = clusters.basis, size // 64 + 1
    for number in range(size):
        _clear(work.sums[number], words)
        toggle(work.sums[number], number)
        work.sum_classes[number] = classes[basis.columns[number].label]
        for at in range(basis.columns[number - 1].stop if number else 0, basis.columns[number].rows):
            _add(work.sums[number], work.sums[basis.pool[at]], words)
            work.sum_classes[number] ^= work.sum_classes[basis.pool[at]]
    for row in range(rows):
        owner, residue, flipped = basis.owners[row], np.uint64(0), np.uint64(0)
        _clear(work.inverse[row], words)
        if owner == NONE:
            residue = np.uint64(row + 1) * np.uint64(0x9E3779B97F4A7C15)
            residue = (residue ^ residue >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
            residue ^= residue >> np.uint64(29)
        else:
            _add(work.inverse[row], work.sums[owner], words)
            flipped = work.sum_classes[owner]
            for at in range(basis.columns[owner].rows + 1, basis.columns[owner].stop):  # The pivot is first.
                _add(work.inverse[row], work.inverse[basis.pool[at]], words)
                residue ^= work.residues[basis.pool[at]]
                flipped ^= work.inverse_classes[basis.pool[at]]
        work.residues[row], work.inverse_classes[row] = residue, flipped


@routine
def _list_cycles(
    graph: Tanner,
    by_first: Tanner,
    classes: np.ndarray,
    clusters: Clusters,
    rows: int,
    size: int,
    work: Cycles,
) -> int:
    count, words = 0, size // 64 + 1
    for row in range(rows):
        for place in of_check(by_first, clusters.rows[row].check):
            column, residue = by_first.variables[place], np.uint64(0)
            for at in of_variable(graph, column):
                other = clusters.row_of[graph.checks[at]]
                if other == NONE:
                    residue = np.uint64(1)
                    break
                residue ^= work.residues[other]
            if residue or count == len(work.cycles):
                continue
            part, cycle = work.parts[count], work.cycles[count]
            _clear(part, words)
            cycle.column, cycle.classes = column, classes[column]
            for at in of_variable(graph, column):
                other = clusters.row_of[graph.checks[at]]
                _add(part, work.inverse[other], words)
                cycle.classes ^= work.inverse_classes[other]
            # The column may be in the basis itself, and is then all of its own part.
            count += clusters.basis.columns[next_member(part, 0)].label != column
    return count


@helper
def _change_of(work: Cycles, word: int, bits: np.uint64) -> int:
    """The weight that toggling these columns of the basis would add."""
    change = 0
    while bits:
        change += work.changes[np.uint64(64 * word) + trailing_zeros(bits)]
        bits &= bits - np.uint64(1)
    return change


@routine
def _weigh(
    weights: np.ndarray, clusters: Clusters, size: int, count: int, work: Cycles, solution: np.ndarray
) -> None:
    """Works out what each cycle would add."""
    for number in range(size):
        label = clusters.basis.columns[number].label
        work.changes[number] = -weights[label] if has(solution, label) else weights[label]
    for number in range(count):
        cycle = work.cycles[number]
        change = np.int64(-weights[cycle.column] if has(solution, cycle.column) else weights[cycle.column])
        for word in range(size // 64 + 1):
            change += _change_of(work, word, work.parts[number, word])
        cycle.change = change


@helper
def _add_cycle(
    clusters: Clusters, size: int, count: int, added: int, work: Cycles, solution: np.ndarray
) -> None:
    """Another cycle's change moves only by the columns that it shares with this one."""
    part, undoing = work.parts[added, : size // 64 + 1], -work.cycles[added].change
    toggle(solution, work.cycles[added].column)
    member = next_member(part, 0)
    while member != NONE:
        toggle(solution, clusters.basis.columns[member].label)
        work.changes[member] = -work.changes[member]
        member = next_member(part, member + 1)
    for word in range(len(part)):
        for number in range(count if part[word] else 0):
            shared = work.parts[number, word] & part[word]
            if shared:
                work.cycles[number].change += 2 * _change_of(work, word, shared)
    work.cycles[added].change = undoing


@helper
def _lightest(work: Cycles, count: int, logical: bool, trivial: bool) -> int:
    best, least = NONE, 1 << 62
    for number in range(count):
        cycle = work.cycles[number]
        if cycle.change < least and (logical if is_logical(cycle.classes) else trivial):
            best, least = number, cycle.change
    return best


@routine
def _descend(
    clusters: Clusters, size: int, count: int, first: int, work: Cycles, solution: np.ndarray
) -> int:
    """Adds cycles while they lighten the solution, and returns the change in its weight.

    If a `first` cycle is given, it is added in any case, and no other may flip an observable.
    """
    total, number = 0, _lightest(work, count, True, True) if first == NONE else first
    is_forced = first != NONE
    while number != NONE and (is_forced or work.cycles[number].change < 0):
        total, is_forced = total + work.cycles[number].change, False
        _add_cycle(clusters, size, count, number, work, solution)
        number = _lightest(work, count, first == NONE, True)
    return total


@helper
def _reprocess_one(
    job: Reprocessing, llrs: np.ndarray, weights: np.ndarray, solution: np.ndarray, competitor: np.ndarray
) -> int:
    """A solution that is too large for the workspace is taken a part at a time."""
    graph, classes, growth, clusters, work = job.graph, job.classes, job.growth, job.clusters, job.cycles
    seeds = 0
    column = next_member(solution, 0)
    while column != NONE:
        work.seeds[seeds], seeds = column, seeds + job.is_seed[column]
        column = next_member(solution, column + 1)
    _clear(competitor, len(competitor))  # Until the end, it is the difference.
    least_change, step = 1 << 62, len(work.sums) // growth
    for start in range(0, seeds, step):
        own = work.seeds[start : min(seeds, start + step)]
        status, rows, size = grow_round(graph, llrs, own, growth * len(own), clusters)
        if status != FINISHED:
            return WORKSPACE_FULL
        _invert(classes, clusters, rows, size, work)
        count = _list_cycles(graph, job.by_first, classes, clusters, rows, size, work)
        _weigh(weights, clusters, size, count, work, solution)
        _descend(clusters, size, count, NONE, work, solution)
        logical = _lightest(work, count, True, False)
        if logical != NONE:
            copy(solution, work.other)
            change = _descend(clusters, size, count, logical, work, work.other)
            if change < least_change:
                least_change = change
                for word in range(len(solution)):
                    competitor[word] = work.other[word] ^ solution[word]
    _add(competitor, solution, len(solution))
    return FINISHED


@kernel
def reprocess(
    job: Reprocessing,
    posteriors: np.ndarray,
    priors: np.ndarray,
    pending: int,
    solutions: np.ndarray,
    competitors: np.ndarray,
) -> tuple[int, bool]:
    """For a set of lanes, improves the solution, and writes a competitor to it or else the same again.

    It returns as `complete` does.
    """
    rows, before = 0, job.cycles.before[: solutions.shape[1]]
    while pending and rows <= ROWS_A_CALL:
        lane = np.int64(trailing_zeros(pending))
        copy(solutions[lane], before)
        ending = _reprocess_one(job, posteriors[:, lane], priors[:, lane], solutions[lane], competitors[lane])
        if ending == WORKSPACE_FULL:
            copy(before, solutions[lane])
            return pending, True
        rows += job.clusters.counts[ROWS]
        pending &= pending - 1
    return pending, False

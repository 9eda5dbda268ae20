"""Compares and combines solutions by their likelihood in the whole model.

A solution is a set of columns. Its weight is that of the errors that it is lifted to.

Two solutions of one shot differ by *cycles*, which share no detector, and each of which can be taken from
either solution. Cycles that compound errors tie together form a *group*, and groups are independent.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.problem.graph import CLASS_BITS
from sweep_sinter._decoders.correlated.problem.priors_kernel import ShotPriors
from sweep_sinter._decoders.correlated.problem.whole_model_kernel import Likelihood, is_within, reweigh
from sweep_sinter._decoders.correlated.tanner import of_check, of_variable
from sweep_sinter._jit.compiler import helper, kernel, routine
from sweep_sinter._jit.containers import NONE, copy, has, next_member, toggle

_TIE = 1e-9  # Weights that differ by less than this are equal.
# A cycle's columns end at `stop`. It is toggled or not: `now`, in the `best` choice, and in the one `tried`.
_CYCLE = np.dtype(
    [("classes", np.uint64), ("stop", np.int64), ("now", "?"), ("best", "?"), ("tried", "?")], align=True
)


class Differences(NamedTuple):
    """Workspace. The first three are sets of columns."""

    pending: np.ndarray  # Those that differ, and are in no cycle yet.
    either: np.ndarray
    grouped: np.ndarray
    group: np.ndarray
    columns: np.ndarray  # Those of the group's cycles.
    cycles: np.ndarray
    compounds: np.ndarray  # Those that the group's columns can form, in rising order.
    stamps: np.ndarray  # For each column, the last lift that used it. The last element counts the lifts.
    spare: np.ndarray  # Two solutions.


def new_differences(columns: int, compounds: int) -> Differences:
    pending, either, grouped = np.zeros((3, columns // 64 + 1), np.uint64)
    group, listed = np.empty((2, columns), np.uint32)
    lists = np.empty(columns, _CYCLE), np.empty(compounds, np.uint32), np.zeros(columns + 1, np.int64)
    return Differences(
        pending, either, grouped, group, listed, *lists, np.zeros((2, len(pending)), np.uint64)
    )


@helper
def is_logical(classes: np.uint64) -> bool:
    """Whether a cycle flips an observable, and stays a cycle beyond the end of the window."""
    return classes != 0 and classes >> np.uint64(CLASS_BITS) == 0


@helper
def _join_group(work: Differences, size: int, column: int) -> int:
    if has(work.grouped, column):
        return size
    toggle(work.grouped, column)
    work.group[size] = column
    return size + 1


@routine
def _find_group(model: Likelihood, work: Differences, seed: int) -> tuple[int, int]:
    """Lists the group of a pending column. Returns the numbers of its cycles and of its compound errors."""
    graph, compounds = model.graph, model.compounds
    size, done, cycles, listed, found = _join_group(work, 0, seed), 0, 0, 0, 0
    while done < size:
        column, done = work.group[done], done + 1
        if has(work.pending, column):
            toggle(work.pending, column)
            cycle, at, work.columns[listed] = work.cycles[cycles], listed, column
            cycle.classes, cycle.now, cycle.best, listed = 0, False, False, listed + 1
            while at < listed:
                member, at = work.columns[at], at + 1
                cycle.classes ^= model.classes[member]
                size = _join_group(work, size, member)
                for edge in of_variable(graph, member):
                    for place in of_check(graph, graph.checks[edge]):
                        if has(work.pending, graph.variables[place]):
                            toggle(work.pending, graph.variables[place])
                            work.columns[listed], listed = graph.variables[place], listed + 1
            cycle.stop, cycles = listed, cycles + 1
        for edge in of_variable(compounds, column):
            compound = compounds.checks[edge]
            if is_within(compounds, compound, work.either):
                for place in of_check(compounds, compound):
                    size = _join_group(work, size, compounds.variables[place])
                if compounds.variables[compounds.check_starts[compound]] == column:
                    slot, found = found, found + 1
                    while slot and work.compounds[slot - 1] > compound:
                        work.compounds[slot], slot = work.compounds[slot - 1], slot - 1
                    work.compounds[slot] = compound
    return cycles, found


@routine
def _saving(model: Likelihood, work: Differences, found: int, solution: np.ndarray) -> float:
    """What the listed compound errors save, in the lift of a solution."""
    work.stamps[-1] += 1
    compounds, stamp, total = model.compounds, work.stamps[-1], 0.0
    for compound in work.compounds[:found]:
        is_free = model.savings[compound] > 0
        for at in of_check(compounds, compound):
            column = compounds.variables[at]
            is_free = is_free and has(solution, column) and work.stamps[column] != stamp
        if is_free:
            total += model.savings[compound]
            for at in of_check(compounds, compound):
                work.stamps[compounds.variables[at]] = stamp
    return total


@routine
def _toggle_cycle(model: Likelihood, work: Differences, number: int, solution: np.ndarray) -> float:
    """Returns the change in the weight of the columns, standing alone."""
    work.cycles[number].now ^= True
    change = 0.0
    for at in range(work.cycles[number - 1].stop if number else 0, work.cycles[number].stop):
        column = work.columns[at]
        toggle(solution, column)
        change += model.weights[column] if has(solution, column) else -model.weights[column]
    return change


@routine
def _improve(
    model: Likelihood,
    work: Differences,
    solution: np.ndarray,
    other: np.ndarray,
    may_flip: bool,
    logical: np.ndarray,
) -> float:
    """Takes from `other` whatever lightens `solution`. Cycles that flip observables count only if `may_flip`.

    Returns the least weight that one of those would add, or infinity, and writes that change into `logical`.
    """
    for word in range(len(solution)):
        work.pending[word], work.either[word] = solution[word] ^ other[word], solution[word] | other[word]
        work.grouped[word] = 0
    gap, seed = np.inf, next_member(work.pending[: len(solution)], 0)
    while seed != NONE:
        count, found = _find_group(model, work, seed)
        cycles, alone, least = work.cycles[:count], 0.0, -_saving(model, work, found, solution)
        # First no logical cycle is toggled, and then each in turn.
        for flipped in range(NONE, count if may_flip else 0):
            if flipped != NONE and not is_logical(cycles[flipped].classes):
                continue
            tried = np.inf
            # The other cycles start as they are in the best choice, and then as they are in `other`.
            for from_other in range(2 if count > 1 else 1):
                for k in range(count):
                    wanted = cycles[k].best != (k == flipped)
                    if cycles[k].now != (wanted or from_other == 1 and not is_logical(cycles[k].classes)):
                        alone += _toggle_cycle(model, work, k, solution)
                weight = alone - _saving(model, work, found, solution)
                for k in range(count):
                    if not is_logical(cycles[k].classes):
                        change = _toggle_cycle(model, work, k, solution)
                        new = alone + change - _saving(model, work, found, solution)
                        if new < weight - _TIE:
                            alone, weight = alone + change, new
                        else:
                            _toggle_cycle(model, work, k, solution)
                if weight < tried:
                    tried = weight
                    for k in range(count):
                        cycles[k].tried = cycles[k].now
            if flipped != NONE and abs(tried - least) < gap:
                gap = abs(tried - least)
                for word in range(len(logical)):
                    logical[word] = 0
                for k in range(count):
                    if cycles[k].tried != cycles[k].best:
                        for at in range(cycles[k - 1].stop if k else 0, cycles[k].stop):
                            toggle(logical, work.columns[at])
            if tried < least - _TIE:
                least = tried
                for k in range(count):
                    cycles[k].best = cycles[k].tried
        for k in range(count):
            if cycles[k].now != cycles[k].best:
                _toggle_cycle(model, work, k, solution)
        seed = next_member(work.pending[: len(solution)], seed)
    return gap


@routine
def merge(
    model: Likelihood,
    work: Differences,
    candidate: np.ndarray,
    best: np.ndarray,
    logical: np.ndarray,
    gap: float,
    priors: ShotPriors | None,
    shot: int,
) -> float:
    """Improves the `best` solution with a candidate, and likewise its competitor. Returns the new gap.

    The competitor is `best ^ logical`, and is heavier by the `gap`. There is none if that is infinite. With
    `priors`, the model's weights are overwritten.
    """
    words = len(best)
    competitor, change = work.spare[0][:words], work.spare[1][:words]
    if priors is not None:
        for word in range(words):
            change[word] = best[word] | logical[word] | candidate[word]
        reweigh(model, priors, shot, change)
    has_competitor, least = gap < np.inf, np.inf
    if has_competitor:
        for word in range(words):
            competitor[word] = best[word] ^ logical[word]
        _improve(model, work, competitor, candidate, False, change)
    for turn in range(1 + has_competitor):
        found = _improve(model, work, best, competitor if turn else candidate, True, change)
        if found < least:
            least = found
            copy(change, logical)
    return least


@kernel
def merge_all(
    model: Likelihood,
    work: Differences,
    candidates: np.ndarray,
    best: np.ndarray,
    logical: np.ndarray,
    gap: float,
) -> float:
    for candidate in candidates:
        gap = merge(model, work, candidate, best, logical, gap, None, 0)
    return gap

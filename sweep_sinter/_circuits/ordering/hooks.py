"""What an order's hook errors do to a code, in a plain model of two rounds that needs no circuit.

The model is of the errors that one basis's checks spread, and the other's detect. Each of those checks has a
detector in each round, and one after them. A column is a wrong result, an error on a qubit between two of the
gates that detect it, or a hook. A hook may show partly in its own round and partly in the next, which makes
it milder.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from sweep_sinter._circuits.ordering.draws_kernel import new_stream
from sweep_sinter._circuits.ordering.erasure import ErasureSample, erase
from sweep_sinter._circuits.ordering.shake_kernel import shake
from sweep_sinter._circuits.schedule import CnotSchedule, gates_of
from sweep_sinter._codes.css import Checks, CssCode
from sweep_sinter._jit.containers import NONE
from sweep_sinter._util.masks import mask_codes, to_masks
from sweep_sinter._util.sparse import (
    block_diagonal,
    entries_of,
    from_pairs,
    from_table,
    in_ranges,
    merge_equal,
    mod2,
    reduce_rows,
    row_numbers,
    row_weights,
    to_table,
    transposed,
)

# The noise that the model assumes, in a tick with a gate, in one without, and in a reset and a measurement. A
# CNOT counts for least, since most of its errors show in the other basis too.
GATE, IDLE, READOUT = 1, 2, 12
TRIALS_A_QUBIT = 4
ERASURE_STEPS, SHAKE_STEPS = 1 << 25, 1 << 20  # Of one survey.


class HookCrossings(NamedTuple):
    """A row for each place where a light logical error crosses a check whose hooks could be part of it."""

    gates: csr_array  # Those of the check, on whose qubits the error lies.
    errors: np.ndarray  # How many errors it spends on them.
    excess: np.ndarray  # How many more errors it has in all than the lightest that was found with it.


class HookSurvey(NamedTuple):
    erasures: ErasureSample  # A column's rate is its noise to the power 3/4.
    lightest: int  # The size of the lightest logical error that was found, or 0 if none was.
    crossings: HookCrossings


class _PlainModel(NamedTuple):
    """All but the moves have a row for each column."""

    symptoms: csr_array
    qubits: csr_array  # That it flips.
    gates: csr_array  # Of the checks that spread errors: those that it could stand for.
    noise: np.ndarray
    moves: csr_array  # For `shake`.


def survey(
    code: CssCode, schedule: CnotSchedule | None, basis: str, random: np.random.RandomState
) -> HookSurvey:
    """Of the hooks of this basis's checks. With no schedule, it is of the code itself."""
    own, other = (code.x, code.z) if basis == "X" else (code.z, code.x)
    if schedule is None:
        model = _code_alone(own, other)
    else:
        ticks = np.split(schedule.ticks(), [code.x.matrix.nnz])
        model = _twice(_one_round(own, other, ticks[basis == "Z"], ticks[basis == "X"], schedule.depth))
    classes = reduce_rows(np.bitwise_xor, model.qubits, mask_codes(to_masks(transposed(other.logicals))))
    trials, rates = TRIALS_A_QUBIT * code.num_qubits, np.sqrt(model.noise * np.sqrt(model.noise))
    erasures = erase(model.symptoms, classes, rates, trials, 100, ERASURE_STEPS, random)
    errors = erasures.lightest

    moves = to_table(model.moves), to_table(transposed(model.moves), width=1)
    shake(errors, *moves, SHAKE_STEPS // max(1, len(errors)), new_stream(random))
    found = from_table(errors, len(rates))
    lightest = int(row_weights(found).min()) if len(errors) else 0
    entries, gates = entries_of(model.gates, found.indices)
    if basis == "Z":
        gates = gates + code.x.matrix.nnz
    return HookSurvey(erasures, lightest, _crossings(found, entries, gates, gates_of(code)[0], lightest))


def _one_each(columns: np.ndarray, count: int) -> csr_array:
    return from_table(columns[:, None], count)


def _stacked(*parts: csr_array) -> csr_array:
    return mod2(csr_array(sparse.vstack(parts, "csr", np.uint8)))


def _code_alone(own: Checks, other: Checks) -> _PlainModel:
    count = own.matrix.shape[1]
    gates = transposed(_one_each(own.matrix.indices, count))
    return _PlainModel(
        transposed(other.matrix), _one_each(np.arange(count), count), gates, np.ones(count), own.matrix
    )


def _one_round(
    own: Checks, other: Checks, own_ticks: np.ndarray, other_ticks: np.ndarray, depth: int
) -> _PlainModel:
    """The columns are the wrong results, each qubit's errors in the order of time, and then the hooks."""
    count, results, span = own.matrix.shape[1], len(other), depth + 2
    # A qubit has an error from the start of the round, and one from each gate that detects it.
    starts = np.append(np.arange(count), other.matrix.indices) * np.int64(span)
    starts[count:] += other_ticks + 1
    order = np.argsort(starts)
    starts, passed = starts[order], np.append(np.full(count, NONE), row_numbers(other.matrix))[order]
    qubits, later = starts // span, np.flatnonzero(passed != NONE)
    # An error after a gate is the same as one before it, with a wrong result of that gate's check.
    wrong = from_table(np.arange(results)[:, None] + [0, results], 2 * results)
    rows, earlier = in_ranges(np.searchsorted(qubits, qubits) + 1, np.arange(len(starts)) + 1)
    missed = from_pairs(rows, passed[earlier], (len(starts), results))
    in_this_round = transposed(other.matrix)[qubits] @ _one_each(np.arange(results), 2 * results)
    singles = csr_array(in_this_round + missed @ wrong)
    waits = np.column_stack([passed[later], results + later - 1, results + later])

    at_gates = np.searchsorted(starts, own.matrix.indices * np.int64(span) + own_ticks + 1) - 1
    hooks, hook_ticks, spreads = _hooks(own.matrix, own_ticks, results + at_gates, results + len(starts))
    on_qubits = _one_each(own.matrix.indices, count)
    flipped = _stacked(csr_array((results, count)), _one_each(qubits, count), hooks @ on_qubits)
    ticks = np.concatenate([np.full(results, depth), np.diff(starts, append=count * span), hook_ticks])
    singles_gates = np.bincount(at_gates, minlength=len(starts)) + (passed != NONE)
    gates = np.concatenate([row_weights(other.matrix), singles_gates, np.ones(len(hook_ticks), int)])
    return _PlainModel(
        symptoms=_stacked(wrong, singles, hooks @ singles[at_gates]),
        qubits=flipped,
        gates=_stacked(flipped[: results + len(starts)] @ transposed(on_qubits), hooks),
        noise=IDLE * ticks - (IDLE - GATE) * gates + READOUT * (np.arange(len(ticks)) < results),
        moves=from_table(np.vstack([waits, spreads]), flipped.shape[0]),
    )


def _twice(model: _PlainModel) -> _PlainModel:
    """Two rounds, since a hook that shows late in one can cancel another that shows early in the next."""
    checks = model.symptoms.shape[1] // 2
    symptoms = [
        model.symptoms @ _one_each(first + np.arange(2 * checks), 3 * checks) for first in (0, checks)
    ]
    return _PlainModel(
        symptoms=_stacked(*symptoms),
        qubits=_stacked(model.qubits, model.qubits),
        gates=_stacked(model.gates, model.gates),
        noise=np.tile(model.noise, 2),
        moves=block_diagonal([model.moves, model.moves]),
    )


def _hooks(
    checks: csr_array, ticks: np.ndarray, singles: np.ndarray, first_column: int
) -> tuple[csr_array, np.ndarray, np.ndarray]:
    """A hook is taken as a check's first few gates, which differ from its last few by the check itself.

    Args:
        singles: For each gate, the column of an error on its qubit in its tick.

    Returns:
        The gates and the ticks of each hook that is not a single error. And a move for each gate: the columns
        of its error, and of the hooks before and after it.
    """
    owners, places = row_numbers(checks), np.arange(checks.nnz)
    order = np.lexsort([ticks, owners])
    before, after = places - checks.indptr[owners], checks.indptr[owners + 1] - places - 1
    is_hook = (before >= 1) & (after >= 2)
    rows, members = in_ranges((places - before)[is_hook], places[is_hook] + 1)
    hooks = from_pairs(rows, order[members], (int(is_hook.sum()), checks.nnz))

    singles = singles[order]
    so_far = np.where(before == 0, singles, np.roll(singles, -1))
    so_far[is_hook] = first_column + np.arange(hooks.shape[0])
    so_far[after == 0] = NONE
    moves = np.column_stack([np.roll(so_far, 1), singles, so_far])
    return hooks, np.diff(ticks[order], append=0)[is_hook], moves


def _crossings(
    found: csr_array, entries: np.ndarray, gates: np.ndarray, checks: np.ndarray, lightest: int
) -> HookCrossings:
    """`found` has each logical error's columns. Each of its `entries` could stand for one of the `gates`."""
    errors = row_numbers(found).astype(np.int64)[entries]
    first, crossing = merge_equal(errors * len(checks) + checks[gates])
    spent = np.bincount(crossing[merge_equal(entries * len(checks) + checks[gates])[0]], minlength=len(first))
    matrix = from_pairs(crossing, gates, (len(first), len(checks)))
    kept = np.flatnonzero(row_weights(matrix))
    return HookCrossings(matrix[kept], spent[kept], row_weights(found)[errors[first[kept]]] - lightest)

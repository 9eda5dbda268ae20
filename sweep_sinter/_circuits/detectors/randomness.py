"""Which random bits each result of one basis depends on. This is exact, and so finds any missing detector.

Without noise, a qubit's value in this basis is a sum of independent random bits. A preparation in the other
basis gives each qubit a bit. A measurement of a check of the other basis adds a bit to all its qubits.
"""

import dataclasses
import itertools
from collections.abc import Collection

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._circuits.blocks import CodeBlock
from sweep_sinter._circuits.detectors.values import Terms, total
from sweep_sinter._codes.relations import combinations, light_relations
from sweep_sinter._util.sparse import (
    block_diagonal,
    from_pairs,
    from_rows,
    identity,
    mod2,
    row_lists,
    stacked,
    transposed,
)

Bits = dict[int, csr_array]  # (qubits, bits) for each set of bits that was drawn at once, by its first bit.


@dataclasses.dataclass(frozen=True, eq=False)
class RecordSums:
    """Several sums of records, held compactly."""

    records: np.ndarray
    lengths: np.ndarray

    @staticmethod
    def of(sums: Collection[Terms]) -> "RecordSums":
        return RecordSums(
            np.fromiter(itertools.chain.from_iterable(sums), np.int64), np.fromiter(map(len, sums), int)
        )


@dataclasses.dataclass(frozen=True, eq=False)
class _Measured:
    operators: csr_array  # (results, qubits)
    checks: csr_array  # (checks, results)
    bits: Bits
    first_record: int
    detectors: list[RecordSums]


class RandomBits:
    def __init__(self, basis: str) -> None:
        self._basis = basis
        self._count = 0
        self._bits: dict[CodeBlock, Bits] = {}
        # The blocks on which each check of the other basis has a random bit to itself. More rounds of
        # those checks change nothing, and only products of checks and logical operators can be certain.
        self._encoded: set[CodeBlock] = set()
        self._history: list[_Measured] = []
        self._in_doubt = (
            0  # After so much of the history, every result has a detector or is random by itself.
        )

    def prepare(self, block: CodeBlock, basis: str) -> None:
        self._bits[block] = {}
        if basis != self._basis:
            self._draw(block, identity(block.code.num_qubits))

    def measure_other_checks(self, block: CodeBlock) -> None:
        if block not in self._encoded:
            self._draw(block, transposed(block.code.dual().checks(self._basis).matrix))

    def spread(self, block: CodeBlock, source: CodeBlock, qubits: csr_array) -> None:
        """Adds to each qubit of the block a row of the source's."""
        bits = dict(self._bits[block])
        for first, matrix in self._bits[source].items():
            bits[first] = mod2(qubits @ matrix + bits[first]) if first in bits else qubits @ matrix
        self._bits[block] = bits
        if block not in self._encoded:
            self._encoded.discard(source)

    def measure(
        self,
        block: CodeBlock,
        first_record: int,
        detectors: list[RecordSums],
        *,
        is_readout: bool,
        is_random: bool,
    ) -> None:
        """Of each check, or each qubit. It `is_random` if some check had no value to be compared with."""
        matrix = block.code.checks(self._basis).matrix
        if is_readout:
            operators, checks = identity(matrix.shape[1]), matrix
        else:
            operators, checks = matrix, identity(matrix.shape[0])
        self._history.append(_Measured(operators, checks, self._bits[block], first_record, detectors))
        if is_random or (is_readout and block not in self._encoded):
            self._in_doubt = len(self._history)

    def missing_detectors(self, observables: list[Terms]) -> list[Terms]:
        history = self._history[: self._in_doubt]
        if not history:
            return []
        records, outcomes = self._outcomes(history)
        early = RecordSums.of([terms for terms in observables if max(terms) <= records[-1]])
        known = [_matrix(sums, records) for measured in history for sums in measured.detectors]
        missing = light_relations(outcomes, stacked([*known, _matrix(early, records)]))
        return [total([records[row].tolist()]) for row in row_lists(missing)]

    def made_certain(self, terms: Terms) -> Terms | None:
        """Adds results of checks to a sum of records, so that it is certain. None if that is impossible."""
        records, outcomes = self._outcomes(self._history)
        checks = block_diagonal([measured.checks for measured in self._history])
        found = combinations(
            mod2(checks @ outcomes), mod2(_matrix(RecordSums.of([terms]), records) @ outcomes)
        )
        return None if found is None else total([terms, records[mod2(found @ checks).indices].tolist()])

    def _draw(self, block: CodeBlock, qubits: csr_array) -> None:
        self._bits[block] = {**self._bits[block], self._count: qubits}
        self._count += qubits.shape[1]
        self._encoded.add(block)

    def _outcomes(self, history: list[_Measured]) -> tuple[np.ndarray, csr_array]:
        """The records, rising, and the bits of each."""
        records, parts = [], []
        for measured in history:
            count = measured.operators.shape[0]
            records.append(measured.first_record + np.arange(count))
            rows, columns = [np.zeros(0, int)], [np.zeros(0, int)]
            for first, matrix in measured.bits.items():
                own_rows, own_columns = mod2(measured.operators @ matrix).nonzero()
                rows.append(own_rows)
                columns.append(first + own_columns)
            parts.append(from_pairs(np.concatenate(rows), np.concatenate(columns), (count, self._count)))
        return np.concatenate(records), stacked(parts)


def _matrix(sums: RecordSums, records: np.ndarray) -> csr_array:
    return from_rows(np.searchsorted(records, sums.records), sums.lengths, len(records))

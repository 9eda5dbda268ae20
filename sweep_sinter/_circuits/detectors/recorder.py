"""Follows a circuit's steps, counts its measurement records, and writes its detectors."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._circuits.blocks import CodeBlock
from sweep_sinter._circuits.detectors.randomness import RandomBits, RecordSums
from sweep_sinter._circuits.detectors.values import LogicalQubit, OperatorValues, Terms, total
from sweep_sinter._circuits.text import MOST_LOOKBACK
from sweep_sinter._circuits.transversal import TransversalCnot
from sweep_sinter._util.sparse import row_lists, row_weights

# The kinds of detector. OTHER is a parity that is certain only because some checks have not been measured.
CHECK = {"X": 0, "Z": 1}
METACHECK = {"X": 2, "Z": 3}
OTHER = 4

Coordinates = Callable[[CodeBlock, int, Sequence[int]], list[str]]  # Of a block's detectors of one kind.


def numbered(block: CodeBlock, kind: int, numbers: Sequence[int]) -> list[str]:
    return [f"{number}, {kind}, {block.number}, 0" for number in numbers]


@dataclasses.dataclass(frozen=True)
class Observable:
    """The product of these logical qubits' results. Its `records` are None if it is random all the same."""

    basis: str
    qubits: list[LogicalQubit]
    records: Terms | None


@dataclasses.dataclass(frozen=True, eq=False)
class _Detectors:
    block: CodeBlock
    kind: int
    numbers: tuple[int, ...]
    sums: RecordSums


class Recorder:
    """X and Z are followed apart, as no step mixes them. Only the bases that are `declared` get detectors.

    Attributes:
        count: The number of records so far.
    """

    def __init__(self, declared: str = "XZ", coordinates: Coordinates = numbered) -> None:
        self.count = 0
        self._coordinates = coordinates
        self._values = {basis: OperatorValues(basis) for basis in declared}
        self._bits = {basis: RandomBits(basis) for basis in declared}
        self._texts: dict[tuple, str] = {}  # So that equal rounds are written once.

    def prepare(self, block: CodeBlock, basis: str) -> None:
        for own in self._values:
            self._values[own].prepare(block, basis)
            self._bits[own].prepare(block, basis)

    def assume(self, block: CodeBlock, bases: str) -> None:
        """A round of checks that has no detectors, and that the next is compared with."""
        for basis in bases:
            records = self._take(len(block.code.checks(basis)))
            if basis in self._values:
                self._values[basis].assume(block, list(zip(records)))

    def measure_checks(self, blocks: Sequence[CodeBlock], bases: str, rounds: int = 1) -> list[str]:
        """The detectors of a round. Several `rounds` share them, and so must follow a round like them."""
        size = sum(len(block.code.checks(basis)) for block in blocks for basis in bases)
        skipped = self._take((rounds - 1) * size)
        found = []
        for block in blocks:
            for basis in bases:
                records = self._take(len(block.code.checks(basis)))
                for other in self._bits.keys() - {basis}:
                    self._bits[other].measure_other_checks(block)
                if basis in self._values:
                    found += self._compare(block, basis, records, list(zip(records)), is_readout=False)
        return [self._text(detectors, skipped) for detectors in found]

    def check_values(self, block: CodeBlock, basis: str) -> list[Terms]:
        """The records that give each check's value. They must have been measured."""
        return self._values[basis].of_checks(block)

    def cnot(self, control: CodeBlock, target: CodeBlock, gate: TransversalCnot) -> None:
        for basis, block, source, spread in ("X", control, target, gate.x), ("Z", target, control, gate.z):
            self._values[basis].spread(block, source, spread.operators)
            self._bits[basis].spread(block, source, spread.qubits)

    def read_out(self, bases: dict[CodeBlock, str]) -> list[str]:
        """The detectors after a measurement of all the data qubits of these blocks."""
        found = []
        for block, basis in bases.items():
            records, checks = self._take(len(block.qubits)), block.code.checks(basis)
            self._values[basis].read_logicals(block, _parities(checks.logicals, records))
            found += self._compare(block, basis, records, _parities(checks.matrix, records), is_readout=True)
        return [self._text(detectors, range(0)) for detectors in found]

    def observables(self) -> list[Observable]:
        """A basis for the products of logical results that the same steps make certain on bare qubits."""
        found = []
        for basis, values in self._values.items():
            for qubits, terms in values.observables():
                records = tuple(term for term in terms if term >= 0)
                certain = records if records == terms else self._bits[basis].made_certain(records)
                found.append(Observable(basis, qubits, certain))
        return sorted(found, key=lambda observable: observable.qubits[::-1])

    def missing_detectors(self, observables: list[Observable]) -> list[Terms]:
        """Any parities that are certain, besides the observables and the detectors that were written."""
        missing = []
        for basis, bits in self._bits.items():
            own = [each.records for each in observables if each.basis == basis and each.records]
            missing += bits.missing_detectors(own)
        return missing

    def _take(self, count: int) -> range:
        self.count += count
        return range(self.count - count, self.count)

    def _compare(
        self, block: CodeBlock, basis: str, records: range, results: list[Terms], *, is_readout: bool
    ) -> list[_Detectors]:
        """A check whose value is known is compared with it. The others are in metachecks."""
        comparisons, random = self._values[basis].compare(block, results)
        kinds = {CHECK[basis]: comparisons}
        if random:
            metachecks = block.code.checks(basis).metachecks
            numbers = np.flatnonzero(row_weights(metachecks[:, random]))
            sums = (total(results[check] for check in row) for row in row_lists(metachecks[numbers]))
            kinds[METACHECK[basis]] = {k: terms for k, terms in zip(numbers.tolist(), sums) if terms}
        found = [
            _Detectors(block, kind, tuple(own), RecordSums.of(own.values()))
            for kind, own in kinds.items()
            if own
        ]
        known = [detectors.sums for detectors in found]
        self._bits[basis].measure(block, records.start, known, is_readout=is_readout, is_random=bool(random))
        return found

    def _text(self, detectors: _Detectors, skipped: range) -> str:
        """In a loop, what came before the `skipped` iterations stands for the iteration before."""
        records, lengths = detectors.sums.records, detectors.sums.lengths
        offsets = records + len(skipped) * (records < skipped.start) - self.count
        if offsets.min() < -MOST_LOOKBACK:
            raise ValueError(
                f"The detectors of block {detectors.block.number} would look further back than Stim allows, "
                f"which is {MOST_LOOKBACK:,} results. Measure its checks along with the others'."
            )
        key = detectors.block, detectors.kind, detectors.numbers, offsets.tobytes(), lengths.tobytes()
        if key not in self._texts:
            words, stops = [f"rec[{offset}]" for offset in offsets.tolist()], np.cumsum(lengths).tolist()
            places = self._coordinates(detectors.block, detectors.kind, detectors.numbers)
            self._texts[key] = "\n".join(
                f"DETECTOR({place}) {' '.join(words[start:stop])}"
                for place, start, stop in zip(places, [0, *stops], stops)
            )
        return self._texts[key]


def _parities(operators: csr_array, records: range) -> list[Terms]:
    results, bounds = (records.start + operators.indices.astype(np.int64)).tolist(), operators.indptr.tolist()
    return [tuple(results[start:stop]) for start, stop in zip(bounds, bounds[1:])]

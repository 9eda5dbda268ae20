"""The value of each check and logical operator of one basis, as a circuit runs. This gives local detectors.

A value is a sum of *terms*. A term from 0 up is a measurement record. A negative one is an unknown, which
stands for the random value that an operator has after a preparation in the other basis.
"""

import itertools
from collections.abc import Iterable, Sequence

from scipy.sparse import csr_array

from sweep_sinter._circuits.blocks import CodeBlock
from sweep_sinter._util.sparse import row_lists

Terms = tuple[int, ...]
LogicalQubit = tuple[int, int]  # A block's number, and a row of its logical operators.


def total(sums: Iterable[Iterable[int]]) -> Terms:
    """Modulo 2, of sums that each have no term twice. The latest record comes first, and unknowns last."""
    terms: set[int] = set()
    for each in sums:
        terms.symmetric_difference_update(each)
    return tuple(sorted(terms, reverse=True))


class OperatorValues:
    def __init__(self, basis: str) -> None:
        self._basis = basis
        self._values: dict[CodeBlock, list[Terms]] = {}  # Of its checks, and then its logical operators.
        self._unknowns = itertools.count(-1, -1)
        self._logical_unknowns: set[int] = set()
        self._solved: dict[int, Terms] = {}  # For an unknown, some terms that include it and sum to zero.
        self._outcomes: dict[
            LogicalQubit, Terms
        ] = {}  # Each logical result, plus the value that it must have.

    def prepare(self, block: CodeBlock, basis: str) -> None:
        checks = block.code.checks(self._basis)
        count = len(checks) + checks.logicals.shape[0]
        if basis == self._basis:
            self._values[block] = [()] * count
        else:
            self._values[block] = [(unknown,) for unknown in itertools.islice(self._unknowns, count)]
            self._logical_unknowns.update(value[0] for value in self._values[block][len(checks) :])

    def spread(self, block: CodeBlock, source: CodeBlock, operators: csr_array) -> None:
        """Multiplies each operator of the block by a row of the source's."""
        values, others = self._values[block], self._values[source]
        for k, row in enumerate(row_lists(operators)):
            values[k] = total([values[k], *(others[other] for other in row)])

    def assume(self, block: CodeBlock, results: Sequence[Terms]) -> None:
        self._values[block][: len(results)] = results

    def of_checks(self, block: CodeBlock) -> list[Terms]:
        return self._values[block][: len(block.code.checks(self._basis))]

    def compare(self, block: CodeBlock, results: Sequence[Terms]) -> tuple[dict[int, Terms], list[int]]:
        """Takes a new result for each check. Returns the detectors, by check, and the random checks."""
        detectors, random = {}, []
        for check, (result, value) in enumerate(zip(results, self._values[block])):
            terms = result + value
            if terms[-1] < 0:
                terms = self._reduced(terms)
            if terms and terms[-1] < 0:
                self._solved[terms[-1]] = terms
                random.append(check)
            elif terms:
                detectors[check] = terms
        self.assume(block, results)
        return detectors, random

    def read_logicals(self, block: CodeBlock, results: Sequence[Terms]) -> None:
        values = self._values[block][len(block.code.checks(self._basis)) :]
        for k, (result, value) in enumerate(zip(results, values)):
            self._outcomes[block.number, k] = result + value

    def observables(self) -> list[tuple[list[LogicalQubit], Terms]]:
        """A basis for the products of logical results that are certain on bare qubits, and the terms of each.

        Unknowns of checks that were never measured may remain.
        """
        pivots: dict[int, tuple[set[LogicalQubit], Terms]] = {}
        found = []
        for qubit, outcome in self._outcomes.items():
            qubits, terms = {qubit}, self._reduced(outcome)
            while (unknown := min(self._logical_unknowns.intersection(terms), default=0)) in pivots:
                qubits, terms = qubits ^ pivots[unknown][0], total([terms, pivots[unknown][1]])
            if unknown:
                pivots[unknown] = qubits, terms
            else:
                found.append((sorted(qubits), terms))
        return found

    def _reduced(self, terms: Terms) -> Terms:
        """With records in place of every unknown that has been solved for."""
        while solved := [self._solved[term] for term in terms if term in self._solved]:
            terms = total([terms, *solved])
        return terms

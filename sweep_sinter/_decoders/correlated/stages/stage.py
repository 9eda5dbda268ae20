"""What a stage is given, and what it gives back."""

import enum
import functools
from typing import Protocol, runtime_checkable

import numpy as np

from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.problem.priors_kernel import ShotPriors
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem

FIRST_SHOT = np.zeros(1, np.int64)


class Outcome(enum.IntEnum):
    """Where a shot stands in a window."""

    UNSOLVED = enum.auto()  # No stage has a valid solution yet.
    PERCOLATED = enum.auto()  # Nor would LSD find one soon, since its clusters span the window.
    DOUBTFUL = enum.auto()  # It has a valid solution, which may well not be the lightest.
    CONTESTED = enum.auto()  # It was in doubt, and has the lightest solution that an ensemble found.
    SOLVED = enum.auto()  # It has a valid solution, and no sign of a lighter one.
    FINAL = enum.auto()  # Its answer is proved the lightest, or was swept with no set of errors to improve.
    IMPOSSIBLE = enum.auto()  # No errors of the model explain it.


def outcomes_where(condition: np.ndarray, if_so: Outcome, if_not: Outcome) -> np.ndarray:
    return np.where(condition, if_so.value, if_not.value)


class Answers:
    """What the stages have found for a block of shots, in its open window. The driver commits it.

    A shot's answer is a set of the graph's columns, or a set of errors. The two stages that sweep may instead
    toggle the block's observables and events themselves, since they find no errors.

    Attributes:
        key: For the sweep rule's tie-breaks.
        has_columns: For each shot, whether its row of `columns` is its answer.
        errors: Arrays of shots, and of positions among the errors that begin in the window.
    """

    def __init__(self, problem: WindowProblem, block: Block, key: int) -> None:
        self._problem = problem
        self.block = block
        self.key = key
        self.has_columns = np.zeros(block.shots, bool)
        self.errors: list[tuple[np.ndarray, np.ndarray]] = []

    @functools.cached_property
    def columns(self) -> np.ndarray:
        """A row of bits for each shot."""
        return self._problem.graph.empty_solutions(self.block.shots)

    def set_columns(self, shots: np.ndarray, solutions: np.ndarray) -> None:
        self.columns[shots] = solutions
        self.has_columns[shots] = True

    def set_errors(self, shots: np.ndarray, rows: np.ndarray, positions: np.ndarray) -> None:
        """Shot `shots[rows[k]]` has the error at `positions[k]`. No later stage may take these shots."""
        self.errors.append((shots[rows], positions))
        self.has_columns[shots] = False

    def priors(self, problem: WindowProblem, shots: np.ndarray) -> ShotPriors | None:
        """These shots' own, if they have any, for the errors of this problem's graph."""
        if self.block.priors is None:
            return None
        return problem.whole_model(is_soft=True).priors_of(self.block.priors, self.block.numbers, shots)

    def lifted(self, shots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The errors that these shots' columns stand for, as `set_errors` takes them."""
        priors = self.priors(self._problem, shots)
        return self._problem.whole_model(priors is not None).positions_of(self.columns[shots], priors)


class Stage(Protocol):
    """A shot's outcome and answer depend on its own detection events alone, and not on the other shots."""

    @property
    def name(self) -> str: ...

    @property
    def takes(self) -> Outcome: ...

    def run(self, answers: Answers, shots: np.ndarray) -> np.ndarray:
        """Records answers for these shots of the block, and returns an outcome for each."""


@runtime_checkable
class SparseStage(Protocol):
    """A stage whose work follows the detection events. For one shot, a block would cost far more."""

    def run_alone(self, events: np.ndarray) -> np.ndarray | None:
        """The positions of the errors that `run` gives the first shot, or None if it leaves that unsolved."""

"""What a solver has found for some shots of one segment."""

import dataclasses

import numpy as np

from sweep_sinter._decoders.correlated.solutions_kernel import add_to, keep_lighter, lower_gaps
from sweep_sinter._decoders.correlated.tanner import Tanner


@dataclasses.dataclass
class Answer:
    """Each array has a row for each shot.

    Attributes:
        solutions: The best set of variables.
        is_unsolved: Whether that leaves checks unsatisfied.
        priors: What it is the best by. A single row serves all.
        reached: How many checks had to be left to clusters.
        others: Batches of other solutions, each after the rows that they solve.
    """

    solutions: np.ndarray
    is_unsolved: np.ndarray
    priors: np.ndarray
    reached: np.ndarray
    others: list[tuple[np.ndarray, np.ndarray]] = dataclasses.field(default_factory=list)

    def hear(self, graph: Tanner, flips: np.ndarray, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Keeps what is lighter in more solutions. Returns which agree with the best on the observables."""
        is_first = self.is_unsolved[rows]
        self.solutions[rows[is_first]], self.is_unsolved[rows] = others[is_first], False
        self.others.append((rows, others))
        return ~is_first & ~keep_lighter(graph, flips, self.priors, rows, others, self.solutions)

    def gaps(self, graph: Tanner, flips: np.ndarray, is_open: np.ndarray, committed: int) -> np.ndarray:
        """The weight that each shot's nearest rival adds, or infinity. See `lower_gaps`."""
        gaps = np.full(len(self.solutions), np.inf)
        for rows, others in self.others:
            lower_gaps(graph, flips, is_open, committed, self.priors, rows, others, self.solutions, gaps)
        return np.maximum(gaps, 0)

    def tried(self) -> np.ndarray:
        """The variables of all of each shot's solutions."""
        variables = self.solutions.copy()
        for rows, solutions in self.others:
            add_to(variables, rows, solutions)
        return variables

"""Sets of a window's columns as sets of the model's errors."""

import functools

import numpy as np

from sweep_sinter._decoders.correlated.problem.graph import WindowGraph
from sweep_sinter._decoders.correlated.problem.priors_kernel import ShotPriors
from sweep_sinter._decoders.correlated.problem.whole_model_kernel import Lifting, Likelihood, lift
from sweep_sinter._decoders.correlated.tanner import Tanner, lists, tanner
from sweep_sinter._jit.packed import packed
from sweep_sinter._util.sparse import row_weights, transposed


def with_room(pairs: np.ndarray, count: int, room: int) -> np.ndarray:
    """The first `count` of these pairs, in a new array that has room for at least so many more."""
    larger = np.empty((2 * count + room, 2), np.int64)
    if count:
        larger[:count] = pairs[:count]
    return larger


class WholeModel:
    """Weighs sets of a window's columns as sets of its errors.

    If it `is_soft`, each shot has priors of its own, and so any compound error may save weight.
    """

    def __init__(self, graph: WindowGraph, is_soft: bool = False) -> None:
        weights = graph.alone @ graph.error_llrs
        savings = graph.components @ weights - graph.error_llrs
        compounds = np.flatnonzero((row_weights(graph.components) > 1) & ((savings > 0) | is_soft))
        compounds = compounds[np.argsort(-savings[compounds], kind="stable")]
        by_column = tanner(transposed(graph.components[compounds]))
        self._graph = graph
        self.likelihood = packed(
            Likelihood(graph.tanner, graph.classes, weights, by_column, savings[compounds])
        )
        self._lifting = packed(
            Lifting(
                model=self.likelihood,
                alone=lists(graph.alone),
                most_alone=int(row_weights(graph.alone).max(initial=0)),
                firsts=by_column.variables[by_column.check_starts[by_column.checks]],
                numbers=compounds,
                examples=graph.examples,
                left=graph.empty_solutions(1)[0],
                within=np.zeros(len(compounds) // 64 + 1, np.uint64),
            )
        )

    @functools.cached_property
    def _lists(self) -> tuple[Tanner, Tanner]:
        return lists(self._graph.originals), lists(self._graph.alone)

    def priors_of(self, halves: np.ndarray, numbers: np.ndarray, shots: np.ndarray) -> ShotPriors:
        return ShotPriors(halves, shots % len(halves), numbers, *self._lists, self._lifting.numbers)

    def lift(
        self,
        solutions: np.ndarray,
        is_chosen: np.ndarray,
        priors: ShotPriors | None,
        pairs: np.ndarray,
        count: int,
    ) -> tuple[np.ndarray, int]:
        """Adds to so many pairs those of a chosen solution's row and an error's position.

        Returns the pairs, which may have moved, and their new count. The errors sum to their solution.
        """
        row = 0
        while True:
            row, count, room = lift(self._lifting, solutions, is_chosen, priors, row, pairs, count)
            if not room:
                return pairs, count
            pairs = with_room(pairs, count, room)

    def positions_of(
        self, solutions: np.ndarray, shots: np.ndarray, priors: ShotPriors | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of one of these rows of `solutions` and an error's position, in two arrays."""
        is_chosen = np.zeros(len(solutions), bool)
        is_chosen[shots] = True
        pairs, count = self.lift(solutions, is_chosen, priors, np.zeros((0, 2), np.int64), 0)
        return pairs[:count, 0], pairs[:count, 1]

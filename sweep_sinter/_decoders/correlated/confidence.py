"""How sure the decoder is of each shot: the likelihood ratio to the best competing logical class it found.

The logarithm of that ratio is the *complementary gap*. A far competitor can be missed, so only a gap up
to `LITERAL_DECIBELS` is reported as it is. Larger ones are squeezed, in order, into the range up to 100 dB.
"""

import dataclasses
import functools

import numpy as np

from sweep_sinter._decoders.correlated.block import Block, Wanted
from sweep_sinter._decoders.correlated.block_kernel import Outcome, add_events, new_notes
from sweep_sinter._decoders.correlated.problem.graph import CLASS_BITS
from sweep_sinter._decoders.correlated.problem.windows import WindowBounds
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import LANES
from sweep_sinter._decoders.correlated.solvers.ensemble import Ensemble
from sweep_sinter._decoders.correlated.solvers.lsd.lsd import MOST_BASIS
from sweep_sinter._decoders.correlated.solvers.member import Solvers
from sweep_sinter._decoders.correlated.solvers.search import Searcher
from sweep_sinter._decoders.correlated.stages.stage import Stage
from sweep_sinter._util.sparse import entries_of, transposed

_DECIBELS_A_NAT = 10 / np.log(10)
# The scale, as the manual gives it.
LITERAL_DECIBELS = 60
LITERAL_NATS = LITERAL_DECIBELS / _DECIBELS_A_NAT
PERCOLATED_DECIBELS = 10  # The most for a shot whose clusters percolated, since a competitor is often missed.
RANKING_SIZE = 6  # A solution of this size is ranked no higher than 80 dB.
_TIE_BREAK = 1e-9


class Confidence:
    """For one kind of window. `iterations` are those of the ensemble that looks for a logical error."""

    def __init__(self, searcher: Searcher, solvers: Solvers, iterations: int) -> None:
        self._searcher = searcher
        self._solvers = solvers
        self._iterations = iterations

    def _findings(self) -> np.ndarray:
        return self._solvers.workspace.get(new_notes, 0).findings

    def record(self, block: Block, shots: np.ndarray, *, is_percolated: bool = False) -> None:
        """Lowers these shots' gaps to those that a stage has just noted.

        A larger solution has more competitors. So it ranks lower among equal gaps, and has a lower ceiling.
        """
        found = self._findings()[shots]
        with np.errstate(divide="ignore"):
            most = LITERAL_NATS * (1 + RANKING_SIZE / (found["largest"] + np.log1p(found["size"])))
        if is_percolated:
            most[:] = PERCOLATED_DECIBELS / _DECIBELS_A_NAT
        gaps = np.full(block.shots, np.inf)
        gaps[shots] = np.minimum(found["gap"] * (1 - _TIE_BREAK * found["size"]), most)
        gaps[shots] = np.minimum(gaps[shots], self.lightest_logical)
        block.gaps = np.minimum(block.gaps, gaps)

    @functools.cached_property
    def lightest_logical(self) -> float:
        """The weight of the lightest undetectable logical error that is found. It bounds every shot's gap.

        It is sought from the likeliest errors that flip an observable, each as a shot of its own.
        """
        graph = self._solvers.problem.graph
        errors = np.flatnonzero(graph.error_flips * graph.is_committed)
        errors = errors[np.argsort(graph.error_llrs[errors], kind="stable")[:LANES]]
        if not len(errors):
            return np.inf
        feed = functools.partial(add_events, graph.error_symptoms[errors].toarray().astype(bool))
        block = Block(len(errors), 1, feed, Wanted.ERRORS, 0, 0)
        block.open(WindowBounds(0, graph.num_checks, graph.num_checks))
        return min(self._by_search(errors, block), self._by_ensemble(errors, block))

    def _by_search(self, errors: np.ndarray, block: Block) -> float:
        """An error makes a logical error with the lightest explanation of its events in another class."""
        graph, classes = self._solvers.problem.graph, self._searcher.classes
        self._searcher.run(block, LITERAL_NATS)
        rows, positions = block.pairs[: block.num_pairs].T
        found = transposed(graph.originals).indices[positions]
        differences = classes[errors]
        np.bitwise_xor.at(differences, rows, classes[found])
        weights = graph.error_llrs[errors] + np.bincount(rows, graph.error_llrs[found], len(errors))
        weights += np.where(differences == 0, self._findings()["gap"][: len(errors)], 0)
        is_found = block.outcomes == Outcome.FINAL.value
        return float(weights[is_found & (differences < 2**CLASS_BITS)].min(initial=np.inf))

    def _by_ensemble(self, errors: np.ndarray, block: Block) -> float:
        """It finds the heavier ones, which are beyond the search. An error and its competitor make one."""
        problem, options = self._solvers.problem, self._solvers.options
        graph = problem.graph
        # A single error is far from its competitor, so its basis must be large.
        wide = dataclasses.replace(options, basis_growth=MOST_BASIS // 2, most_members=options.least_members)
        solvers = Solvers(problem, wide, self._solvers.workspace, sought_gap=np.inf)
        ensemble = Ensemble(
            solvers, self._iterations, takes=Outcome.DOUBTFUL, otherwise=Outcome.UNSOLVED, solved=True
        )
        columns = graph.solutions_with(*entries_of(graph.components, errors), len(errors))
        block.outcomes[:] = Outcome.DOUBTFUL.value
        ensemble.run(block.events, block.outcomes, columns, np.ones(len(errors), bool), None)
        return float((2 * graph.error_llrs[errors] + self._findings()["gap"][: len(errors)]).min())


class Recorded:
    """A stage that notes its findings, which are then recorded for the shots that it has solved."""

    def __init__(self, stage: Stage, confidence: Confidence) -> None:
        self._stage = stage
        self._confidence = confidence
        self.takes = stage.takes

    @property
    def name(self) -> str:
        return self._stage.name

    def run(self, block: Block) -> int:
        shots = block.shots_with(self.takes)
        present = self._stage.run(block)
        is_solved = np.isin(block.outcomes[shots], (Outcome.CONTESTED, Outcome.SOLVED, Outcome.FINAL))
        self._confidence.record(block, shots[is_solved], is_percolated=self.takes == Outcome.PERCOLATED)
        return present


def as_decibels(gaps: np.ndarray) -> np.ndarray:
    literal = _DECIBELS_A_NAT * gaps
    beyond = 1 - LITERAL_DECIBELS / np.maximum(literal, LITERAL_DECIBELS)
    return np.minimum(literal, LITERAL_DECIBELS) + (100 - LITERAL_DECIBELS) * beyond

"""The exact search on a window's errors."""

import functools

import numpy as np

from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.block_kernel import new_notes
from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem
from sweep_sinter._decoders.correlated.solvers.search_kernel import (
    MOST_ERRORS,
    SearchJob,
    new_search_space,
    search_shots,
)
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._decoders.correlated.tanner import tanner
from sweep_sinter._jit.lanes import WIDE
from sweep_sinter._jit.packed import packed
from sweep_sinter._util.sparse import reduce_rows, row_weights

HALVINGS = 12  # After so many, the budget is hardly enough to begin.


class Searcher:
    """A shot's budget falls with the errors that it seems to have, as the chance of finishing does."""

    def __init__(self, problem: WindowProblem, options: Options, workspace: Workspace) -> None:
        self._problem = problem
        self._options = options
        self._workspace = workspace

    @functools.cached_property
    def classes(self) -> np.ndarray:
        """Those of the errors, as `WindowGraph.classes` are of the columns."""
        return reduce_rows(np.bitwise_xor, self._problem.graph.components, self._problem.graph.classes)

    @functools.cached_property
    def _search(self) -> SearchJob:
        """It takes no more detection events than the widest error has, with as many usual ones as may be."""
        graph, options = self._problem.graph, self._options
        errors, widths = tanner(graph.error_symptoms), row_weights(graph.error_symptoms)
        usual_width = np.average(widths, weights=graph.error_probabilities) if len(widths) else 0
        widest = int(widths.max(initial=0))
        halving_events = float(options.search_halving * usual_width)
        most_events = int(HALVINGS * halving_events) + widest
        search = SearchJob(
            graph=errors,
            examples=graph.examples,
            work=new_search_space(errors, graph.error_llrs, self.classes, most_events, widest),
            notes=self._workspace.get(new_notes, graph.num_checks),
            most_events=most_events,
            budget=float(options.search_steps),
            halving_events=halving_events,
            halving_nats=max(options.search_halving * self._problem.typical_llr, 1e-9),
            gap_steps=int(options.gap_steps),
        )
        return packed(search)

    def run(self, block: Block, most_gap: float) -> int:
        """See `search_shots`. It returns to Python now and then, so that Ctrl-C is heard."""
        priors, present = block.priors_in(self._problem), 0
        block.make_room(MOST_ERRORS * block.shots)
        for first in range(0, block.shots, WIDE):
            block.num_pairs, present = search_shots(
                self._search,
                most_gap,
                priors,
                block.events,
                block.outcomes,
                first,
                block.pairs,
                block.num_pairs,
            )
        return present

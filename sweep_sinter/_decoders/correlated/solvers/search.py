"""The exact search on a window's errors."""

import functools
from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.correlated.problem.priors_kernel import ShotPriors
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem
from sweep_sinter._decoders.correlated.solvers.search_kernel import (
    FOUND,
    MOST_ERRORS,
    SearchSpace,
    new_search_space,
    search_shots,
)
from sweep_sinter._decoders.correlated.tanner import Tanner, tanner
from sweep_sinter._jit.containers import NONE
from sweep_sinter._util.sparse import reduce_rows, row_weights

HALVINGS = 12  # After so many, the budget is hardly enough to begin.


class Lightest(NamedTuple):
    """The first two have an entry for each shot. The others pair a shot's row with each of its errors."""

    is_found: np.ndarray
    gaps: np.ndarray
    rows: np.ndarray
    errors: np.ndarray


class Searcher:
    """A shot's budget falls with the errors that it seems to have, as the chance of finishing does."""

    def __init__(self, problem: WindowProblem, options: Options) -> None:
        self._problem = problem
        self._options = options

    @functools.cached_property
    def classes(self) -> np.ndarray:
        """Those of the errors, as `WindowGraph.classes` are of the columns."""
        return reduce_rows(np.bitwise_xor, self._problem.graph.components, self._problem.graph.classes)

    @functools.cached_property
    def _arguments(self) -> tuple[Tanner, SearchSpace, float, float, float]:
        """It lists no more detection events than the widest error has, with as many usual ones as may be."""
        graph, options = self._problem.graph, self._options
        errors, widths = tanner(graph.error_symptoms), row_weights(graph.error_symptoms)
        usual_width = np.average(widths, weights=graph.error_probabilities) if len(widths) else 0
        widest = int(widths.max(initial=0))
        halving_events = float(options.search_halving * usual_width)
        halving_nats = float(options.search_halving * self._problem.typical_llr)
        most_events = int(HALVINGS * halving_events) + widest
        space = new_search_space(errors, graph.error_llrs, self.classes, most_events, widest)
        return errors, space, float(options.search_steps), halving_events, max(halving_nats, 1e-9)

    def lightest(
        self, events: np.ndarray, shots: np.ndarray, priors: ShotPriors | None, most_gap: float
    ) -> Lightest:
        """See `search_shots`."""
        statuses = np.empty(len(shots), np.int64)
        solutions = np.empty((len(shots), MOST_ERRORS), np.int32)
        gaps = np.empty(len(shots))
        gap = int(self._options.gap_steps), most_gap
        search_shots(*self._arguments, *gap, events, shots, priors, statuses, solutions, gaps)
        rows, places = (solutions != NONE).nonzero()
        return Lightest(statuses == FOUND, gaps, rows, solutions[rows, places])

"""LSD of order 0 and of order 1 on a window's graph."""

import functools

import numpy as np

from sweep_sinter._decoders.correlated.problem.graph import WindowGraph
from sweep_sinter._decoders.correlated.solvers.bp.propagation_kernel import Lanes
from sweep_sinter._decoders.correlated.solvers.lsd.lsd_kernel import Clusters, complete, new_clusters
from sweep_sinter._decoders.correlated.solvers.lsd.reprocessing_kernel import (
    Reprocessing,
    new_cycles,
    reprocess,
)
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._decoders.correlated.tanner import Tanner, tanner
from sweep_sinter._util.sparse import from_table

MOST_BASIS = 1023  # The columns that reprocessing has workspace for. A larger basis is taken in parts.


class Lsd:
    def __init__(self, graph: WindowGraph, growth: int, workspace: Workspace) -> None:
        """Reprocessing has `growth` columns in its basis for each of the solution's."""
        self._graph = graph
        self._growth = growth
        self._workspace = workspace

    @functools.cached_property
    def _by_first(self) -> Tanner:
        """The graph in which each column has only its first check."""
        symptoms = self._graph.symptoms
        return tanner(from_table(symptoms.indices[symptoms.indptr[:-1], None], symptoms.shape[1]))

    def _clusters(self) -> Clusters:
        graph, checks = self._graph, self._graph.num_checks
        pool = self._workspace.for_each_check * checks
        return self._workspace.get(new_clusters, checks, len(graph.flips), graph.symptoms.nnz, pool)

    def complete(
        self,
        checks: np.ndarray,
        lanes: Lanes,
        syndrome: np.ndarray,
        limits: np.ndarray,
        solutions: np.ndarray,
    ) -> np.ndarray:
        """Makes each lane's solution satisfy these checks, and returns the outcomes."""
        given = self._graph.tanner, checks, lanes.posteriors, syndrome, limits
        return self._workspace.solve(
            lambda outcomes: complete(*given, self._clusters(), solutions, outcomes), len(solutions)
        )

    def reprocess(
        self, lanes: Lanes, is_seed: np.ndarray, chosen: np.ndarray, solutions: np.ndarray
    ) -> np.ndarray:
        """Improves the solutions of the chosen lanes, and returns a competitor to each, or itself again."""
        graph, first, competitors = self._graph, solutions.copy(), solutions.copy()
        work = self._workspace.get(new_cycles, graph.num_checks, len(graph.flips), MOST_BASIS)
        settings = Reprocessing(self._by_first, graph.classes, is_seed, self._growth)
        given = graph.tanner, settings, lanes.posteriors, lanes.priors, chosen

        def solver(outcomes: np.ndarray) -> None:
            reprocess(*given, self._clusters(), work, first, solutions, competitors, outcomes)

        if len(chosen):
            self._workspace.solve(solver, len(chosen))
        return competitors

"""LSD of order 0 and of order 1 on a window's graph. A set of lanes is a number, with a bit for each."""

import numpy as np

from sweep_sinter._decoders.correlated.problem.graph import WindowGraph
from sweep_sinter._decoders.correlated.solvers.bp.propagation_kernel import Lanes
from sweep_sinter._decoders.correlated.solvers.lsd.lsd_kernel import (
    Clusters,
    Completion,
    complete,
    new_clusters,
)
from sweep_sinter._decoders.correlated.solvers.lsd.reprocessing_kernel import (
    Reprocessing,
    new_cycles,
    reprocess,
)
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._decoders.correlated.tanner import tanner
from sweep_sinter._jit.packed import packed
from sweep_sinter._util.sparse import from_table

MOST_BASIS = 1023  # The columns that reprocessing has workspace for. A larger basis is taken in parts.


def _clusters(graph: WindowGraph, workspace: Workspace) -> Clusters:
    return workspace.pooled(new_clusters, graph.num_checks, len(graph.flips), graph.symptoms.nnz)


class Lsd:
    def __init__(self, graph: WindowGraph, attempts: np.ndarray, workspace: Workspace) -> None:
        """It reads each lane's limit from the `attempts`, and fills in the rest."""
        self._workspace = workspace
        self._job = packed(Completion(graph.tanner, graph.cut, _clusters(graph, workspace), attempts))

    def complete(
        self, checks: np.ndarray, bp: Lanes, syndrome: np.ndarray, lanes: int, solutions: np.ndarray
    ) -> None:
        """Makes the solutions of these lanes satisfy these checks."""
        while lanes:
            lanes, is_full = complete(self._job, checks, bp.posteriors, syndrome, lanes, solutions)
            if is_full:
                self._workspace.enlarge()


class Reprocessor:
    def __init__(self, graph: WindowGraph, is_seed: np.ndarray, growth: int, workspace: Workspace) -> None:
        """Its basis has `growth` columns for each of a solution's that `is_seed`."""
        self._workspace = workspace
        symptoms = graph.symptoms
        by_first = tanner(from_table(symptoms.indices[symptoms.indptr[:-1], None], symptoms.shape[1]))
        cycles = workspace.get(new_cycles, graph.num_checks, len(graph.flips), MOST_BASIS)
        self._job = packed(
            Reprocessing(
                graph.tanner, by_first, graph.classes, is_seed, growth, _clusters(graph, workspace), cycles
            )
        )

    def improve(self, bp: Lanes, lanes: int, solutions: np.ndarray, competitors: np.ndarray) -> None:
        """Improves the solutions of these lanes, and writes a competitor to each, or itself again."""
        while lanes:
            lanes, is_full = reprocess(self._job, bp.posteriors, bp.priors, lanes, solutions, competitors)
            if is_full:
                self._workspace.enlarge()

"""The kernels' working memory. One set serves every graph, and grows when a graph or a shot needs more."""

import functools

import numpy as np

from sweep_sinter._decoders.correlated.ensemble_kernel import Lanes, new_lanes
from sweep_sinter._decoders.correlated.graph import Graph
from sweep_sinter._decoders.correlated.lsd.lsd_kernel import Clusters, new_clusters
from sweep_sinter._decoders.correlated.mwpm.blossom_kernel import Forest, new_forest
from sweep_sinter._decoders.correlated.mwpm.paths_kernel import Balls, new_balls


class Room:
    def __init__(self) -> None:
        self._sizes, self._matched_checks = (0, 0, 0), 1
        self._for_each_check = 4  # Of the lists whose length depends on the shot.
        self._lanes = functools.lru_cache(maxsize=1)(new_lanes)
        self._clusters = functools.lru_cache(maxsize=1)(new_clusters)
        self._balls = functools.lru_cache(maxsize=1)(new_balls)
        self._forest = functools.lru_cache(maxsize=1)(new_forest)
        self._priors = np.empty(0, np.int16)

    def priors(self, shots: int, variables: int) -> np.ndarray:
        if len(self._priors) < shots * variables:
            self._priors = np.empty(shots * variables, np.int16)
        return self._priors[: shots * variables].reshape(shots, variables)

    def double(self) -> None:
        """After a kernel has answered WORKSPACE_FULL."""
        self._for_each_check *= 2

    def _fit(self, graph: Graph) -> tuple[int, int, int]:
        checks, variables, edges = self._sizes
        self._sizes = (
            max(checks, len(graph.rows)),
            max(variables, len(graph.priors)),
            max(edges, graph.symptoms.nnz),
        )
        return self._sizes

    def lanes(self, graph: Graph) -> Lanes:
        return self._lanes(*self._fit(graph))

    def clusters(self, graph: Graph) -> Clusters:
        checks, variables, edges = self._fit(graph)
        return self._clusters(checks, variables, edges, self._for_each_check * checks)

    def for_matching(self, checks: int) -> tuple[Balls, Forest]:
        self._matched_checks = checks = max(self._matched_checks, checks)
        room = self._for_each_check * checks
        return self._balls(checks, room), self._forest(checks, room)

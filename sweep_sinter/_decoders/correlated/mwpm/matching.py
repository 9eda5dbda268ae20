"""MWPM on the graphlike part of a check matrix, with weights for each lane."""

import numpy as np

from sweep_sinter._decoders.correlated.lsd.lsd_kernel import FINISHED
from sweep_sinter._decoders.correlated.mwpm.blossom_kernel import new_forest
from sweep_sinter._decoders.correlated.mwpm.matching_kernel import match_lanes
from sweep_sinter._decoders.correlated.mwpm.paths_kernel import new_balls
from sweep_sinter._decoders.correlated.mwpm.peeling_kernel import peel
from sweep_sinter._decoders.correlated.tanner import Tanner
from sweep_sinter._decoders.correlated.workspace import Workspace


class Matcher:
    def __init__(self, graph: Tanner, workspace: Workspace) -> None:
        self._graph, self._workspace = graph, workspace
        starts, stops = graph.variable_starts[:-1], graph.variable_starts[1:]
        checks = np.append(graph.checks.astype(np.int64), -1)  # A variable may have none.
        ends = checks[starts] + np.where(stops - starts > 1, checks[stops.astype(np.int64) - 1], -1)
        own = np.repeat(np.arange(len(graph.check_starts) - 1), np.diff(graph.check_starts))
        self._across = (ends[graph.variables] - own).astype(np.int32)

    def peel(
        self,
        checks: np.ndarray,
        priors: np.ndarray,
        limits: tuple[int, int],
        syndrome: np.ndarray,
        solutions: np.ndarray,
    ) -> np.ndarray:
        """Returns the syndrome that is left. See `peeling_kernel.peel`."""
        work, left = np.empty((4, len(syndrome)), np.int64), syndrome.copy()
        peel(self._graph, self._across, checks, priors, *limits, work, left, solutions)
        return left

    def match(
        self, checks: np.ndarray, weights: np.ndarray, syndrome: np.ndarray, solutions: np.ndarray
    ) -> np.ndarray:
        """Toggles each lane's matching in its solution, and returns which have none. See `match_lanes`."""
        workspace, size = self._workspace, len(checks) and len(self._graph.check_starts)

        def solver(outcomes: np.ndarray) -> None:
            capacity = workspace.for_each_check * size
            balls, forest = (
                workspace.get(new_balls, size, capacity),
                workspace.get(new_forest, size, capacity),
            )
            match_lanes(
                self._graph, self._across, checks, weights, syndrome, balls, forest, solutions, outcomes
            )

        return workspace.solve(solver, len(solutions))["status"] != FINISHED

"""MWPM on the graphlike part of a check matrix, with weights for each lane."""

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.solvers.lsd.lsd_kernel import FINISHED
from sweep_sinter._decoders.correlated.solvers.mwpm.blossom_kernel import new_forest
from sweep_sinter._decoders.correlated.solvers.mwpm.contraction_kernel import new_contraction
from sweep_sinter._decoders.correlated.solvers.mwpm.matching_kernel import Conditioning, match_lanes
from sweep_sinter._decoders.correlated.solvers.mwpm.paths_kernel import new_balls
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._decoders.correlated.tanner import Tanner, tanner

_UNCONDITIONED = Conditioning(
    np.zeros(0, np.int16),
    tanner(csr_array((0, 0))),
    np.zeros(0, np.int16),
    np.zeros(0, np.uint32),
    np.zeros(0, np.uint64),
)


class Matcher:
    def __init__(self, graph: Tanner, workspace: Workspace, erased_share: float = np.inf) -> None:
        """A lane is contracted if over this share of its edges are erased."""
        self._graph = graph
        self._workspace = workspace
        self._erased_share = float(erased_share)
        starts, stops = graph.variable_starts[:-1], graph.variable_starts[1:]
        checks = np.append(graph.checks.astype(np.int64), -1)  # A variable may have none.
        ends = checks[starts] + np.where(stops - starts > 1, checks[stops.astype(np.int64) - 1], -1)
        own = np.repeat(np.arange(len(graph.check_starts) - 1), np.diff(graph.check_starts))
        self._across = (ends[graph.variables] - own).astype(np.int32)

    def match(
        self,
        checks: np.ndarray,
        weights: np.ndarray,
        syndrome: np.ndarray,
        solutions: np.ndarray,
        priors: np.ndarray | None = None,
    ) -> np.ndarray:
        """Toggles each lane's matching in its solution, and returns which have none. See `match_lanes`."""
        priors = weights if priors is None else priors
        return (
            self.outcomes(checks, weights, syndrome, solutions, priors, _UNCONDITIONED)["status"] != FINISHED
        )

    def outcomes(
        self,
        checks: np.ndarray,
        weights: np.ndarray,
        syndrome: np.ndarray,
        solutions: np.ndarray,
        priors: np.ndarray,
        conditioning: Conditioning,
    ) -> np.ndarray:
        graph, workspace = self._graph, self._workspace
        size, columns = len(graph.check_starts), len(graph.variable_starts)
        given = graph, self._across, checks, weights, syndrome, priors, conditioning
        work = workspace.get(new_contraction, size, columns, len(graph.variables))

        def solver(outcomes: np.ndarray) -> None:
            capacity = workspace.for_each_check * size
            spaces = workspace.get(new_balls, size, capacity), workspace.get(new_forest, size, capacity), work
            match_lanes(*given, self._erased_share, *spaces, solutions, outcomes)

        return workspace.solve(solver, len(solutions))

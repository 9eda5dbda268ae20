"""MWPM on the graphlike part of a check matrix, with weights for each lane."""

import numpy as np

from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import LANES
from sweep_sinter._decoders.correlated.solvers.mwpm.blossom_kernel import new_forest
from sweep_sinter._decoders.correlated.solvers.mwpm.contraction_kernel import new_contraction
from sweep_sinter._decoders.correlated.solvers.mwpm.matching_kernel import Matching, match_lanes
from sweep_sinter._decoders.correlated.solvers.mwpm.paths_kernel import new_balls
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._decoders.correlated.tanner import Tanner
from sweep_sinter._jit.packed import packed


class Matcher:
    def __init__(self, graph: Tanner, workspace: Workspace, erased_share: float = np.inf) -> None:
        """A lane is contracted if over this share of its edges are erased."""
        self._workspace = workspace
        starts, stops = graph.variable_starts[:-1], graph.variable_starts[1:]
        checks = np.append(graph.checks.astype(np.int64), -1)  # A variable may have none.
        ends = checks[starts] + np.where(stops - starts > 1, checks[stops.astype(np.int64) - 1], -1)
        size = len(graph.check_starts)
        own = np.repeat(np.arange(size - 1), np.diff(graph.check_starts))
        matching = Matching(
            graph=graph,
            across=(ends[graph.variables] - own).astype(np.int32),
            erased_share=float(erased_share),
            balls=workspace.pooled(new_balls, size),
            forest=workspace.pooled(new_forest, size),
            contraction=workspace.get(
                new_contraction, size, len(graph.variable_starts), len(graph.variables)
            ),
            events=np.empty(size, np.uint32),
            erased=np.empty((1, LANES), np.int16),
        )
        self.matching = packed(matching)

    def match(
        self,
        checks: np.ndarray,
        weights: np.ndarray,
        priors: np.ndarray,
        syndrome: np.ndarray,
        lanes: int,
        solutions: np.ndarray,
    ) -> int:
        """Toggles each of a set of lanes' matching in its solution. Returns the set of those that have none.

        See `match_lanes`.
        """
        all_stuck = 0
        while lanes:
            lanes, stuck, is_full = match_lanes(
                self.matching, checks, weights, priors, syndrome, lanes, solutions
            )
            all_stuck |= stuck
            if is_full:
                self._workspace.enlarge()
        return all_stuck

"""The stage before BP on a known lattice: bit flipping for the loops, and then MWPM for any points."""

import functools
from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.block import lane_groups
from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.correlated.problem.lattice import faces_an_error, light_loop_cluster
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem
from sweep_sinter._decoders.correlated.problem.sectors import listed
from sweep_sinter._decoders.correlated.solvers.bp.propagation import rounded_llrs
from sweep_sinter._decoders.correlated.solvers.flipping_kernel import flip_bits, new_flipping
from sweep_sinter._decoders.correlated.solvers.mwpm.matching import Matcher
from sweep_sinter._decoders.correlated.solvers.mwpm.matching_kernel import Conditioning
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._decoders.correlated.stages.stage import FIRST_SHOT, Answers, Outcome, outcomes_where
from sweep_sinter._decoders.correlated.tanner import tanner
from sweep_sinter._util.sparse import transposed


class BitFlipping:
    """It keeps a shot only if the solution is far from any logical error, since it compares no solutions.

    Unless it `is_whole`, its solutions leave out the matched sectors that flip no observable.
    """

    name = "bit flipping"
    takes = Outcome.UNSOLVED

    def __init__(
        self, problem: WindowProblem, options: Options, workspace: Workspace, *, is_whole: bool
    ) -> None:
        self._problem = problem
        self._options = options
        self._workspace = workspace
        self._is_whole = is_whole

    @staticmethod
    def suits(problem: WindowProblem, options: Options) -> bool:
        """It conditions the matching on the loops alone, and so not on a herald."""
        if not problem.is_lattice or not options.flipping_density:
            return False
        return not (
            problem.decomposition.has_compound_errors and problem.sectors.are_matched_ones_correlated()
        )

    @functools.cached_property
    def _flip(self) -> Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], None]:
        graph, loops = self._problem.graph, self._problem.loops
        assert loops is not None
        checks, faces = listed(self._problem.sectors.is_general), faces_an_error(loops)
        work = new_flipping(graph.tanner, checks, rounded_llrs(graph.probabilities))
        most_events = int(self._options.flipping_density / faces * len(checks))
        most_columns = light_loop_cluster(loops, self._options) / faces + 0.5 * (faces > 1)
        return functools.partial(flip_bits, graph.tanner, work, most_events, most_columns)

    @functools.cached_property
    def _matched(self) -> np.ndarray:
        sectors = self._problem.sectors
        return listed(sectors.is_matched & (sectors.is_observed | self._is_whole))

    @functools.cached_property
    def _matcher(self) -> Matcher:
        return Matcher(self._problem.graph.tanner, self._workspace)

    @functools.cached_property
    def _conditioning(self) -> Conditioning:
        graph, sectors = self._problem.graph, self._problem.sectors
        is_general = sectors.is_general[sectors.first_checks]
        general, edges = (csr_array(graph.components.multiply(own)) for own in (is_general, ~is_general))
        is_apart = general.sum(axis=1) == 0
        alone = np.minimum(transposed(edges) @ (is_apart * graph.error_probabilities), 0.5)
        joint = transposed(general).multiply(graph.error_probabilities) @ edges
        shares = csr_array(joint.multiply(1 / np.maximum(graph.probabilities, np.finfo(float).tiny)[:, None]))
        shares.sort_indices()
        correlated = rounded_llrs(np.minimum(shares.data + alone[shares.indices], 0.5))
        lowered = np.empty(shares.nnz, np.uint32)
        return Conditioning(
            rounded_llrs(alone), tanner(transposed(shares)), correlated, lowered, graph.classes
        )

    def run_alone(self, events: np.ndarray) -> np.ndarray | None:
        """It leaves a shot to `run` unless bit flipping sees every check."""
        if not self._sees_every_check:
            return None
        solutions, is_kept = self._problem.graph.empty_solutions(1), np.zeros(1, bool)
        self._flip(events, FIRST_SHOT, solutions, is_kept)
        return self._problem.whole_model().positions_of(solutions, None)[1] if is_kept[0] else None

    @functools.cached_property
    def _sees_every_check(self) -> bool:
        return bool(self._problem.sectors.is_general.all())

    def run(self, answers: Answers, shots: np.ndarray) -> np.ndarray:
        """A close competitor to a matching would take paths that are nearly as short as its own.

        So there is seldom one, unless the paths that the search has met reach right across the code.
        """
        block = answers.block
        solutions, is_kept = self._problem.graph.empty_solutions(len(shots)), np.zeros(len(shots), bool)
        self._flip(block.events, shots, solutions, is_kept)
        if len(self._matched):
            given = self._conditioning
            weights = given.llrs[:, None].copy()
            for own in lane_groups(np.flatnonzero(is_kept)):
                found, syndrome = solutions[own], block.syndrome(shots[own])
                outcomes = self._matcher.outcomes(self._matched, weights, syndrome, found, weights, given)
                solutions[own], is_kept[own] = found, outcomes["is_local"]
        answers.set_columns(shots[is_kept], solutions[is_kept])
        return outcomes_where(is_kept, Outcome.SOLVED, Outcome.UNSOLVED)

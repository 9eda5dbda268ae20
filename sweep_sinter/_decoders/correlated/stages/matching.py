"""MWPM with no BP, where every sector is graphlike or bit flipping has solved the others."""

import functools

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.block_kernel import Outcome, new_notes
from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.correlated.problem.normalise import llrs_of
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem
from sweep_sinter._decoders.correlated.solvers.bp.propagation import rounded_llrs
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import NAT
from sweep_sinter._decoders.correlated.solvers.mwpm.conditioned_kernel import Conditioned, match_shots
from sweep_sinter._decoders.correlated.solvers.mwpm.matching import Matcher
from sweep_sinter._decoders.correlated.solvers.mwpm.matching_kernel import ERASED_LLR
from sweep_sinter._decoders.correlated.solvers.mwpm.paths_kernel import FAR
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._decoders.correlated.tanner import lists
from sweep_sinter._jit.packed import packed
from sweep_sinter._util.sparse import reduce_rows, row_numbers, row_weights, transposed


def _whole_numbers(edges: np.ndarray, correlated: np.ndarray, checks: int) -> tuple[np.ndarray, np.ndarray]:
    """Weights for these probabilities, as fine as they can be while no path comes near FAR.

    They are no coarser than BP's, since a path crosses few of a large graph's checks.
    """
    llrs = llrs_of(edges), llrs_of(correlated)
    heaviest = llrs[0][edges > 0].max(initial=1)
    unit = min(1 / NAT, heaviest * checks / (FAR >> 3))
    first, second = (np.round(np.minimum(own, 1.5 * heaviest) / unit).astype(np.int32) for own in llrs)
    return first, second


class ConditionedMatching:
    """Unless it `is_whole`, its solutions may leave out the sectors that flip no observable."""

    name = "conditioned MWPM"

    def __init__(
        self,
        problem: WindowProblem,
        options: Options,
        workspace: Workspace,
        *,
        takes: Outcome,
        is_whole: bool,
    ) -> None:
        self._problem = problem
        self._options = options
        self._workspace = workspace
        self.takes = takes
        self._taken = takes.value
        self._is_whole = is_whole

    @staticmethod
    def suits(problem: WindowProblem, options: Options) -> bool:
        """It contracts no erased edges, so it leaves a model that has many, or heralds, to the first pass."""
        graph, sectors = problem.graph, problem.sectors
        is_edge = sectors.is_matched[sectors.first_checks]
        is_compound = row_weights(graph.components) > 1
        has_heralds = (is_compound & reduce_rows(np.logical_or, graph.components, sectors.is_herald)).any()
        erased = np.count_nonzero(rounded_llrs(graph.probabilities[is_edge]) <= ERASED_LLR)
        return bool(not has_heralds and erased <= options.erased_share * np.count_nonzero(is_edge))

    @functools.cached_property
    def _job(self) -> Conditioned:
        graph, sectors = self._problem.graph, self._problem.sectors
        is_general = sectors.is_general[sectors.first_checks]
        is_late = sectors.needs_matching()
        is_late_edge = is_late[sectors.first_checks]
        is_apart = ~reduce_rows(np.logical_or, graph.components, is_general)
        apart = np.minimum(transposed(graph.components) @ (is_apart * graph.error_probabilities), 0.5)
        shares = self._shares(is_late_edge)
        informs = row_weights(shares) > 0
        is_early = sectors.is_matched & (sectors.touched_by(informs) | ~sectors.is_observed & self._is_whole)
        llrs, correlated = _whole_numbers(
            apart, np.minimum(shares.data + apart[shares.indices], 0.5), graph.num_checks
        )
        job = Conditioned(
            matching=Matcher(graph.tanner, self._workspace).matching,
            notes=self._workspace.get(new_notes, graph.num_checks),
            is_early=is_early,
            is_late=is_late,
            late_edges=graph.as_solution(is_late_edge),
            classes=graph.classes,
            llrs=llrs,
            correlated=lists(shares),
            correlated_llrs=correlated,
            rematching=float(self._options.rematching) if shares.nnz else 0.0,
            weights=llrs.copy(),
            changed=np.zeros(2 * shares.nnz + len(llrs) + 1, np.uint32),
            solution=graph.empty_solutions(1)[0],
            edges=graph.empty_solutions(1)[0],
        )
        return packed(job)

    def _shares(self, is_target: np.ndarray) -> csr_array:
        """(columns, columns): if the first has occurred, the probability that it came with the second."""
        graph = self._problem.graph
        components = graph.components
        joint = csr_array(
            transposed(components).multiply(graph.error_probabilities) @ components.multiply(is_target)
        )
        rows = row_numbers(joint)
        joint.data *= (rows != joint.indices) / np.maximum(graph.probabilities[rows], np.finfo(float).tiny)
        joint.eliminate_zeros()
        return joint

    def run(self, block: Block) -> int:
        columns, has_columns = block.columns(self._problem.graph.words)
        shot = present = 0
        while not present:
            shot, is_full, present = match_shots(
                self._job, block.events, block.outcomes, self._taken, shot, columns, has_columns
            )
            if is_full:
                self._workspace.enlarge()
        return present

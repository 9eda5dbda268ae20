"""Bit flipping, for the loops of a known lattice."""

import functools

from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.block_kernel import Outcome, new_notes
from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.correlated.problem.lattice import faces_an_error, light_loop_cluster
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem
from sweep_sinter._decoders.correlated.solvers.bp.propagation import rounded_llrs
from sweep_sinter._decoders.correlated.solvers.flipping_kernel import Flipping, flip_bits, new_flipping
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._jit.packed import packed


class BitFlipping:
    """It keeps a shot only if the solution is far from any logical error, since it compares no solutions.

    Such a shot gets the outcome `kept`. Unless it `takes_all` the sectors, it leaves the graphlike ones.
    """

    name = "bit flipping"
    takes = Outcome.UNSOLVED

    def __init__(
        self,
        problem: WindowProblem,
        options: Options,
        workspace: Workspace,
        *,
        kept: Outcome,
        takes_all: bool = False,
    ) -> None:
        self._problem = problem
        self._options = options
        self._workspace = workspace
        self._kept = kept.value
        self._takes_all = takes_all

    @functools.cached_property
    def _flipping(self) -> Flipping:
        graph, loops = self._problem.graph, self._problem.loops
        takes_part = ~graph.is_copy if self._takes_all else self._problem.sectors.is_general
        assert loops is not None
        faces = faces_an_error(loops)
        most_events = int(self._options.flipping_density / faces * takes_part.sum())
        most_columns = light_loop_cluster(loops, self._options) / faces + 0.5 * (faces > 1)
        llrs, notes = rounded_llrs(graph.probabilities), self._workspace.get(new_notes, graph.num_checks)
        return packed(
            new_flipping(graph.tanner, graph.cut, takes_part, llrs, most_events, most_columns, notes)
        )

    def run(self, block: Block) -> int:
        columns, has_columns = block.columns(self._problem.graph.words)
        return flip_bits(self._flipping, block.events, block.outcomes, self._kept, columns, has_columns)

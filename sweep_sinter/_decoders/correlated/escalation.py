"""Decodes one window: a cheap answer for every shot, and then an ensemble for the shots that are in doubt."""

import functools

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.block import Block, Wanted
from sweep_sinter._decoders.correlated.block_kernel import gather, hash_shots
from sweep_sinter._decoders.correlated.bp.sum_product_kernel import LANES
from sweep_sinter._decoders.correlated.candidates import Candidates, WholeModel
from sweep_sinter._decoders.correlated.candidates_kernel import sums_of
from sweep_sinter._decoders.correlated.config import Config
from sweep_sinter._decoders.correlated.decomposition import Decomposition
from sweep_sinter._decoders.correlated.graph import WindowGraph
from sweep_sinter._decoders.correlated.member import Solvers
from sweep_sinter._decoders.correlated.sectors import Sectors
from sweep_sinter._decoders.correlated.window import WindowBounds
from sweep_sinter._decoders.correlated.workspace import Workspace
from sweep_sinter._jit.lanes import unpack_lanes
from sweep_sinter._util.sparse import reduce_rows, row_codes, row_numbers


class WindowDecoder:
    """A shot's answer depends on its own detection events alone, and not on the others in its block."""

    def __init__(
        self, decomposition: Decomposition, window: WindowBounds, config: Config, workspace: Workspace
    ) -> None:
        self._config, self._workspace = config, workspace
        self._is_last, self._cut = window.is_last, window.cut - window.start
        self._graph = graph = WindowGraph(decomposition, window)
        self._sectors = sectors = Sectors(graph)
        self._solvers = Solvers(graph, sectors, decomposition.loops, config, workspace)
        self._relations = sectors.relations()
        self._check_codes = row_codes(csr_array(sparse.eye_array(graph.num_checks)))
        codes = row_codes(graph.error_symptoms)
        self._by_code = np.lexsort([graph.error_llrs, codes])
        self._codes = np.append(codes[self._by_code], np.iinfo(np.int64).max)
        self._least_llr = graph.error_llrs.min(initial=np.inf)
        self._light = self._light_size(decomposition, window)
        self._typical_llr = (
            np.average(graph.error_llrs, weights=graph.error_probabilities) if len(codes) else 0.0
        )

    def _light_size(self, decomposition: Decomposition, window: WindowBounds) -> float:
        """The most columns in a cluster of a solution that leaves no doubt."""
        if decomposition.loops is None:
            return self._config.light_cluster
        side = decomposition.loops.timeline.detectors.shape[1] ** (1 / 3)
        is_loop = (self._sectors.is_general & self._sectors.is_observed)[self._sectors.first_checks]
        expected = self._graph.probabilities[is_loop].sum() * min(1, side / len(window.rounds))
        return max(self._config.light_cluster, self._config.light_share * expected)

    def stages(self) -> list[str]:
        sectors = self._sectors
        solvers = {
            "LSD": sectors.is_general,
            "MWPM": sectors.is_matched,
            "concatenated MWPM": sectors.is_coloured,
        }
        used = [name for name, is_solved in solvers.items() if is_solved[sectors.first_checks].any()]
        return ["single errors", "BP", *used, "ensemble"]

    @functools.cached_property
    def _whole_model(self) -> WholeModel:
        return WholeModel(self._graph)

    def decode(self, block: Block, shots: np.ndarray) -> None:
        """Commits errors for these shots."""
        graph, is_examined = self._graph, np.full(len(shots), block.wanted == Wanted.CONFIDENCE)
        if self._relations.shape[0]:
            broken = np.bitwise_xor.reduceat(
                block.events[self._relations.indices], self._relations.indptr[:-1]
            )
            block.stuck[shots] |= unpack_lanes(np.bitwise_or.reduce(broken, keepdims=True), block.shots)[
                0, shots
            ]
        hashes = np.zeros(64 * block.events.shape[1], np.int64)
        hash_shots(block.events, self._check_codes, hashes)
        hashes = hashes[shots]
        solutions, is_solved, is_sure = self._look_up(hashes)
        is_examined |= is_solved & ~is_sure
        light = (
            self._light + hashes % 1024 / 1024
        )  # Rounded at random, so that it varies smoothly with noise.

        is_whole = block.wanted == Wanted.ERRORS or not self._is_last
        rows = np.flatnonzero(~is_solved & ~is_examined)
        for start in range(0, len(rows), LANES):
            own = rows[start : start + LANES]
            found = self._solvers.first_pass(self._syndrome(block, shots[own]), light[own], is_whole=is_whole)
            solutions[own], is_examined[own] = found.solutions, found.is_in_doubt
            is_sure[own] = found.is_solved & ~found.is_in_doubt

        if len(rows := np.flatnonzero(~is_sure | is_examined)):
            best = np.where(is_solved[rows, None], solutions[rows], np.uint64(0))
            candidates = Candidates(self._whole_model.likelihood, best, is_solved[rows], self._workspace)
            self._run_ensemble(block, shots[rows], candidates, np.where(is_examined, -1, light)[rows])
            solutions[rows] = candidates.best
            block.stuck[shots[rows]] |= ~candidates.is_solved
            block.gaps[shots[rows]] = np.minimum(block.gaps[shots[rows]], candidates.gaps)

        if is_whole:
            self._commit(block, shots, solutions)
        else:
            flips = np.zeros(len(shots), np.uint64)
            sums_of(graph.flips, solutions, flips)
            block.observables[shots] ^= flips

    def _look_up(self, hashes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The solutions of at most one error, which shots have one, and for which no two errors are likelier."""
        graph, place = self._graph, np.searchsorted(self._codes, hashes)
        solutions, is_sure, is_single = (
            graph.empty_solutions(len(hashes)),
            hashes == 0,
            self._codes[place] == hashes,
        )
        if is_single.any():
            rows, errors = np.flatnonzero(is_single), self._by_code[place[is_single]]
            columns = graph.components[errors]
            bits = np.uint64(1) << (columns.indices & 63).astype(np.uint64)
            np.bitwise_xor.at(solutions, (rows[row_numbers(columns)], columns.indices >> 6), bits)
            is_sure[rows] = graph.error_llrs[errors] <= 2 * self._least_llr
        return solutions, is_sure | is_single, is_sure

    def _syndrome(self, block: Block, shots: np.ndarray) -> np.ndarray:
        syndrome = np.empty(self._graph.num_checks, np.uint32)
        gather(block.events, shots, syndrome)
        return syndrome

    def _run_ensemble(
        self, block: Block, shots: np.ndarray, candidates: Candidates, light: np.ndarray
    ) -> None:
        """A shot is examined from the time that it has a solution which is not `light`. That is then -1."""
        is_stuck, members = np.zeros(len(shots), bool), 0
        for batch in self._config.batches:
            is_close = (light < 0) & (candidates.gaps <= batch.gap * self._typical_llr)
            rows = np.repeat(np.flatnonzero(~is_stuck & (~candidates.is_solved | is_close)), batch.members)
            numbers, avoided = members + np.arange(len(rows)) % batch.members, candidates.best.copy()
            for start in range(0, len(rows), LANES):
                own = rows[start : start + LANES]
                found = self._solvers.members(
                    self._syndrome(block, shots[own]),
                    light[own],
                    batch,
                    numbers[start : start + LANES],
                    avoided[own],
                )
                is_stuck[own[found.is_stuck]] = True
                candidates.best[own[found.is_stuck]] = found.solutions[found.is_stuck]  # The best guess.
                light[own[found.is_in_doubt]] = -1
                both = np.stack([found.solutions, found.competitors], axis=1)[found.is_solved]
                candidates.add(np.repeat(own[found.is_solved], 2), both.reshape(-1, both.shape[2]))
            members += batch.members

    @functools.cached_property
    def _carried(self) -> csr_array:
        """(errors, detectors past the commit region): those that the committed errors flip."""
        return csr_array(
            self._graph.error_symptoms[:, self._cut :].multiply(self._graph.is_committed[:, None])
        )

    def _commit(self, block: Block, shots: np.ndarray, solutions: np.ndarray) -> None:
        graph, errors = self._graph, self._whole_model.errors_of(solutions)
        block.observables[shots] ^= reduce_rows(
            np.bitwise_xor, errors, graph.error_flips * graph.is_committed
        )
        carried = errors @ self._carried
        is_odd = carried.data % 2 == 1
        block.toggle_events(self._cut + carried.indices[is_odd], shots[row_numbers(carried)[is_odd]])
        if block.wanted == Wanted.ERRORS:
            listed = [
                shots[row_numbers(errors)],
                graph.mechanisms[errors.indices],
                graph.shifts[errors.indices],
            ]
            block.errors.append(np.array(listed)[:, graph.is_committed[errors.indices]])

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
from sweep_sinter._decoders.correlated.predecoder import qubits_over_weight
from sweep_sinter._decoders.correlated.sectors import Sectors
from sweep_sinter._decoders.correlated.window import WindowBounds
from sweep_sinter._decoders.correlated.workspace import Workspace
from sweep_sinter._jit.lanes import unpack_lanes
from sweep_sinter._util.sparse import reduce_rows, row_codes, row_numbers


# A shot's `level` picks the length of BP. It has had `done` members of the `wanted`. A cluster of at most
# `light` columns leaves no doubt, and that is -1 once the shot is in doubt.
_PROGRESS = np.dtype([("level", np.int64), ("done", np.int64), ("wanted", np.int64), ("light", np.float64)])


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
        if decomposition.loops is None or self._sectors.is_coloured.any():
            return self._config.light_cluster
        side = decomposition.loops.timeline.detectors.shape[1] ** (1 / 3)
        is_loop = (self._sectors.is_general & self._sectors.is_observed)[self._sectors.first_checks]
        expected = self._graph.probabilities[is_loop].sum() * min(1, side / len(window.rounds))
        most = (qubits_over_weight(decomposition.loops) / self._config.light_scale) ** 2
        return max(self._config.light_cluster, min(most, self._config.light_share * expected))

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
        graph, is_examined = self._graph, block.wanted == Wanted.CONFIDENCE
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
        is_sure &= not is_examined
        light = (
            self._light + hashes % 1024 / 1024
        )  # Rounded at random, so that it varies smoothly with noise.
        progress = np.zeros(len(shots), _PROGRESS)
        progress["wanted"], progress["light"] = (
            self._config.members[0][1],
            np.where(is_solved | is_examined, -1, light),
        )

        is_whole = block.wanted == Wanted.ERRORS or not self._is_last
        rows = np.flatnonzero(~is_solved)
        for start in range(0, len(rows), LANES):
            own = rows[start : start + LANES]
            found = self._solvers.first_pass(self._syndrome(block, shots[own]), light[own], is_whole=is_whole)
            solutions[own] = found.solutions
            is_sure[own] = found.is_solved & ~found.is_heavy & ~found.is_close & (not is_examined)
            progress["light"][own[found.is_heavy]] = -1
            progress["wanted"][own[found.is_close]] = self._config.members[-1][1]
            progress["wanted"][own[~found.is_solved]] = progress["level"][own[~found.is_solved]] = 1

        if len(rows := np.flatnonzero(~is_sure)):
            candidates = Candidates(
                self._whole_model.likelihood, solutions[rows], is_solved[rows], self._workspace
            )
            self._run_ensemble(block, shots[rows], candidates, progress[rows])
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
        self, block: Block, shots: np.ndarray, candidates: Candidates, progress: np.ndarray
    ) -> None:
        """Runs members until every shot has had as many as its evidence calls for."""
        config, levels, done, wanted = self._config, progress["level"], progress["done"], progress["wanted"]
        while (is_waiting := done < wanted).any():
            level = levels[is_waiting].min()
            rows = np.flatnonzero(is_waiting & (levels == level))
            is_stuck = self._run_members(block, shots, candidates, progress, rows)
            done[rows] = wanted[rows]
            if level + 1 < len(config.lengths):
                unsolved = rows[~candidates.is_solved[rows] & ~is_stuck[rows]]
                levels[unsolved], done[unsolved], wanted[unsolved] = level + 1, 0, 1
            in_doubt = rows[candidates.is_solved[rows] & (progress["light"][rows] < 0)]
            for gap, members in config.members:
                close = in_doubt[candidates.gaps[in_doubt] <= gap * self._typical_llr]
                wanted[close] = np.maximum(wanted[close], members)

    def _run_members(
        self, block: Block, shots: np.ndarray, candidates: Candidates, progress: np.ndarray, rows: np.ndarray
    ) -> np.ndarray:
        """Runs the members that these rows wait for, which are all at one level. Returns which shots are stuck."""
        counts = (progress["wanted"] - progress["done"])[rows]
        rows = np.repeat(rows, counts)
        numbers = progress["wanted"][rows] + np.arange(len(rows)) - np.repeat(np.cumsum(counts), counts)
        avoided, light, is_stuck = (
            candidates.best.copy(),
            progress["light"].copy(),
            np.zeros(len(shots), bool),
        )
        for start in range(0, len(rows), LANES):
            own, level = rows[start : start + LANES], int(progress["level"][rows[0]])
            syndrome = self._syndrome(block, shots[own])
            found = self._solvers.members(
                syndrome, light[own], level, numbers[start : start + LANES], avoided[own]
            )
            is_stuck[own[found.is_stuck]] = True
            progress["light"][own[found.is_heavy]] = -1
            both = np.stack([found.solutions, found.competitors], axis=1)[found.is_solved]
            candidates.add(np.repeat(own[found.is_solved], 2), both.reshape(-1, both.shape[2]))
        return is_stuck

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

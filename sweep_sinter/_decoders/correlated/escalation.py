"""Decodes one window: a cheap answer for every shot, and then an ensemble for the shots that are in doubt."""

import dataclasses
import functools

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.block import Block, Wanted
from sweep_sinter._decoders.correlated.bp.sum_product_kernel import LANES
from sweep_sinter._decoders.correlated.candidates import Candidates, WholeModel
from sweep_sinter._decoders.correlated.candidates_kernel import sums_of
from sweep_sinter._decoders.correlated.confidence import ceilings
from sweep_sinter._decoders.correlated.config import Config
from sweep_sinter._decoders.correlated.decomposition import Decomposition
from sweep_sinter._decoders.correlated.ensemble import PROGRESS, Ensemble
from sweep_sinter._decoders.correlated.graph import WindowGraph
from sweep_sinter._decoders.correlated.marginals import MarginalSweeper, has_hooks
from sweep_sinter._decoders.correlated.member import Solvers
from sweep_sinter._decoders.correlated.predecoder import Predecoder, qubits_over_weight
from sweep_sinter._decoders.correlated.sectors import Sectors
from sweep_sinter._decoders.correlated.single_errors import SingleErrors
from sweep_sinter._decoders.correlated.window import WindowBounds
from sweep_sinter._decoders.correlated.workspace import Workspace
from sweep_sinter._jit.lanes import unpack_lanes
from sweep_sinter._util.sparse import from_bits, from_masks, reduce_rows, row_numbers, row_weights


class WindowDecoder:
    """A shot's answer depends on its own detection events alone, and not on the others in its block."""

    def __init__(
        self,
        decomposition: Decomposition,
        window: WindowBounds,
        predecoder: Predecoder | None,
        config: Config,
        workspace: Workspace,
    ) -> None:
        self._config, self._workspace, self._loops = config, workspace, decomposition.loops
        self._window, self._cut = window, window.cut - window.start
        self._graph = graph = WindowGraph(decomposition, window)
        self._sectors = Sectors(graph)
        self._solvers = functools.cache(
            functools.partial(Solvers, graph, self._sectors, self._loops, workspace=workspace)
        )
        self._single_errors, self._relations = SingleErrors(graph), self._sectors.relations()
        self._light = self._light_size()
        self._typical_llr = (
            graph.error_llrs @ graph.error_probabilities / (graph.error_probabilities.sum() or 1) or 1.0
        )
        self._has_marginals = (
            predecoder is not None and predecoder.takes(window) and has_hooks(predecoder.sector)
        )

    def _light_size(self) -> float:
        """The most columns in a cluster of a solution that leaves no doubt."""
        config, graph, sectors = self._config, self._graph, self._sectors
        is_observed = sectors.is_observed[sectors.first_checks]
        if self._loops is None or sectors.is_coloured.any():
            size = np.count_nonzero(is_observed) / np.bincount(from_masks(graph.flips, 64).indices).max(
                initial=1
            )
            return min(config.light_cluster, size / 2 - 1)
        size, side = qubits_over_weight(self._loops), self._loops.timeline.detectors.shape[1] ** (1 / 3)
        is_loop = is_observed & sectors.is_general[sectors.first_checks]
        expected = graph.probabilities[is_loop].sum() * min(1, side / len(self._window.rounds))
        usual = min(config.light_share * expected, (size / config.light_scale) ** 2)
        return max(usual, min(config.light_loop_cluster, size / 2 - 1))

    def stages(self) -> list[str]:
        sectors = self._sectors
        solvers = {
            "LSD": sectors.is_general,
            "MWPM": sectors.is_matched,
            "concatenated MWPM": sectors.is_coloured,
        }
        used = [name for name, is_solved in solvers.items() if is_solved[sectors.first_checks].any()]
        return ["single errors", "BP", *used, *["bp-sweep on marginals"] * self._has_marginals, "ensemble"]

    @functools.cached_property
    def _whole_model(self) -> WholeModel:
        return WholeModel(self._graph)

    @functools.cached_property
    def _marginals(self) -> MarginalSweeper:
        assert self._loops is not None
        return MarginalSweeper(
            self._graph, self._sectors, self._loops, self._window, self._solvers(self._config), self._config
        )

    @functools.cached_property
    def _lightest_logical(self) -> float:
        """The weight of the lightest undetectable logical error that is found, which bounds every shot's gap.

        The search starts from the likeliest errors that flip an observable, each as a shot of its own.
        """
        graph, config = self._graph, self._config.for_confidence()
        config = dataclasses.replace(config, least_basis=config.most_basis // 2, members=config.members[:1])
        errors = np.flatnonzero(graph.error_flips * graph.is_committed)
        errors = errors[np.argsort(graph.error_llrs[errors], kind="stable")[:LANES]]
        events = graph.error_symptoms[errors].toarray().astype(np.uint32)
        progress = np.zeros(len(errors), PROGRESS)
        progress["wanted"], progress["light"] = config.members[-1][1], -1
        solutions = self._single_errors.solutions(errors)
        candidates = Candidates(
            self._whole_model.likelihood, solutions, np.ones(len(errors), bool), self._workspace
        )
        lanes = 1 << np.arange(LANES, dtype=np.uint32)
        ensemble = Ensemble(
            self._solvers(config),
            config,
            lambda rows: lanes[: len(rows)] @ events[rows],
            candidates,
            progress,
        )
        ensemble.run(self._typical_llr, 1)
        logicals = self._whole_model.errors_of(candidates.logicals[candidates.gaps < np.inf])
        return float((logicals @ graph.error_llrs).min(initial=np.inf))

    def decode(self, block: Block, shots: np.ndarray, key: int) -> None:
        """Commits errors for these shots."""
        self._check_relations(block, shots)
        is_whole = block.wanted == Wanted.ERRORS or not self._window.is_last
        solutions, is_solved, progress = self._first_pass(block, shots, is_whole)
        if len(rows := np.flatnonzero(progress["wanted"])):
            solutions[rows] = self._escalate(
                block, shots[rows], solutions[rows], is_solved[rows], progress[rows], key
            )
        if is_whole:
            self._commit(block, shots, solutions)
        else:
            flips = np.zeros(len(shots), np.uint64)
            sums_of(self._graph.flips, solutions, flips)
            block.observables[shots] ^= flips

    def _config_for(self, block: Block) -> Config:
        return self._config.for_confidence() if block.wanted == Wanted.CONFIDENCE else self._config

    def _check_relations(self, block: Block, shots: np.ndarray) -> None:
        if self._relations.shape[0]:
            sums = np.bitwise_xor.reduceat(block.events[self._relations.indices], self._relations.indptr[:-1])
            is_broken = unpack_lanes(np.bitwise_or.reduce(sums, keepdims=True), block.shots)[0]
            block.stuck[shots] |= is_broken[shots]

    def _first_pass(
        self, block: Block, shots: np.ndarray, is_whole: bool
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Returns a solution for each shot, which of those are single errors, and what the ensemble must do."""
        hashes = self._single_errors.hashes(block.events)[shots]
        solutions, is_single, is_likeliest = self._single_errors.look_up(hashes)
        config = self._config_for(block)
        progress, fewest, most = (
            np.zeros(len(shots), PROGRESS),
            config.members[0][1],
            min(config.close_members, config.members[-1][1]),
        )
        light, wanted, progress["largest"] = progress["light"], progress["wanted"], np.inf
        light[:] = self._light + hashes % 1024 / 1024  # The fraction keeps failure rates smooth in the noise.
        light[is_single & ~is_likeliest | (block.wanted == Wanted.CONFIDENCE)] = -1

        rows = np.flatnonzero(~is_single)
        for start in range(0, len(rows), LANES):
            own = rows[start : start + LANES]
            found = self._solvers(config).first_pass(
                block.syndrome(shots[own]), light[own], is_whole=is_whole
            )
            solutions[own], light[own[found.is_heavy]], wanted[own[found.is_close]] = (
                found.solutions,
                -1,
                most,
            )
            progress["level"][own] = ~found.is_solved
        wanted[(light < 0) & (wanted == 0)] = fewest
        wanted[progress["level"] > 0] = 1
        return solutions, is_single, progress

    def _escalate(
        self,
        block: Block,
        shots: np.ndarray,
        first: np.ndarray,
        is_single: np.ndarray,
        progress: np.ndarray,
        key: int,
    ) -> np.ndarray:
        """Returns the best solutions. The `first` are avoided, but only single errors count as candidates."""
        candidates = Candidates(self._whole_model.likelihood, first, is_single, self._workspace)
        config = self._config_for(block)
        ensemble = Ensemble(
            self._solvers(config), config, lambda rows: block.syndrome(shots[rows]), candidates, progress
        )
        levels, is_swept = len(self._config.lengths), np.zeros(len(shots), bool)
        if self._has_marginals and block.wanted == Wanted.OBSERVABLES:
            ensemble.run(self._typical_llr, levels - 1)
            if len(rows := np.flatnonzero(progress["level"] == levels - 1)):
                is_swept[rows] = self._marginals.run(block, shots[rows], key)
                candidates.best[is_swept], progress["wanted"][is_swept] = 0, 0
        ensemble.run(self._typical_llr, levels)
        block.stuck[shots] |= ~candidates.is_solved & ~is_swept
        if block.wanted == Wanted.CONFIDENCE:
            sizes = progress["largest"] + np.log1p(
                row_weights(from_bits(candidates.best, len(self._graph.flips)))
            )
            most = ceilings(sizes, progress["level"] == levels - 1, config)
            block.gaps[shots] = np.min(
                [block.gaps[shots], candidates.gaps, np.minimum(most, self._lightest_logical)], axis=0
            )
        return candidates.best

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
                graph.shifts[errors.indices] + (block.start - self._window.start),
            ]
            block.errors.append(np.array(listed)[:, graph.is_committed[errors.indices]])

"""For a shot whose clusters percolate, on a known lattice: bp-sweep, with BP's marginals as its priors.

Under circuit noise, many errors flip the same face. Near the threshold BP believes in none of them, though
the face has surely flipped, and LSD's clusters then spread over the whole graph. Summed by face, the
posteriors are clear. Like the predecoder, this predicts the observables and builds no set of errors.
"""

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._decoders.bp_sweep.min_sum_kernel import LARGEST_BYTE
from sweep_sinter._decoders.bp_sweep.window import Window
from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.bp.propagation import marginal_terms
from sweep_sinter._decoders.correlated.bp.sum_product_kernel import LANES, NAT
from sweep_sinter._decoders.correlated.config import Config
from sweep_sinter._decoders.correlated.graph import WindowGraph
from sweep_sinter._decoders.correlated.member import Solvers
from sweep_sinter._decoders.correlated.predecoder import loop_rows
from sweep_sinter._decoders.correlated.sectors import Sectors
from sweep_sinter._decoders.correlated.window import WindowBounds
from sweep_sinter._jit.lanes import NARROW, aligned_zeros, unpack_lanes
from sweep_sinter._recognition.loops import LoopSector
from sweep_sinter._shots.keys import mix
from sweep_sinter._util.sparse import from_pairs, row_numbers

_BYTES_A_NAT = 6  # The unit of min-sum's priors.


class MarginalSweeper:
    def __init__(
        self,
        graph: WindowGraph,
        sectors: Sectors,
        loops: LoopSector,
        bounds: WindowBounds,
        solvers: Solvers,
        config: Config,
    ) -> None:
        self._bounds, self._rows, self._solvers, self._config = (
            bounds,
            loop_rows(loops, bounds),
            solvers,
            config,
        )
        self._window = Window(loops, window=config.marginal_window[0], iterations=config.marginal_window[1])
        is_loop = np.isin(sectors.first_checks, self._rows)
        self._terms = marginal_terms(
            graph, self._errors_of_variables(graph, loops), is_loop, config.overlooked
        )

    def _errors_of_variables(self, graph: WindowGraph, loops: LoopSector) -> csr_array:
        """(variables of bp-sweep, errors), for each round in turn: its faces, and then its results."""
        table, faults, (rounds, checks) = self._window.table, loops.faults, self._rows.shape
        errors = np.flatnonzero(np.isin(graph.mechanisms, faults.mechanisms))
        order = np.argsort(faults.mechanisms)
        fault = order[np.searchsorted(faults.mechanisms, graph.mechanisms[errors], sorter=order)]
        round_of = np.full(graph.num_checks + 1, -1)
        round_of[self._rows] = np.arange(rounds)[:, None]
        firsts = loops.timeline.detectors[faults.layers[fault], 0] + graph.shifts[errors] - self._bounds.start
        first_rounds = round_of[np.clip(firsts, -1, graph.num_checks)]
        errors, fault, first_rounds = (array[first_rounds >= 0] for array in (errors, fault, first_rounds))

        width, results = table.num_faces + checks, table.num_faces + np.argsort(table.order)
        variables, flipping = [], []
        for effects, place, delay in (
            (faults.faces[fault], np.arange(table.num_faces), 0),
            (faults.measurement_errors[fault], results, 0),
            (faults.next_measurement_errors[fault], results, 1),
        ):
            flipping.append(errors[row_numbers(effects)])
            variables.append((first_rounds[row_numbers(effects)] + delay) * width + place[effects.indices])
        shape = (rounds + 1) * width, len(graph.mechanisms)
        return from_pairs(np.concatenate(variables), np.concatenate(flipping), shape)[: rounds * width]

    def run(self, block: Block, shots: np.ndarray, key: int) -> np.ndarray:
        """Commits the shots, except those whose last syndrome it cannot clear. Returns which it committed."""
        groups = np.split(shots, range(NARROW, len(shots), NARROW))
        return np.concatenate([self._run_group(block, group, mix(key, int(group[0]))) for group in groups])

    def _run_group(self, block: Block, shots: np.ndarray, key: int) -> np.ndarray:
        bounds, window, automaton = self._bounds, self._window, self._window.automaton
        priors = aligned_zeros((len(self._terms.targets), NARROW), np.int8)
        for start in range(0, len(shots), LANES):
            llrs = self._solvers.marginals(block.syndrome(shots[start : start + LANES]), self._terms)
            priors[:, start : start + LANES] = np.clip(
                (_BYTES_A_NAT * llrs + NAT // 2) // NAT, -LARGEST_BYTE, LARGEST_BYTE
            )

        events, syndrome = block.syndrome(shots, np.uint64), automaton.syndrome[: self._rows.shape[1]]
        window.clear()
        automaton.reset(key)
        for t, own in enumerate(np.split(priors, len(self._rows))[: bounds.committed + window.size - 1]):
            if t:
                window.advance()
            window.open_round(bounds.rounds[t][0], own)[: len(syndrome)] ^= events[self._rows[t]]

        is_done = np.ones(len(shots), bool)
        if bounds.is_last:
            window.finish()
            is_done = ~automaton.outcome(len(shots))[1]
        else:
            window.advance()
            measurement_errors = window.settle_oldest()
            syndrome ^= measurement_errors
            automaton.read_out(*self._config.predecoder_sweeps)
            checks, lanes = np.nonzero(unpack_lanes(syndrome ^ measurement_errors, len(shots)))
            block.toggle_events(self._rows[bounds.committed, checks], shots[lanes])
        block.toggle_observables(shots, unpack_lanes(automaton.observables, len(shots)) & is_done)
        return is_done

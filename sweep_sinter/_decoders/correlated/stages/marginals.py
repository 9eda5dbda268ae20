"""For a shot whose clusters percolate, on a known lattice: bp-sweep, with BP's marginals as its priors.

Under circuit noise, many errors flip the same face. Near the threshold BP believes in none of them, though
the face has surely flipped, and LSD's clusters then spread over the whole graph. Summed by face, the
posteriors are clear. Unless errors are wanted, this predicts the observables and builds no set of them.
"""

import functools

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._decoders.bp_sweep.min_sum_kernel import LARGEST_BYTE
from sweep_sinter._decoders.bp_sweep.window import Window
from sweep_sinter._decoders.correlated.block import Block, Wanted
from sweep_sinter._decoders.correlated.block_kernel import Outcome
from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.correlated.problem.graph import WindowGraph
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem
from sweep_sinter._decoders.correlated.solvers.bp.propagation import marginal_terms
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import LANES, NAT
from sweep_sinter._decoders.correlated.solvers.member import Solvers
from sweep_sinter._decoders.correlated.stages.sweep_rule import loop_rows
from sweep_sinter._jit.lanes import NARROW, aligned_zeros, unpack_lanes
from sweep_sinter._recognition.loops import LoopSector
from sweep_sinter._shots.keys import mix
from sweep_sinter._util.sparse import from_pairs, reduce_rows, row_numbers, row_weights, transposed

_BYTES_A_NAT = 6  # The unit of min-sum's priors.


class _RecordingWindow(Window):
    """Keeps the automaton's correction as it stands after each round, if the automaton keeps one."""

    def clear(self) -> None:
        super().clear()
        self.corrections: list[np.ndarray] = []

    def commit(self) -> None:
        super().commit()
        self.corrections.append(self.automaton.correction.copy())


class MarginalSweeps:
    """BP runs so many iterations. A shot whose syndrome bp-sweep cannot clear stays PERCOLATED.

    Where this stage `is_last_resort`, union-find decoding clears what is left. That is loops round the torus,
    which the sweep rule cannot bring together.
    """

    takes = Outcome.PERCOLATED

    def __init__(self, solvers: Solvers, iterations: int, *, is_last_resort: bool) -> None:
        self._solvers = solvers
        self._iterations = iterations
        self._is_last_resort = is_last_resort

    @staticmethod
    def suits(problem: WindowProblem) -> bool:
        return len(problem.bounds.rounds) > 1 and problem.bounds.looks_ahead(Options.look_ahead - 1)

    @property
    def name(self) -> str:
        return f"bp-sweep on marginals ({self._iterations} iterations)"

    @functools.cached_property
    def _sweeper(self) -> "_Sweeper":
        return _Sweeper(self._solvers)

    def run(self, block: Block) -> int:
        """If errors are wanted, a solution takes the other sectors from the first pass's.

        A shot's tie-breaks follow its lane. So it has the same lane whichever other shots have percolated.
        """
        sweeper, shots, key = self._sweeper, block.shots_with(self.takes), mix(block.key(), self._iterations)
        columns, has_columns = block.columns(self._solvers.problem.graph.words)
        is_done = np.zeros(block.shots, bool)
        waiting = shots[block.count_events(shots) > self._solvers.reach]  # LSD is surer on the others.
        while len(waiting):
            lanes, first = np.unique(waiting % NARROW, return_index=True)
            own, waiting = waiting[first], np.delete(waiting, first)
            solutions, is_done[own] = sweeper.run(
                block, own, lanes, self._iterations, self._is_last_resort, key
            )
            if block.wanted == Wanted.ERRORS:
                solutions |= columns[own] & sweeper.others
            columns[own[is_done[own]]] = solutions[is_done[own]]
        has_columns |= is_done
        return block.set_outcomes(shots, is_done[shots], Outcome.FINAL, Outcome.PERCOLATED)


class _Sweeper:
    """
    Attributes:
        others: The set of the columns outside the loops' sector.
    """

    def __init__(self, solvers: Solvers) -> None:
        problem, options = solvers.problem, solvers.options
        graph, sectors, loops = problem.graph, problem.sectors, problem.loops
        assert loops is not None
        self._solvers = solvers
        self._graph = graph
        self._bounds = problem.bounds
        self._rows = loop_rows(loops, problem.bounds)
        self._measured = loops.measured
        self._window = _RecordingWindow(
            loops, window=Options.look_ahead, iterations=options.sweep_iterations + 1
        )
        is_loop = np.isin(sectors.first_checks, self._rows)
        variables = self._errors_of_variables(graph, loops)
        self._terms = marginal_terms(graph, variables, is_loop)
        self.others = graph.as_solution(~is_loop)
        self._are_others_matched = not sectors.is_general[sectors.first_checks][~is_loop].any()

        # The column of each variable, if an error flips just that one, or else -1.
        flipped, own = transposed(variables), graph.components[:, is_loop]
        lone = np.flatnonzero((row_weights(flipped) == 1) & (row_weights(own) == 1))
        self._columns = np.full(variables.shape[0], -1)
        self._columns[flipped[lone].indices] = np.flatnonzero(is_loop)[own[lone].indices]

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

    def run(
        self,
        block: Block,
        shots: np.ndarray,
        lanes: np.ndarray,
        iterations: int,
        is_last_resort: bool,
        key: int,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Returns a solution for each shot, which has one of 64 lanes, and which are done.

        Unless errors are wanted, a shot that is done is committed here, and its solution is empty.
        """
        bounds, window, automaton = self._bounds, self._window, self._window.automaton
        priors = aligned_zeros((len(self._terms.targets), NARROW), np.int8)
        priors[:] = LARGEST_BYTE  # So that nothing happens in the lanes that have no shot.
        for start in range(0, len(shots), LANES):
            own = shots[start : start + LANES]
            llrs = self._solvers.marginals(block.syndrome(own).astype(np.uint32), self._terms, iterations)
            priors[:, lanes[start : start + LANES]] = np.clip(
                (_BYTES_A_NAT * llrs[:, : len(own)] + NAT // 2) // NAT, -LARGEST_BYTE, LARGEST_BYTE
            )

        seated = np.zeros(NARROW, np.int64)
        seated[lanes] = shots
        events = block.syndrome(seated) & (np.uint64(1) << lanes.astype(np.uint64)).sum()
        syndrome = automaton.syndrome[: self._rows.shape[1]]
        window.clear()
        automaton.reset(key, keep_correction=block.wanted == Wanted.ERRORS)
        for t, own in enumerate(np.split(priors, len(self._rows))[: bounds.committed + window.size - 1]):
            if t:
                window.advance()
            window.open_round(bounds.rounds[t][0], own)[: len(syndrome)] ^= events[self._rows[t]]

        is_done, sweeps = np.ones(len(shots), bool), self._solvers.options.sweeps
        if bounds.is_last:
            window.finish(None if is_last_resort else sweeps)
            if is_last_resort:
                automaton.grow_clusters(automaton.syndrome.copy())
            is_done = ~automaton.outcome(NARROW)[1][lanes]
        else:
            window.advance()
            measurement_errors = window.settle_oldest()
            syndrome ^= measurement_errors
            automaton.read_out(sweeps, sweeps // 4)
            syndrome ^= measurement_errors
        if block.wanted == Wanted.ERRORS:
            solutions, has_columns = self._solutions(events, lanes)
            return solutions, is_done & has_columns & self._are_others_matched
        if not bounds.is_last:
            checks, rows = np.nonzero(unpack_lanes(syndrome, NARROW)[:, lanes])
            block.toggle_events(self._rows[bounds.committed, checks], shots[rows])
        block.toggle_observables(shots, unpack_lanes(automaton.observables, NARROW)[:, lanes] & is_done)
        return self._graph.empty_solutions(len(shots)), is_done

    def _solutions(self, events: np.ndarray, lanes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The columns of the faces that each round flipped, and of the measurement errors that those imply.

        Also returns for which shots they all have one.
        """
        window, table = self._window, self._window.table
        corrections = np.array([*window.corrections, window.automaton.correction])
        measured = np.bitwise_xor.accumulate(events[self._rows[: len(corrections)]])
        flipped = np.zeros((len(corrections), table.num_faces + self._rows.shape[1]), np.uint64)
        for t, correction in enumerate(corrections):
            flipped[t, : len(correction)] = correction ^ corrections[t - 1] if t else correction
            wrong = measured[t] ^ reduce_rows(np.bitwise_xor, self._measured, correction)
            flipped[t, table.num_faces :] = wrong[table.order]
        variables, rows = np.nonzero(unpack_lanes(flipped.ravel(), NARROW)[:, lanes])
        columns = self._columns[variables]
        solutions = self._graph.solutions_with(rows[columns >= 0], columns[columns >= 0], len(lanes))
        return solutions, np.bincount(rows[columns < 0], minlength=len(lanes)) == 0

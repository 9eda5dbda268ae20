"""For a shot whose clusters sprawl, on a known lattice: bp-sweep and the sweep rule, with its own priors.

Under circuit noise, many mechanisms flip the same face. Near the threshold none of them is believed in,
though the face has surely flipped, and clusters then spread over the whole graph. Pooled by face, the
beliefs are clear.
"""

import numpy as np

from sweep_sinter._decoders.bp_sweep.min_sum_kernel import LARGEST_BYTE
from sweep_sinter._decoders.bp_sweep.window import Window
from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.bp.correlated_priors import Pools
from sweep_sinter._decoders.correlated.bp.sum_product_kernel import NAT
from sweep_sinter._decoders.correlated.gather_kernel import gather
from sweep_sinter._decoders.correlated.plan import Part
from sweep_sinter._decoders.correlated.predecoder import SWEEPS, SWEEPS_A_DIRECTION, loop_rows
from sweep_sinter._decoders.correlated.window import Segment
from sweep_sinter._decoders.correlated.workspace import Room
from sweep_sinter._jit.lanes import NARROW, aligned_zeros, unpack_lanes
from sweep_sinter._shots.keys import mix
from sweep_sinter._util.sparse import from_pairs, row_numbers

POOLED_ITERATIONS = 20
ROUNDS, ITERATIONS = 4, 4  # Half of bp-sweep's iterations do, since the priors hold most of the answer.
PRIOR_SCALE = 6  # Bytes of min-sum for each nat.


class Pooler:
    def __init__(self, part: Part, segment: Segment) -> None:
        assert part.loops is not None
        self._segment, self._rows = segment, loop_rows(part.loops, segment)
        self._window = Window(part.loops, window=ROUNDS, iterations=ITERATIONS)
        table, faults, (rounds, checks) = self._window.table, part.loops.faults, self._rows.shape

        # A member's round is that of the first loop check that it lights.
        mechanisms, shifts = part.model.beginning_between(segment.past, segment.stop)
        member, fault = part.pieces.of(mechanisms)
        round_of = np.full(segment.stop - segment.past + 1, -1)
        round_of[self._rows] = np.arange(rounds)[:, None]
        first_rows = part.loops.timeline.detectors[faults.layers[fault], 0] + shifts[member] - segment.past
        first_rounds = round_of[np.clip(first_rows, -1, len(round_of) - 1)]
        member, fault, first_rounds = (array[first_rounds >= 0] for array in (member, fault, first_rounds))

        # The pools are the rows of the window's beliefs, for each round in turn.
        width, misread_rows = table.num_faces + checks, table.num_faces + np.argsort(table.order)
        pools, members = [], []
        for effects, place, delay in (
            (faults.faces[fault], np.arange(table.num_faces), 0),
            (faults.measurement_errors[fault], misread_rows, 0),
            (faults.next_measurement_errors[fault], misread_rows, 1),
        ):
            members.append(member[row_numbers(effects)])
            pools.append((first_rounds[row_numbers(effects)] + delay) * width + place[effects.indices])
        shape = (rounds + 1) * width, len(mechanisms)
        by_pool = from_pairs(np.concatenate(pools), np.concatenate(members), shape)[: rounds * width]
        self._pools = Pools(part, segment, by_pool, POOLED_ITERATIONS, is_for_own_checks=False)

    def run(self, block: Block, shots: np.ndarray, room: Room, key: int) -> np.ndarray:
        """Commits the shots, except those whose last syndrome it cannot clear. Returns those."""
        groups = np.split(shots, range(NARROW, len(shots), NARROW))
        return np.concatenate(
            [self._run_group(block, group, room, mix(key, int(group[0]))) for group in groups]
        )

    def _run_group(self, block: Block, shots: np.ndarray, room: Room, key: int) -> np.ndarray:
        segment, window, automaton = self._segment, self._window, self._window.automaton
        pooled = self._pools.priors(block, shots, room)
        priors = aligned_zeros((pooled.shape[1], NARROW), np.int8)
        priors[:, : len(shots)] = np.clip(
            (PRIOR_SCALE * pooled + NAT // 2) // NAT, -LARGEST_BYTE, LARGEST_BYTE
        ).T
        events = np.empty(len(block.events), np.uint64)
        gather(block.events, shots, events)

        syndrome = automaton.syndrome[: self._rows.shape[1]]
        window.clear()
        automaton.reset(key)
        for t, own in enumerate(np.split(priors, len(self._rows))[: segment.committed + window.size - 1]):
            if t:
                window.advance()
            window.open_round(segment.rounds[t][0], own)[: len(syndrome)] ^= events[self._rows[t]]

        is_done = np.ones(len(shots), bool)
        if segment.is_last:
            window.finish()
            is_done = ~automaton.outcome(len(shots))[1]
        else:
            window.advance()
            misread = window.settle_oldest()
            syndrome ^= misread
            automaton.read_out(SWEEPS, SWEEPS_A_DIRECTION)
            block.toggle_events(
                self._rows[segment.committed], shots, unpack_lanes(syndrome ^ misread, len(shots))
            )
        block.toggle_observables(shots, unpack_lanes(automaton.observables, len(shots)) & is_done)
        return shots[~is_done]

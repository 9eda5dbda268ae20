"""The first stage on a known lattice: a little min-sum on faces, round by round, and then the sweep rule.

A shot leaves here only if its own correction is light. A logical error is a sheet of faces right across the
code, so a correction that falls into small patches is nowhere near half of one. The measure is the sum of the
squares of the patches' sizes: of each round's flipped faces, and of the checks that the last leaves lit.
"""

import numpy as np

from sweep_sinter._decoders.bp_sweep.window import Window
from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.predecoder_kernel import keep_light
from sweep_sinter._decoders.correlated.tanner import tanner
from sweep_sinter._decoders.correlated.window import Segment
from sweep_sinter._jit.lanes import NARROW, unpack_lanes
from sweep_sinter._recognition.loops import LoopSector
from sweep_sinter._shots.keys import mix
from sweep_sinter._util.sparse import from_masks, row_numbers, transposed

ITERATIONS = 3
# A few sweeps, in changing directions, clear the small loops that min-sum cannot choose a side of.
SWEEPS, SWEEPS_A_DIRECTION = 8, 2


def largest_light_patch(sector: LoopSector) -> float:
    """On a cubic torus, 6 faces fewer than half the smallest sheet: none at L = 3, and 12 at L = 6.

    Each sheet crosses every shifted copy of an observable. So a code's qubits over the weight of its heaviest
    observable are a measure of its size: three times the distance on the cubic lattice.
    """
    codes = sector.code_of_face
    weights = np.zeros((codes.max() + 1, 64))
    flips = from_masks(sector.face_flips, 64)
    np.add.at(weights, (codes[row_numbers(flips)], flips.indices), 1)
    return max(0, (np.bincount(codes) / weights.max(axis=1, initial=1)).min() - 36) / 6


def loop_rows(sector: LoopSector, segment: Segment) -> np.ndarray:
    """(rounds, checks): their rows in the segment."""
    return np.array(
        [sector.timeline.detectors[layer] + (offset - segment.past) for layer, offset in segment.rounds]
    )


class Sweeper:
    def __init__(self, sector: LoopSector) -> None:
        self._window = Window(sector, window=1, iterations=ITERATIONS)
        self._sector = sector
        self._faces, self._checks = tanner(transposed(sector.measured)), tanner(sector.measured)
        self._limit = largest_light_patch(sector) ** 2

    def run(self, segment: Segment, block: Block, key: int) -> np.ndarray:
        """Commits the shots whose correction is light. Returns the others."""
        is_light = np.zeros(block.shots, bool)
        rows = loop_rows(self._sector, segment)
        if self._limit < 1:  # Not even one face is light, so only a shot with no events is worth looking for.
            lit = np.bitwise_or.reduce(block.events[rows.ravel()], keepdims=True)
            return np.flatnonzero(unpack_lanes(lit, block.shots))
        events = np.ascontiguousarray(block.events[rows[: segment.committed]].transpose(2, 0, 1))
        carried = np.zeros((rows.shape[1], len(events)), np.uint64)
        for word, start in enumerate(range(0, block.shots, NARROW)):
            shots = slice(start, min(block.shots, start + NARROW))
            count = shots.stop - start
            is_light[shots] = self._run_word(segment, events[word], carried[:, word], count, mix(key, word))
            block.toggle_observables(
                shots, unpack_lanes(self._window.automaton.observables, count) & is_light[shots]
            )
        if not segment.is_last:  # The next segment must explain whatever is still lit.
            block.events[rows[segment.committed]] ^= carried
        return np.flatnonzero(~is_light)

    def _run_word(
        self, segment: Segment, events: np.ndarray, carried: np.ndarray, shots: int, key: int
    ) -> np.ndarray:
        window, automaton = self._window, self._window.automaton
        syndrome = automaton.syndrome[: events.shape[1]]
        is_light = np.arange(NARROW) < shots
        window.clear()
        automaton.reset(key)
        for t in range(segment.committed):
            window.open_round(segment.rounds[t][0])[: len(syndrome)] ^= events[t]
            if t:
                window.commit()
                keep_light(self._faces, automaton.flips, self._limit, is_light)
            if not is_light.any():
                return is_light[:shots]
            if t < len(segment.rounds) - 1:
                window.advance()

        misread = np.zeros_like(syndrome)
        if segment.is_last:
            window.correct(ITERATIONS)
        else:
            misread = window.settle_oldest()
        keep_light(self._faces, automaton.flips, self._limit, is_light)
        keep_light(self._checks, syndrome, self._limit, is_light)
        chosen = np.packbits(is_light, bitorder="little").view(np.uint64)
        syndrome[:] = (syndrome ^ misread) & chosen
        automaton.read_out(SWEEPS, SWEEPS_A_DIRECTION)

        if segment.is_last:
            is_light &= ~automaton.outcome(NARROW)[1]
        carried[:] = (syndrome ^ misread) & chosen
        return is_light[:shots]

"""A predecoder for a known lattice: a little min-sum on faces, round by round, and then the sweep rule.

It keeps a shot only if its own correction is light. A logical error is a sheet of faces right across the
code, so a correction that falls into small clusters is nowhere near half of one. The measure is the sum of
the squares of the clusters' sizes: of each round's flipped faces, and of the checks that the last leaves
unsatisfied. It predicts the observables, and builds no set of errors.
"""

import numpy as np

from sweep_sinter._decoders.bp_sweep.window import Window
from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.block_kernel import Outcome
from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.correlated.problem.lattice import has_only_loop_checks, qubits_over_weight
from sweep_sinter._decoders.correlated.problem.windows import WindowBounds
from sweep_sinter._decoders.correlated.solvers.predecoder_kernel import keep_light
from sweep_sinter._decoders.correlated.tanner import tanner
from sweep_sinter._dem.flat import Model
from sweep_sinter._jit.lanes import NARROW, unpack_lanes
from sweep_sinter._recognition.loops import LoopSector
from sweep_sinter._shots.keys import mix
from sweep_sinter._util.sparse import transposed


def can_sweep(sector: LoopSector) -> bool:
    """The sweep rule needs every check, and cannot shrink the points on a wall."""
    return sector.is_causal and sector.left_out is None and not sector.has_walls


def loop_rows(sector: LoopSector, bounds: WindowBounds) -> np.ndarray:
    """(rounds, checks): their detectors, counted from the start of the window."""
    return np.array(
        [sector.timeline.detectors[layer] + (offset - bounds.start) for layer, offset in bounds.rounds]
    )


class SweepRuleStage:
    """The root of that measure may be half the code's distance, less `sweep_margin`.

    So on a small code it keeps no shot.
    """

    name = "sweep rule"
    takes = Outcome.UNSOLVED

    def __init__(self, model: Model, sector: LoopSector, options: Options) -> None:
        self._window = Window(sector, window=1, iterations=options.sweep_iterations)
        self._sector = sector
        self._options = options
        self._faces = tanner(transposed(sector.measured))
        self._checks = tanner(sector.measured)
        self._limit = max(0, qubits_over_weight(sector) / 6 - options.sweep_margin) ** 2
        self._sees_all = has_only_loop_checks(model, sector)

    def takes_window(self, bounds: WindowBounds) -> bool:
        """It leaves other detectors unexplained. If there are any, it takes only the last window."""
        return bounds.looks_ahead(1) and (self._sees_all or bounds.is_last)

    def run(self, block: Block) -> int:
        """It works on the whole block, so it must be the first stage."""
        if self._limit < 1:
            return 1 << Outcome.UNSOLVED
        is_light = self._commit_light(block)
        return block.set_outcomes(np.arange(block.shots), is_light, Outcome.FINAL, Outcome.UNSOLVED)

    def _commit_light(self, block: Block) -> np.ndarray:
        bounds, key = block.window, block.key()
        is_light, rows = np.zeros(block.shots, bool), loop_rows(self._sector, bounds)
        events = np.ascontiguousarray(block.events[rows[: bounds.committed]].transpose(2, 0, 1))
        carried = np.zeros((rows.shape[1], len(events)), np.uint64)
        for word, start in enumerate(range(0, block.shots, NARROW)):
            shots = slice(start, min(block.shots, start + NARROW))
            count = shots.stop - start
            own_key = mix(key, block.first_shot + start)
            is_light[shots] = self._run_word(bounds, events[word], carried[:, word], count, own_key)
            block.toggle_observables(
                shots, unpack_lanes(self._window.automaton.observables, count) & is_light[shots]
            )
        if not bounds.is_last:  # The next window must explain whatever is left.
            block.events[rows[bounds.committed]] ^= carried
        return is_light

    def _run_word(
        self, bounds: WindowBounds, events: np.ndarray, carried: np.ndarray, shots: int, key: int
    ) -> np.ndarray:
        window, automaton = self._window, self._window.automaton
        syndrome = automaton.syndrome[: events.shape[1]]
        is_light = np.arange(NARROW) < shots
        window.clear()
        automaton.reset(key)
        for t in range(bounds.committed):
            window.open_round(bounds.rounds[t][0])[: len(syndrome)] ^= events[t]
            if t:
                window.commit()
                keep_light(self._faces, automaton.flips, self._limit, is_light)
            if not is_light.any():
                return is_light[:shots]
            if t < len(bounds.rounds) - 1:
                window.advance()

        measurement_errors = np.zeros_like(syndrome)
        if bounds.is_last:
            window.correct(self._options.sweep_iterations)
        else:
            measurement_errors = window.settle_oldest()
        keep_light(self._faces, automaton.flips, self._limit, is_light)
        keep_light(self._checks, syndrome, self._limit, is_light)
        chosen = np.packbits(is_light, bitorder="little").view(np.uint64)
        syndrome[:] = (syndrome ^ measurement_errors) & chosen
        automaton.read_out(self._options.sweeps, self._options.sweeps // 4)

        if bounds.is_last:
            is_light &= ~automaton.outcome(NARROW)[1]
        carried[:] = (syndrome ^ measurement_errors) & chosen
        return is_light[:shots]

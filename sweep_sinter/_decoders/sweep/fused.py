"""Draws a model's noise and sweeps it, round by round, keeping no history."""

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from sweep_sinter._decoders.sweep.automaton import Automaton, SweepRule
from sweep_sinter._decoders.sweep.automaton_kernel import add_parities
from sweep_sinter._decoders.sweep.schedule import SweepOptions
from sweep_sinter._jit.lanes import WIDE, pack_lanes, zero_rows
from sweep_sinter._recognition.loops import LoopSector
from sweep_sinter._shots.keys import mix
from sweep_sinter._shots.noise import Noise, Randomness, shared_tails
from sweep_sinter._shots.noise_kernel import measure
from sweep_sinter._util.sparse import mod2, row_weights


class FusedEngine:
    """Errors and corrections are applied together, so a shot is wrong if any observable ends up flipped."""

    def __init__(self, sector: LoopSector, options: SweepOptions, randomness: Randomness) -> None:
        self._timeline = sector.timeline
        rule = SweepRule.of(sector, options)
        # One array, so that a fault can name any row: the automaton's, the true syndrome, and then the
        # measurement errors that are due in the next round.
        due = sector.measured.shape[0] if sector.faults.next_measurement_errors.nnz else 0
        self._rows = zero_rows(rule.num_rows + rule.num_checks + 1 + due, WIDE)
        own, self._true_syndrome, self._due = np.split(self._rows, [rule.num_rows, len(self._rows) - due])
        self._automaton = Automaton(rule, WIDE, own)
        self._noise = [
            _layer_noise(sector, rule, k, randomness) for k in range(len(sector.timeline.detectors))
        ]
        self._key = mix(int(randomness.numpy.integers(2**63)), options.seed or 0)
        self._generator, self._blocks = randomness.generator, 0

    def sample_block(self, shots: int) -> tuple[np.ndarray, np.ndarray]:
        """Booleans for up to 512 new shots: which are wrong, and which are stuck."""
        automaton, rule = self._automaton, self._automaton.rule
        automaton.reset(mix(self._key, self._blocks))
        self._blocks += 1
        self._true_syndrome.fill(0)
        state = (
            rule.check_faces,
            rule.observable_faces,
            automaton.flips,
            self._true_syndrome,
            automaton.observables,
        )
        for t, (layer, _) in enumerate(self._timeline):
            if t:
                self._sweep()
            on_faces, tails, on_measurements = self._noise[layer]
            on_faces.add_to(self._rows)
            measure(*state, tails, self._generator, automaton.syndrome)
            if len(self._due):
                automaton.syndrome[: len(self._due)] ^= self._due
                self._due.fill(0)
            on_measurements.add_to(self._rows)
        if shots < WIDE:
            automaton.syndrome &= pack_lanes(np.ones((1, shots), bool), WIDE)
        automaton.read_out()
        flipped, stuck = automaton.outcome(shots)
        return np.asarray(flipped.any(axis=1)), stuck

    def _sweep(self) -> None:
        """The sweeps of a round. The last one's flips wait, to be settled with the next errors."""
        automaton, rule = self._automaton, self._automaton.rule
        table = automaton.next_table(rule.schedule.period)
        automaton.choose_noisy(table)
        for _ in range(rule.schedule.rate - 1):
            automaton.settle()
            add_parities(rule.check_faces, automaton.flips, self._true_syndrome)
            automaton.choose_noisy(table)


def _layer_noise(
    sector: LoopSector, rule: SweepRule, layer: int, randomness: Randomness
) -> tuple[Noise, np.ndarray, Noise]:
    """Faults that only flip faces join the automaton's flips. The others act once those have settled.

    In between come the tails for `measure`, if each check has its own measurement error, all equally likely.
    """
    faults = sector.faults.in_layer(layer)
    now, later = row_weights(faults.measurement_errors), row_weights(faults.next_measurement_errors)
    is_late = now + later > 0
    is_plain = (now == 1) & (row_weights(faults.faces) + later == 0)
    plain = faults.where(is_plain)
    is_each_once = np.array_equal(np.sort(plain.measurement_errors.indices), np.arange(rule.num_checks))
    tails = shared_tails(plain.probabilities if is_each_once else np.zeros(0))
    early, late = faults.where(~is_late), faults.where(is_late & ~is_plain if len(tails) else is_late)
    boundaries, observables = sector.consequences(late.faces)

    def unused(rows: int) -> csr_array:
        return csr_array((boundaries.shape[0], rows), dtype=np.uint8)

    unmeasured = unused(rule.num_checks + 1 - boundaries.shape[1])
    syndrome = [mod2(boundaries + late.measurement_errors), unmeasured]
    own = [unused(rule.num_faces + 2), *syndrome, observables]
    targets = [*own, boundaries, unmeasured, late.next_measurement_errors]
    return (
        Noise(early.probabilities, early.faces, randomness),
        tails,
        Noise(late.probabilities, sparse.hstack(targets, format="csr"), randomness),
    )

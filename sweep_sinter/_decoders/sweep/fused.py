"""Draws a model's noise and sweeps it, round by round, keeping no history."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from sweep_sinter._decoders.sweep.automaton import Automaton, SweepRule
from sweep_sinter._decoders.sweep.automaton_kernel import add_parities
from sweep_sinter._decoders.sweep.fused_kernel import TILE, measure, measure_and_sweep
from sweep_sinter._decoders.sweep.tiles import num_tiles, tilings
from sweep_sinter._jit.lanes import WIDE, pack_lanes, zero_rows
from sweep_sinter._recognition.loops import LoopSector
from sweep_sinter._shots.keys import mix
from sweep_sinter._shots.noise import Hits, Noise, Randomness, common_tails, shared_probability
from sweep_sinter._util.sparse import mod2, row_weights, transposed

NO_DRAWS = np.zeros(0, np.int64)


class _LayerNoise(NamedTuple):
    on_faces: Noise  # The faults that only flip faces. They act before the checks are measured.
    late: Noise  # The other faults.
    can_tile: bool  # Whether those are one measurement error for each check, all equally likely.
    # The same again, where each face or check has one error of its own, all equally likely: as tails if that
    # is common, and as hits if it is rare. A tiled sweep draws from these as it goes.
    face_tails: np.ndarray
    check_tails: np.ndarray
    check_hits: Hits | None


class FusedEngine:
    """Errors and corrections are applied together, so a shot is wrong if any observable ends up flipped."""

    unit = WIDE

    def __init__(self, sector: LoopSector, rule: SweepRule, randomness: Randomness) -> None:
        self._timeline = sector.timeline
        # One array, so that a fault can name any row: the flipped faces, the automaton's rows, and then the
        # measurement errors that are due in the next round.
        due = sector.measured.shape[0] if sector.faults.next_measurement_errors.nnz else 0
        self._rows = zero_rows(rule.num_faces + 2 + rule.num_rows + due, WIDE)
        self._faces, own, self._due = np.split(self._rows, [rule.num_faces + 2, len(self._rows) - due])
        self._automaton = Automaton(rule, WIDE, own)
        self._noise = [
            _layer_noise(sector, rule, k, randomness) for k in range(len(sector.timeline.detectors))
        ]
        self._key = mix(int(randomness.numpy.integers(2**63)), 0)
        self._randomness, self._blocks = randomness, 0
        self._tilings = tilings(rule) if any(noise.can_tile for noise in self._noise) else {}
        self._check_errors = zero_rows(rule.num_checks if rule.schedule.rate > 1 else 0, WIDE)
        # Only the first few tiles' worth of the results and of the unfinished rows are touched.
        self._results = zero_rows(1 + TILE * num_tiles(rule), WIDE)
        most = max(TILE, *(table.vertices.size for table in rule.tables.values()))
        self._unfinished = np.zeros(most, np.int32), zero_rows(most, WIDE)

    def sample_block(self, shots: int) -> tuple[np.ndarray, np.ndarray]:
        """Booleans for up to 512 new shots: which are wrong, and which are stuck."""
        automaton, rule = self._automaton, self._automaton.rule
        shots = min(shots, WIDE)
        automaton.reset(mix(self._key, self._blocks))
        self._blocks += 1
        self._faces.fill(0)
        before = None
        for layer, _ in self._timeline:
            noise = self._noise[layer]
            if before is None:
                noise.on_faces.add_to(self._rows)
            elif self._tilings and before.can_tile:
                self._tiled_round(before, noise)
            else:
                self._measure(before)
                self._sweep()
                noise.on_faces.add_to(self._rows)
            before = noise
        self._measure(noise)
        add_parities(rule.observable_faces, self._faces, automaton.observables)
        if shots < WIDE:
            automaton.syndrome &= pack_lanes(np.ones((1, shots), bool), WIDE)
        automaton.read_out()
        flipped, stuck = automaton.outcome(shots)
        return np.asarray(flipped.any(axis=1)), stuck

    def _measure(self, noise: _LayerNoise) -> None:
        syndrome = self._automaton.syndrome
        measure(self._automaton.rule.check_faces, self._faces, syndrome)
        if len(self._due):
            syndrome[: len(self._due)] ^= self._due
            self._due.fill(0)
        noise.late.add_to(self._rows)

    def _sweep(self) -> None:
        """The last sweep of a round leaves the syndrome as it is, since that is measured next."""
        automaton, rule = self._automaton, self._automaton.rule
        table = automaton.next_table(rule.schedule.period)
        for step in range(rule.schedule.rate):
            if step:
                add_parities(rule.check_faces, automaton.flips, automaton.syndrome)
            automaton.choose_noisy(table)
            self._faces ^= automaton.flips

    def _tiled_round(self, noise: _LayerNoise, next_noise: _LayerNoise) -> None:
        """Measures, sweeps, and adds the next round's errors on the faces.

        Each sweep of the round measures the checks again, with the same measurement errors.
        """
        automaton, rule = self._automaton, self._automaton.rule
        automaton.next_table(rule.schedule.period)
        check_tails = noise.check_tails
        check_hits = NO_DRAWS if noise.check_hits is None else noise.check_hits.draw()
        for sweeps_left in reversed(range(rule.schedule.rate)):
            measure_and_sweep(
                *self._tilings[automaton.direction],
                rule.check_faces,
                *automaton.next_ties(),
                check_tails,
                check_hits,
                self._check_errors,
                NO_DRAWS if sweeps_left else next_noise.face_tails,
                self._randomness.generator,
                self._randomness.scratch,
                *self._unfinished,
                self._results,
                self._faces,
            )
            check_tails = check_hits = NO_DRAWS
        if not len(next_noise.face_tails):
            next_noise.on_faces.add_to(self._rows)


def _layer_noise(sector: LoopSector, rule: SweepRule, layer: int, randomness: Randomness) -> _LayerNoise:
    faults = sector.faults.in_layer(layer)
    now, later = row_weights(faults.measurement_errors), row_weights(faults.next_measurement_errors)
    is_late = now + later > 0
    early, late = faults.where(~is_late), faults.where(is_late)
    p = shared_probability(early.probabilities, early.faces, rule.num_faces)
    q = shared_probability(late.probabilities, late.measurement_errors, rule.num_checks)
    check_tails, check_hits = common_tails(q), None
    if q is not None and not len(check_tails):
        check_hits = Hits(np.full(num_tiles(rule), TILE), np.array(q), randomness)

    def unused(rows: int) -> csr_array:
        return csr_array((late.faces.shape[0], rows), dtype=np.uint8)

    syndrome = mod2(late.faces @ transposed(sector.measured) + late.measurement_errors)
    flips = rule.num_faces + 2
    own = [unused(flips), syndrome, unused(rule.num_rows - flips - syndrome.shape[1])]
    targets = [late.faces, unused(2), *own, late.next_measurement_errors]
    return _LayerNoise(
        Noise(early.probabilities, early.faces, randomness),
        Noise(late.probabilities, sparse.hstack(targets, format="csr"), randomness),
        q is not None and not late.faces.nnz and not sector.faults.next_measurement_errors.nnz,
        common_tails(p),
        check_tails,
        check_hits,
    )

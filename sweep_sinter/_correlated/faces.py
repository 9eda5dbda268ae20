"""Takes shots through a segment with bp-sweep's window, which sees only faces and misread checks."""

from collections.abc import Mapping

import numpy as np

from sweep_sinter._algebra.sparse import from_masks
from sweep_sinter._bp.window import Window
from sweep_sinter._codes.walls import wall_faces
from sweep_sinter._correlated.block import Block
from sweep_sinter._correlated.segments import Segment
from sweep_sinter._kernels.lanes import NARROW, aligned_zeros, unpack_lanes
from sweep_sinter._kernels.minsum import LARGEST_BYTE
from sweep_sinter._kernels.sumproduct import CERTAIN, NAT
from sweep_sinter._recognition.experiment import LoopSector
from sweep_sinter._shots.keys import mix

ROUNDS, ITERATIONS = 4, 4  # Half of bp-sweep's iterations do, since the priors hold most of the answer.
QUICK_ROUNDS, QUICK_ITERATIONS = 1, 3
# A few sweeps, in changing directions, clear the small loops that min-sum cannot choose a side of.
FEW_SWEEPS, SWEEPS_A_DIRECTION = 8, 2
# A segment may leave a few checks lit for the next, since the last round that it commits is partly misread.
LIT_ALLOWED, CHECKS_FOR_ONE_MORE = 4, 128
PRIOR_SCALE, SUREST_PRIOR = 6, 100  # Bytes of min-sum for each nat of sum-product, and their limit.
# See `qubits_for_each_logical_one`. At this ratio a logical error takes about 30 faces, so a
# shot that is cleared by small corrections is not in doubt.
LARGE_CODE = 100
# That holds up to this chance that a face flips in a round. At 7%, the quick stage clears some shots wrongly.
LIGHT_NOISE = 0.04


class FaceStage:
    def __init__(self, sector: LoopSector, *, quick: bool = False) -> None:
        """A `quick` stage gives the last syndrome no more work than any other."""
        rounds, iterations = (QUICK_ROUNDS, QUICK_ITERATIONS) if quick else (ROUNDS, ITERATIONS)
        self._window = Window(sector, window=rounds, iterations=iterations)
        self._detectors, self._quick = sector.timeline.detectors, quick
        self.table = self._window.table

    @staticmethod
    def as_priors(beliefs: np.ndarray) -> np.ndarray:
        """From sum-product's pooled beliefs."""
        scaled = (PRIOR_SCALE * beliefs + NAT // 2) // NAT
        return np.where(
            beliefs == CERTAIN, LARGEST_BYTE, np.clip(scaled, -SUREST_PRIOR, SUREST_PRIOR)
        ).astype(np.int8)

    def run(
        self,
        segment: Segment,
        block: Block,
        shots: np.ndarray,
        priors: Mapping[int, np.ndarray] | None,
        key: int,
        *,
        must_finish: bool,
    ) -> np.ndarray:
        """Commits the shots that it leaves clear enough, or with `must_finish` all. Returns the others.

        `priors` has each shot's own, for the rows of each round in turn. None means the model's.
        """
        allowed = 0 if segment.is_last else LIT_ALLOWED + self._detectors.shape[1] // CHECKS_FOR_ONE_MORE
        left = [shots[:0]]
        for start in range(0, len(shots), NARROW):
            group = shots[start : start + NARROW]
            rows = None
            if priors is not None:
                rows = aligned_zeros((len(priors[group[0]]), NARROW), np.int8)
                rows[:, : len(group)] = np.array([priors[shot] for shot in group]).T
                rows = rows.reshape(len(segment.rounds), -1, NARROW)
            effects, lit = self._decode(segment, block.events(group), rows, mix(key, start))
            is_clear = lit[: len(group)] <= allowed
            block.commit(group, is_clear | must_finish, effects)
            if not must_finish:
                left.append(group[~is_clear])
            elif segment.is_last:
                block.stuck[group] = ~is_clear
        return np.concatenate(left)

    def _decode(
        self, segment: Segment, events: np.ndarray, priors: np.ndarray | None, key: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """For 64 shots: the effects to commit, and how many checks each leaves lit."""
        window, automaton = self._window, self._window.automaton
        syndrome = automaton.syndrome[: self._detectors.shape[1]]
        window.clear()
        automaton.reset(key)
        for t, (layer, offset) in enumerate(segment.rounds[: segment.committed + window.size - 1]):
            if t:
                window.advance()
            rows = window.open_round(layer, None if priors is None else priors[t])
            rows[: len(syndrome)] ^= events[self._detectors[layer] + (offset - segment.start)]

        carried = np.zeros(segment.stop - segment.cut, np.uint64)
        if segment.is_last and not self._quick:
            window.finish()
        else:
            misread = window.settle_oldest(everything=segment.is_last)
            syndrome ^= misread
            automaton.read_out(FEW_SWEEPS, SWEEPS_A_DIRECTION)
            if not segment.is_last:
                layer, offset = segment.rounds[segment.committed]
                carried[self._detectors[layer] + (offset - segment.cut)] = syndrome ^ misread
        lit = unpack_lanes(syndrome[syndrome != 0], NARROW).sum(axis=0)
        return np.concatenate([carried, automaton.observables]), lit


def qubits_for_each_logical_one(sector: LoopSector) -> float:
    """The qubits over the weight of the heaviest observable: three to six times the distance."""
    heaviest = from_masks(sector.face_flips, sector.num_observables).sum(axis=0).max(initial=1)
    return sector.code.num_qubits / int(heaviest)


def quick_stage(sector: LoopSector) -> FaceStage | None:
    """None unless the code is large and the noise light, so that a shot that is easily cleared is right."""
    if qubits_for_each_logical_one(sector) < LARGE_CODE or (sector.faults.probabilities > 0.5).any():
        return None
    if sector.left_out is not None or len(wall_faces(sector.code.x.geometry)):
        return None
    face_chances = (sector.faults.marginals(layer)[0] for layer in range(len(sector.timeline.detectors)))
    if max(chances.mean() for chances in face_chances) > LIGHT_NOISE:
        return None
    return FaceStage(sector, quick=True)

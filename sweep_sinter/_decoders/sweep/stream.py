"""The sweep decoder one round at a time."""

import numpy as np
from numpy.typing import ArrayLike

from sweep_sinter._codes.causal import CausalCode
from sweep_sinter._decoders.sweep.automaton import Automaton, SweepRule
from sweep_sinter._decoders.sweep.schedule import SweepOptions
from sweep_sinter._jit.lanes import zero_rows
from sweep_sinter._shots.events import EventReader, blocks
from sweep_sinter._util.arguments import true_or_false, whole_number
from sweep_sinter._util.matrix_arguments import boolean_array


class SweepStream:
    """A batch of shots being decoded round by round. `SweepDecoder.stream` makes one.

    Arrays are booleans with a row for each shot. Checks and qubits are in the code's order.
    """

    def __init__(self, code: CausalCode, options: SweepOptions, shots: int, feedback: bool) -> None:
        self._code = code._css
        self._shots = whole_number("shots", shots, least=0)
        self._feedback = true_or_false("feedback", feedback)
        self._finished = False
        rule = SweepRule(self._code, np.zeros(self._code.num_qubits, np.uint64), 0, options)
        self._reader = EventReader([np.arange(len(self._code.x))])
        self._blocks = []
        for rows, lanes, key, first_lane in blocks(0, self._shots, options.seed):
            automaton = Automaton(rule, lanes)
            automaton.reset(key, first_lane, keep_correction=True)
            self._blocks.append((rows, automaton, np.zeros_like(automaton.syndrome[:-1])))

    def step(self, syndromes: ArrayLike) -> np.ndarray:
        """Takes a round's measured syndromes (shots, checks), and gives its corrections (shots, qubits)."""
        return self._sweep(syndromes, last=False)

    def finish(self, syndromes: ArrayLike) -> np.ndarray:
        """Like `step`, for the last syndromes, which must be perfect. Sweeps until they are cleared."""
        return self._sweep(syndromes, last=True)

    def _sweep(self, syndromes: ArrayLike, last: bool) -> np.ndarray:
        if self._finished:
            raise ValueError("This stream has finished. Start another with SweepDecoder.stream.")
        measured = boolean_array("syndromes", syndromes, {"shots": self._shots, "checks": len(self._code.x)})
        flips = np.empty((self._shots, self._code.num_qubits), bool)
        for rows, automaton, previous in self._blocks:
            packed = zero_rows(len(previous), automaton.lanes)
            self._reader.add(np.packbits(measured[rows], axis=1, bitorder="little"), 0, 0, packed)
            automaton.syndrome[:-1] = (
                packed if self._feedback else automaton.syndrome[:-1] ^ packed ^ previous
            )
            previous[:] = packed
            before = automaton.correction.copy()
            if last:
                automaton.read_out()
            else:
                automaton.noisy_round()
            flips[rows] = _by_shot(automaton.correction ^ before, rows.stop - rows.start)
        self._finished = last
        return flips

    @property
    def correction(self) -> np.ndarray:
        """(shots, qubits): all the corrections so far, combined."""
        flips = np.empty((self._shots, self._code.num_qubits), bool)
        for rows, automaton, _ in self._blocks:
            flips[rows] = _by_shot(automaton.correction, rows.stop - rows.start)
        return flips

    @property
    def predictions(self) -> np.ndarray:
        """(shots, logical operators): those that `correction` flips."""
        return (self._code.x.logicals @ self.correction.T.view(np.uint8)).T % 2 == 1

    @property
    def stuck(self) -> np.ndarray:
        """(shots,): those whose perfect syndrome was not cleared."""
        if not self._finished:
            raise ValueError("Shots are only known to be stuck after finish().")
        stuck = np.empty(self._shots, bool)
        for rows, automaton, _ in self._blocks:
            stuck[rows] = automaton.outcome(rows.stop - rows.start)[1]
        return stuck


def _by_shot(rows: np.ndarray, shots: int) -> np.ndarray:
    """Booleans (shots, rows). They are transposed while still packed, which is far quicker."""
    packed = np.ascontiguousarray(rows.view(np.uint8).reshape(len(rows), -1)[:, : -(-shots // 8)].T)
    bits = packed[:, None, :] & (1 << np.arange(8, dtype=np.uint8))[:, None]
    return bits.reshape(-1, len(rows))[:shots] != 0

"""The decoders of loop syndromes take detection events round by round, and block by block."""

import abc
import functools
from collections.abc import Callable, Iterator

import numpy as np

from sweep_sinter._decoders.sweep.automaton import Automaton, SweepRule
from sweep_sinter._decoders.sweep.schedule import SweepOptions
from sweep_sinter._jit.lanes import NARROW, WIDE, unpack_lanes
from sweep_sinter._recognition.loops import LoopSector
from sweep_sinter._shots.drawn import EventSource
from sweep_sinter._shots.events import EventReader, blocks

# Called with a round's layer and offset, as the timeline gives them. XORs its events into the rows.
Feed = Callable[[int, int, np.ndarray], None]


class LoopEngine(abc.ABC):
    """The running XOR of the events, XOR the boundary of the corrections so far, is exactly the
    syndrome that would have been measured had the corrections been applied as they were found."""

    def __init__(self, sector: LoopSector, automata: list[Automaton], seed: int | None) -> None:
        self.sector = sector
        self._automata = {automaton.lanes: automaton for automaton in automata}
        self.lanes = self.unit = max(self._automata)
        self._seed = seed
        self._reader = EventReader(sector.timeline.detectors)

    @abc.abstractmethod
    def _run(self, automaton: Automaton, feed: Feed, shots: int) -> None:
        """Takes a fresh automaton through a block's rounds and its readout."""

    def _finished_blocks(
        self, events: np.ndarray, first_shot: int, keep_correction: bool
    ) -> Iterator[tuple[slice, Automaton]]:
        for shots, lanes, key, first_lane in blocks(first_shot, len(events), self._seed, self.lanes):
            automaton = self._automata[lanes]
            automaton.reset(key, first_lane, keep_correction=keep_correction)
            self._run(automaton, functools.partial(self._reader.add, events[shots]), shots.stop - shots.start)
            yield shots, automaton

    def decode(self, events: np.ndarray, first_shot: int = 0) -> tuple[np.ndarray, np.ndarray]:
        flips = np.empty((len(events), self.sector.num_observables), bool)
        stuck = np.empty(len(events), bool)
        for shots, automaton in self._finished_blocks(events, first_shot, False):
            flips[shots], stuck[shots] = automaton.outcome(shots.stop - shots.start)
        return flips, stuck

    def corrections(self, events: np.ndarray) -> np.ndarray:
        flips = np.empty((len(events), self.sector.code.num_qubits), bool)
        for shots, automaton in self._finished_blocks(events, 0, True):
            flips[shots] = unpack_lanes(automaton.correction, shots.stop - shots.start).T
        return flips if self.sector.restricted_from is None else self.sector.restricted_from[1].lifted(flips)

    def decode_drawn(self, source: EventSource, shots: int, key: int) -> tuple[np.ndarray, np.ndarray]:
        """`decode`, for one block of `lanes` shots that the source draws as they are needed."""
        automaton = self._automata[self.lanes]
        automaton.reset(key)
        source.reset(self.lanes)
        self._run(automaton, source.feed(self.sector.timeline.detectors), self.lanes)
        return automaton.outcome(shots)


class SweepEngine(LoopEngine):
    """Decodes with the sweep rule alone."""

    def __init__(self, sector: LoopSector, options: SweepOptions) -> None:
        self.rule = rule = SweepRule.of(sector, options)
        super().__init__(sector, [Automaton(rule, lanes) for lanes in (NARROW, WIDE)], options.seed)

    def _run(self, automaton: Automaton, feed: Feed, shots: int) -> None:
        for t, (layer, offset) in enumerate(self.sector.timeline):
            if t:
                automaton.noisy_round()
            feed(layer, offset, automaton.syndrome)
        automaton.read_out()

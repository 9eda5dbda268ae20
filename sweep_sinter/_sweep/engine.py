"""Decodes recorded detection events with the sweep rule."""

from sweep_sinter._kernels.lanes import NARROW, WIDE
from sweep_sinter._recognition.loops import LoopSector
from sweep_sinter._sweep.automaton import Automaton, Rule
from sweep_sinter._sweep.loop_engine import Feed, LoopEngine
from sweep_sinter._sweep.schedule import SweepOptions


class SweepEngine(LoopEngine):
    def __init__(self, sector: LoopSector, options: SweepOptions) -> None:
        rule = Rule.of(sector, options)
        super().__init__(sector, [Automaton(rule, lanes) for lanes in (NARROW, WIDE)], options.seed)

    def _run(self, automaton: Automaton, feed: Feed, shots: int) -> None:
        for t, (layer, offset) in enumerate(self.sector.timeline):
            if t:
                automaton.noisy_round()
            feed(layer, offset, automaton.syndrome)
        automaton.read_out()

"""Decodes recorded detection events with the sweep rule."""

from sweep_sinter._decoders.sweep.automaton import Automaton, SweepRule
from sweep_sinter._decoders.sweep.loop_engine import Feed, LoopEngine
from sweep_sinter._decoders.sweep.schedule import SweepOptions
from sweep_sinter._jit.lanes import NARROW, WIDE
from sweep_sinter._recognition.loops import LoopSector


class SweepEngine(LoopEngine):
    def __init__(self, sector: LoopSector, options: SweepOptions) -> None:
        rule = SweepRule.of(sector, options)
        super().__init__(sector, [Automaton(rule, lanes) for lanes in (NARROW, WIDE)], options.seed)

    def _run(self, automaton: Automaton, feed: Feed, shots: int) -> None:
        for t, (layer, offset) in enumerate(self.sector.timeline):
            if t:
                automaton.noisy_round()
            feed(layer, offset, automaton.syndrome)
        automaton.read_out()

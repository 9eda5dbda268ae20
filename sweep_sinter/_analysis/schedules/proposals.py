"""New orders for the search to score: annealed afresh, or made from a good one."""

import collections
import math

import numpy as np

from sweep_sinter._circuits.lattice_orders import DEPTHS, lattice_kinds
from sweep_sinter._circuits.ordering.annealer import Annealer
from sweep_sinter._circuits.ordering.hooks import HookCrossings, survey
from sweep_sinter._circuits.ordering.symmetry import TRIES, Symmetries
from sweep_sinter._circuits.schedule import CnotSchedule
from sweep_sinter._codes.css import CssCode

GROUPS = 8  # Of the largest symmetries, that are drawn.
FEW_TRIES = 1, 1, 2, 2  # For as many smaller ones.
LOOKS = 0.1  # The share of proposals before which the annealers learn from a survey of the parent.
REMEMBERED = 16  # Surveys. An annealer that was not in use catches up on so many.
FRESH, REFINED = 0.35, 0.25  # The shares of these proposals. The others are nudges.
EXTRA_TICKS = -1, 0, 0, 0, 0, 0, 1  # One is drawn, and added to the parent's depth.
HEEDS = 0, 1, 2, 4, 6


class Proposer:
    def __init__(self, code: CssCode, known: list[CnotSchedule], random: np.random.RandomState) -> None:
        self._code, symmetries = code, Symmetries(code)
        groups = [symmetries.kinds(random, tries) for tries in (0, *FEW_TRIES, *[TRIES] * GROUPS)]
        groups += [symmetries.kinds(random, schedule=schedule) for schedule in known]
        if code.lattice in DEPTHS:  # Its translations count even if it has boundaries.
            groups.append(lattice_kinds(code))
        self._annealers = [Annealer(code, kinds) for kinds in {own.tobytes(): own for own in groups}.values()]
        self._unlearnt: dict[Annealer, collections.deque[HookCrossings]] = {
            annealer: collections.deque(maxlen=REMEMBERED) for annealer in self._annealers
        }
        for schedule in None, *known:
            self._look(schedule, random)

    def _look(self, schedule: CnotSchedule | None, random: np.random.RandomState) -> None:
        for basis in "XZ":
            crossings = survey(self._code, schedule, basis, random).crossings
            for waiting in self._unlearnt.values():
                waiting.append(crossings)

    def propose(self, parent: CnotSchedule, random: np.random.RandomState) -> CnotSchedule | None:
        """None if this try gave no valid order."""
        if random.random() < LOOKS:
            self._look(parent, random)
        way, heed = random.random(), int(random.choice(HEEDS))
        if not (fitting := [own for own in self._annealers if way < FRESH or own.fits(parent)]):
            return None
        annealer = self._drawn(fitting, random)
        depth = max(annealer.least_depth, parent.depth + int(random.choice(EXTRA_TICKS)))
        if way < FRESH:
            return annealer.fresh(depth, heed, random)
        if way < FRESH + REFINED:
            return annealer.refined(parent, depth, heed, random)
        return annealer.nudged(parent, heed, random)

    def _drawn(self, annealers: list[Annealer], random: np.random.RandomState) -> Annealer:
        """More symmetric orders are fewer, and quicker to find, so their annealers are drawn more often."""
        odds = np.array([1 / math.sqrt(annealer.steps) for annealer in annealers])
        annealer = annealers[random.choice(len(annealers), p=odds / odds.sum())]
        while self._unlearnt[annealer]:
            annealer.learn(self._unlearnt[annealer].popleft())
        return annealer

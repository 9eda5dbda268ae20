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

FIRST_TRIES = (
    0,
    1,
    2,
    TRIES,
    TRIES,
    TRIES,
    TRIES,
)  # For the first groups of symmetries. Fewer give a smaller one.
NEW_GROUPS, MOST_GROUPS = 0.15, 40  # The share of proposals before which another is drawn, up to so many.
LOOKS = 0.1  # The share of proposals before which the annealers learn from a survey of the parent.
REMEMBERED = 16  # Surveys. An annealer that was not in use catches up on so many.
FRESH, REFINED = 0.35, 0.25  # The shares of these proposals. The others are nudges.
EXTRA_TICKS = -1, 0, 0, 0, 0, 0, 1  # One is drawn, and added to the parent's depth.
HEEDS = 0, 1, 2, 4, 6


class Proposer:
    def __init__(self, code: CssCode, known: list[CnotSchedule]) -> None:
        self._code, self._symmetries = code, Symmetries(code)
        self._random = np.random.RandomState(0)  # So that all workers draw the same groups.
        self._annealers: dict[bytes, Annealer] = {}
        self._recent: collections.deque[HookCrossings] = collections.deque(maxlen=REMEMBERED)
        self._unlearnt: dict[Annealer, collections.deque[HookCrossings]] = {}
        for tries in FIRST_TRIES:
            self._add(self._symmetries.kinds(self._random, tries))
        for schedule in known:
            self._add(self._symmetries.kinds(self._random, schedule=schedule))
        if code.lattice in DEPTHS:  # Its translations count even if it has boundaries.
            self._add(lattice_kinds(code))
        for own in None, *known:
            self._look(own, self._random)

    def _add(self, kinds: np.ndarray) -> None:
        if kinds.tobytes() not in self._annealers:
            self._annealers[kinds.tobytes()] = annealer = Annealer(self._code, kinds)
            self._unlearnt[annealer] = self._recent.copy()

    def _look(self, schedule: CnotSchedule | None, random: np.random.RandomState) -> None:
        for basis in "XZ":
            crossings = survey(self._code, schedule, basis, random).crossings
            for waiting in self._recent, *self._unlearnt.values():
                waiting.append(crossings)

    def propose(self, parent: CnotSchedule, random: np.random.RandomState) -> CnotSchedule | None:
        """None if this try gave no valid order."""
        if random.random() < LOOKS:
            self._look(parent, random)
        if random.random() < NEW_GROUPS and len(self._annealers) < MOST_GROUPS:
            self._add(self._symmetries.kinds(self._random))
        way, heed = random.random(), int(random.choice(HEEDS))
        fitting = [own for own in self._annealers.values() if way < FRESH or own.fits(parent)]
        if not fitting:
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

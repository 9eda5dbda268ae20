"""The default order of a code that has none of its own: the best of many annealed ones."""

import dataclasses
import functools
import itertools
import math

import numpy as np

from sweep_sinter._circuits.colouring import coloured_schedule
from sweep_sinter._circuits.ordering.annealer import Annealer
from sweep_sinter._circuits.ordering.hooks import HookSurvey, survey
from sweep_sinter._circuits.ordering.symmetry import Symmetries
from sweep_sinter._circuits.schedule import CnotSchedule
from sweep_sinter._codes.css import CssCode

GROUPS = 4  # Of symmetries, that are drawn. The largest are used.
SHARE = 0.5  # Orders are compared at this share of the erasures at which the first one fails.
# The attempts take turns. Each has a depth, a heed, and whether it starts from the best order so far. The
# depth is counted from that order's if so, and otherwise from the least that has been reached.
ATTEMPTS = [
    (0, 2, False),
    (-1, 2, True),
    (0, 4, True),
    (-1, 2, False),
    (1, 4, False),
    (0, 4, False),
    (0, 1, False),
    (0, 2, True),
    (1, 6, True),
]
GATES_AN_ATTEMPT = 3  # A small code has few orders, and needs few attempts.
FEWEST_ATTEMPTS, MOST_STEPS = 27, 1 << 25  # Past so many attempts, they end when the steps do.
STEPS_A_GATE = 512  # Of a look at an order, in the annealer's steps.


@dataclasses.dataclass(frozen=True)
class _ByMatrices:
    """A code, which equals any other with the same checks."""

    checks: tuple[bytes, ...]
    qubits: int
    code: CssCode = dataclasses.field(compare=False)


def annealed_schedule(code: CssCode) -> CnotSchedule:
    arrays = (array for own in (code.x, code.z) for array in (own.matrix.indptr, own.matrix.indices))
    return _remembered(_ByMatrices(tuple(array.tobytes() for array in arrays), code.num_qubits, code))


@functools.lru_cache(maxsize=32)
def _remembered(key: _ByMatrices) -> CnotSchedule:
    code, random = key.code, np.random.RandomState(0)
    symmetries = Symmetries(code)
    drawn = [symmetries.kinds(random) for _ in range(GROUPS)]
    fewest = min(kinds.max() for kinds in drawn)
    groups = {kinds.tobytes(): kinds for kinds in drawn if kinds.max() == fewest}
    return best_annealed(code, list(groups.values()), coloured_schedule(code), random)


@dataclasses.dataclass
class _Attempt:
    schedule: CnotSchedule
    annealer: Annealer
    surveys: list[list[HookSurvey]]  # From each look at it, one for each basis.

    def rank(self, distances: list[int], scale: float) -> tuple[int, float, int]:
        """In how many bases it was seen to lose distance, its failure rate, and its depth."""
        by_basis = zip(distances, zip(*self.surveys))
        losses = sum(any(0 < own.lightest < distance for own in surveys) for distance, surveys in by_basis)
        failures = [own.erasures.failure(scale) for surveys in self.surveys for own in surveys]
        return losses, math.fsum(failures) / len(failures), self.schedule.depth


def best_annealed(
    code: CssCode, groups: list[np.ndarray], fallback: CnotSchedule | None, random: np.random.RandomState
) -> CnotSchedule:
    """The annealers learn from every order that is surveyed, and so come to avoid the hooks that do harm.

    Args:
        groups: The kinds of the gates, under each of the symmetries to try.
        fallback: Any valid order, to start from if none as shallow is found. None means to go ever deeper.
    """
    annealers = [Annealer(code, kinds) for kinds in groups]

    def look(schedule: CnotSchedule | None) -> list[HookSurvey]:
        surveys = [survey(code, schedule, basis, random) for basis in "XZ"]
        for annealer, own in itertools.product(annealers, surveys):
            annealer.learn(own.crossings)
        return surveys

    distances = [own.lightest for own in look(None)]
    schedule, annealer = _shallowest(annealers, math.inf if fallback is None else fallback.depth, random)
    if schedule is None:
        assert fallback is not None
        schedule, annealer = fallback, Annealer(code, np.arange(len(groups[0])))
        annealers.append(annealer)
    best = _Attempt(schedule, annealer, [look(schedule)])
    scale = SHARE * min(own.erasures.factor for own in best.surveys[0])
    rank = functools.partial(_Attempt.rank, distances=distances, scale=scale)

    least, gates = schedule.depth, len(groups[0])
    affordable = max(FEWEST_ATTEMPTS, MOST_STEPS // (annealer.steps + STEPS_A_GATE * gates))
    for turn in range(min(gates // GATES_AN_ATTEMPT, affordable)):
        extra, heed, is_refined = ATTEMPTS[turn % len(ATTEMPTS)]
        annealer = best.annealer if is_refined else annealers[random.randint(len(annealers), dtype=np.int64)]
        depth = max(annealer.least_depth, (best.schedule.depth if is_refined else least) + extra)
        if is_refined:
            schedule = annealer.refined(best.schedule, depth, heed, random)
        else:
            schedule = annealer.fresh(depth, heed, random)
        if schedule is None:
            continue
        least = min(least, schedule.depth)
        attempt = _Attempt(schedule, annealer, [look(schedule)])
        if rank(attempt) < rank(best):  # That may be luck, so both get another look.
            for own in attempt, best:
                own.surveys.append(look(own.schedule))
            best = min(best, attempt, key=rank)
    return best.schedule


def _shallowest(
    annealers: list[Annealer], most: float, random: np.random.RandomState
) -> tuple[CnotSchedule | None, Annealer]:
    """The first order that any of them finds, as the depth rises to `most`."""
    depth = least = max(annealer.least_depth for annealer in annealers)
    while depth <= most:
        for annealer in annealers:
            if schedule := annealer.fresh(depth, 2, random):
                return schedule, annealer
        depth += 1 + (depth - least) // 3
    return None, annealers[0]

"""Takes a population of failing sets down the ladder, and measures how the failure rate falls on the way.

This is sequential Monte Carlo. The members make a move, the heat falls a little, and each member's weight is
multiplied by how much likelier that makes its hits. The mean weight is the ratio of the failure rates.

The estimate is unbiased, apart from the tuning on the way. But with too few moves nearly all estimates are
far too low, and a rare one makes up for them.
"""

import math
from typing import NamedTuple

import numpy as np

from sweep_sinter._analysis.splitting.judge import Judge
from sweep_sinter._analysis.splitting.ladder import Ladder
from sweep_sinter._analysis.splitting.noise import Noise

EFFECTIVE = 0.7  # The population is resampled once its effective size is below this share.
KEPT = 0.3  # The share of changes that should still fail.
PACE = 3  # With this, `moves` moves take about as much heat off as makes the weights uneven.
UNSEEN = 2  # The pace allows for sets that have this many fewer hits, and are yet to be found.
_FIRST_SHARE, _LEAST_SHARE = 0.05, 1e-4


class Descent(NamedTuple):
    heats: list[float]  # Falling to 0.
    log_rates: list[float]  # Of failure, at each.
    members: np.ndarray  # Failing sets, as they are distributed at heat 0.


def descend(
    judge: Judge, ladder: Ladder, heat: float, size: int, moves: int, random: np.random.Generator
) -> Descent:
    """`size` members start at `heat`. With twice the `moves`, the heat falls half as fast."""
    faults, rates = judge.faults, ladder.rates(heat)
    members, rate = _first_members(judge, Noise(faults, rates, random), size)
    log_weights = np.full(size, math.log(rate))
    heats, log_rates, walk = [heat], [math.log(rate)], Walk(judge, random)
    while heat:
        members = walk.move(members, Noise(faults, rates, random))
        lifts = ladder.slopes[members].sum(axis=1)
        # Slowly where the weights would spread fast, and where a move changes little.
        unseen = UNSEEN * lifts.sum() / max(1, faults.sizes(members).sum())
        variance = max(lifts.var(), (rates * ladder.slopes**2).sum()) + unseen**2 + np.finfo(float).tiny
        drop = min(heat, PACE * math.sqrt(walk.share / variance) / moves)
        heat -= drop
        hits_before, rates = rates.sum(), ladder.rates(heat)
        log_weights += hits_before - rates.sum() - drop * lifts

        heats.append(heat)
        log_rates.append(float(np.logaddexp.reduce(log_weights)) - math.log(size))
        weights = np.exp(log_weights - log_rates[-1])
        if EFFECTIVE * (weights**2).mean() > 1 or not heat:
            members, log_weights[:] = members[_resampled(weights, random)], log_rates[-1]
    noted = [*range(0, len(heats) - 1, max(1, moves // 3)), -1]
    return Descent([heats[k] for k in noted], [log_rates[k] for k in noted], members)


class Walk:
    """Moves members, and tunes the `share` of their hits that a move draws afresh.

    Under low noise that seldom draws any. So up to half the time, a hit steps to a neighbour instead.
    """

    def __init__(self, judge: Judge, random: np.random.Generator) -> None:
        self._judge, self._random, self.share = judge, random, _FIRST_SHARE

    def move(self, members: np.ndarray, noise: Noise) -> np.ndarray:
        faults, size = self._judge.faults, len(members)
        is_step = self._random.random() < min(0.5, math.exp(-self.share * noise.mean_hits))
        both = faults.stack(members, noise.step(members) if is_step else noise.redraw(members, self.share))
        is_new = (both[:size] != both[size:]).any(axis=1)
        unchanged = size - np.count_nonzero(is_new)
        is_new[is_new] = self._judge.fails(both[size:][is_new])
        if not is_step:
            kept = (unchanged + np.count_nonzero(is_new)) / size
            self.share = min(1, max(_LEAST_SHARE, self.share * math.exp((kept - KEPT) / 2)))
        return faults.tidy(both[np.arange(size) + size * is_new])


def _first_members(judge: Judge, noise: Noise, size: int) -> tuple[np.ndarray, float]:
    """By direct sampling, with an unbiased estimate of the failure rate."""
    found, shots = [], 0
    places: list[int] = []
    while len(places) < size:
        hits = noise.draw(4 * size)
        failing = np.flatnonzero(judge.fails(hits))
        found.append(hits[failing])
        places += (shots + failing).tolist()
        shots += len(hits)
    return judge.faults.stack(*found)[:size], (size - 1) / places[size - 1]


def _resampled(weights: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Evenly spaced, so that each member has as near its expected number of copies as can be."""
    running = np.cumsum(weights)
    return np.searchsorted(running, (np.arange(len(weights)) + random.random()) / len(weights) * running[-1])

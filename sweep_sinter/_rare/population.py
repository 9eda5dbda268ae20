"""Takes a population of failing sets down the ladder, and measures how the failure rate falls on the way.

This is the waste-free sequential Monte Carlo of Dau and Chopin (arXiv:2011.02328): every state that a member
passes through counts towards the next level. The estimate is unbiased, apart from the tuning on the way. But
with too few moves nearly all estimates are far too low, and a rare one makes up for them.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize

from sweep_sinter._rare.judge import Judge
from sweep_sinter._rare.ladder import Ladder
from sweep_sinter._rare.noise import Noise

EFFECTIVE = 0.6  # The share of the population that a step down may leave, as an effective sample.
KEPT = 0.35  # The share of changes that should still fail.
CHANGES = Noise.redraw, Noise.step, Noise.redraw
_FIRST_SHARE, _LEAST_SHARE = 0.02, 1e-4


class Descent(NamedTuple):
    heats: list[float]  # Falling to 0.
    log_rates: list[float]  # Of failure, at each.
    members: np.ndarray  # Failing sets, as they are distributed at heat 0.


def descend(
    judge: Judge, ladder: Ladder, heat: float, size: int, moves: int, random: np.random.Generator
) -> Descent:
    """`size` members start at `heat`, and each makes so many `moves` at every level."""
    faults = judge.faults
    members, rate = _first_members(judge, Noise(faults, ladder.rates(heat), random), size)
    heats, log_rates, walk = [heat], [math.log(rate)], Walk(judge)
    while heat:
        noise, lifts = Noise(faults, ladder.rates(heat), random), ladder.slopes[members].sum(axis=1)
        drop = _largest_drop(lifts, heat)
        # Each member keeps one of its states, with a chance in proportion to that state's weight.
        chosen, totals = members, np.full(size, -np.inf)
        for _ in range(moves):
            members = walk.move(members, noise)
            weights = -drop * ladder.slopes[members].sum(axis=1)
            totals = np.logaddexp(totals, weights)
            is_chosen = random.random(size) < np.exp(weights - totals)
            chosen = faults.stack(chosen, members)[np.arange(size) + size * is_chosen]
        heat -= drop
        weights = np.exp(totals - totals.max())
        fewer_hits = noise.mean_hits - ladder.rates(heat).sum()
        heats.append(heat)
        log_rates.append(float(log_rates[-1] + totals.max() + math.log(weights.mean() / moves) + fewer_hits))
        members = faults.tidy(chosen[_resampled(weights, random)])
    return Descent(heats, log_rates, members)


class Walk:
    """Makes each kind of change in turn, and tunes how large they are."""

    def __init__(self, judge: Judge) -> None:
        self._judge, self._turn = judge, 0
        self._shares = dict.fromkeys(CHANGES, _FIRST_SHARE)

    def move(self, members: np.ndarray, noise: Noise) -> np.ndarray:
        change, size = CHANGES[self._turn % len(CHANGES)], len(members)
        self._turn += 1
        both = self._judge.faults.stack(members, change(noise, members, self._shares[change]))
        is_new = (both[:size] != both[size:]).any(axis=1)
        tried = np.count_nonzero(is_new)
        is_new[is_new] = self._judge.fails(both[size:][is_new])
        kept = (size - tried + np.count_nonzero(is_new)) / size
        self._shares[change] = min(1, max(_LEAST_SHARE, self._shares[change] * math.exp(kept - KEPT)))
        return self._judge.faults.tidy(both[np.arange(size) + size * is_new])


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


def _largest_drop(lifts: np.ndarray, heat: float) -> float:
    def surplus(drop: float) -> float:
        weights = np.exp(-drop * (lifts - lifts.min()))
        return weights.mean() ** 2 / (weights**2).mean() - EFFECTIVE

    return heat if surplus(heat) >= 0 else optimize.brentq(surplus, 0, heat, rtol=0.01)


def _resampled(weights: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Evenly spaced, so that each member has as near its expected number of copies as can be."""
    running = np.cumsum(weights)
    return np.searchsorted(running, (np.arange(len(weights)) + random.random()) / len(weights) * running[-1])

"""Takes a population of failing sets down the tempering schedule, and measures how the failure rate falls.

This is sequential Monte Carlo. The particles make a move, the tempering parameter t falls a little, and each
particle's weight is multiplied by how much likelier that makes its faults. The mean weight is the ratio of
the failure rates.

The estimate is unbiased, apart from the tuning on the way. But with too few moves nearly all estimates are
far too low, and a rare one makes up for them.
"""

import math
from typing import NamedTuple

import numpy as np

from sweep_sinter._analysis.splitting.fault_sampler import FaultSampler
from sweep_sinter._analysis.splitting.oracle import FailureOracle
from sweep_sinter._analysis.splitting.tempering import TemperingSchedule

EFFECTIVE = 0.7  # The population is resampled once its effective size is below this share.
KEPT = 0.3  # The share of changes that should still fail.
PACE = 3  # With this, `moves` moves lower t by about as much as makes the weights uneven.
UNSEEN = 2  # The pace allows for sets that have this many fewer faults, and are yet to be found.
_FIRST_SHARE, _LEAST_SHARE = 0.05, 1e-4


class Descent(NamedTuple):
    temperings: list[float]  # Falling to 0.
    log_rates: list[float]  # Of failure, at each.
    particles: np.ndarray  # Failing sets, as they are distributed at t = 0.


def descend(
    oracle: FailureOracle,
    schedule: TemperingSchedule,
    tempering: float,
    size: int,
    moves: int,
    random: np.random.Generator,
) -> Descent:
    """`size` particles start at `tempering`. With twice the `moves`, it falls half as fast."""
    faults, rates = oracle.faults, schedule.rates(tempering)
    particles, rate = _first_particles(oracle, FaultSampler(faults, rates, random), size)
    log_weights = np.full(size, math.log(rate))
    temperings, log_rates, walk = [tempering], [math.log(rate)], Walk(oracle)
    while tempering:
        particles = walk.move(particles, FaultSampler(faults, rates, random))
        lifts = schedule.slopes[particles].sum(axis=1)
        # Slowly where the weights would spread fast, and where a move changes little.
        unseen = UNSEEN * lifts.sum() / max(1, faults.sizes(particles).sum())
        variance = max(lifts.var(), (rates * schedule.slopes**2).sum()) + unseen**2 + np.finfo(float).tiny
        drop = min(tempering, PACE * math.sqrt(walk.share / variance) / moves)
        tempering -= drop
        mean_before, rates = rates.sum(), schedule.rates(tempering)
        log_weights += mean_before - rates.sum() - drop * lifts

        temperings.append(tempering)
        log_rates.append(float(np.logaddexp.reduce(log_weights)) - math.log(size))
        weights = np.exp(log_weights - log_rates[-1])
        if EFFECTIVE * (weights**2).mean() > 1 or not tempering:
            particles, log_weights[:] = particles[_resampled(weights, random)], log_rates[-1]
    noted = [*range(0, len(temperings) - 1, max(1, moves // 3)), -1]
    return Descent([temperings[k] for k in noted], [log_rates[k] for k in noted], particles)


class Walk:
    """Moves particles, and tunes the `share` of their faults that a move draws afresh.

    Under low noise that seldom draws any. So up to half the time, a fault steps to a neighbour instead.
    """

    def __init__(self, oracle: FailureOracle) -> None:
        self._oracle, self.share = oracle, _FIRST_SHARE

    def move(self, particles: np.ndarray, noise: FaultSampler) -> np.ndarray:
        faults, size = self._oracle.faults, len(particles)
        is_step = noise.random.random() < min(0.5, math.exp(-self.share * noise.mean_faults))
        both = faults.stack(
            particles, noise.step(particles) if is_step else noise.redraw(particles, self.share)
        )
        is_new = (both[:size] != both[size:]).any(axis=1)
        unchanged = size - np.count_nonzero(is_new)
        is_new[is_new] = self._oracle.fails(both[size:][is_new])
        if not is_step:
            kept = (unchanged + np.count_nonzero(is_new)) / size
            self.share = min(1, max(_LEAST_SHARE, self.share * math.exp((kept - KEPT) / 2)))
        return faults.tidy(both[np.arange(size) + size * is_new])


def _first_particles(oracle: FailureOracle, noise: FaultSampler, size: int) -> tuple[np.ndarray, float]:
    """By direct sampling, with an unbiased estimate of the failure rate."""
    found, shots = [], 0
    places: list[int] = []
    while len(places) < size:
        configs = noise.draw(4 * size)
        failing = np.flatnonzero(oracle.fails(configs))
        found.append(configs[failing])
        places += (shots + failing).tolist()
        shots += len(configs)
    return oracle.faults.stack(*found)[:size], (size - 1) / places[size - 1]


def _resampled(weights: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Evenly spaced, so that each particle has as near its expected number of copies as can be."""
    running = np.cumsum(weights)
    return np.searchsorted(running, (np.arange(len(weights)) + random.random()) / len(weights) * running[-1])

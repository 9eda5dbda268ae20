"""Light failing sets: finding them, and the least failure rate that they imply.

Here a set holds only mechanisms that happen.
"""

import numpy as np
from scipy import special

from sweep_sinter._analysis.splitting.fault_sampler import FaultSampler
from sweep_sinter._analysis.splitting.oracle import FailureOracle
from sweep_sinter._analysis.splitting.records import FailingSet, Fault, Findings
from sweep_sinter._collection import clock
from sweep_sinter._util.gf2 import vector
from sweep_sinter._util.sparse import from_table, row_lists

LARGEST_CLUSTER = 12
BATCH = 256
MOST_KEPT, MOST_REPORTED = 512, 5
REPEATS = 16  # A decoder with random tie-breaks fails on a set only some of the time.
FALSE_BOUND = 1e-5  # The probability that a bound is too high. A run takes the best of many.


def search(oracle: FailureOracle, noise: FaultSampler, seconds: float) -> np.ndarray:
    """Failing sets among single faults, for up to half the time, then among shots and random clusters.

    Populations can miss a way to fail that takes only a few particular faults.
    """
    faults, random, start = oracle.faults, noise.random, clock.now()
    found = [np.empty((0, 1), np.int32)]
    order = np.argsort(-faults.probabilities[:-1]).astype(np.int32)
    for singles in np.split(order[:, None], range(BATCH, len(order), BATCH)):
        found.append(singles[oracle.fails(singles)])
        if clock.now() > start + seconds / 2:
            break
    while len(found) > 1 or clock.now() < start + seconds:  # At least once.
        clusters = random.integers(faults.none, size=(BATCH, 1), dtype=np.int32)
        for size in range(1, min(LARGEST_CLUSTER, 1 + random.geometric(0.3))):
            beside = noise.neighbours(clusters[np.arange(BATCH), random.integers(size, size=BATCH)])
            beyond = np.where(random.random(BATCH) < 0.5, noise.neighbours(beside), beside)
            clusters = np.column_stack([clusters, beyond])
        tried = faults.happening(faults.stack(np.sort(clusters, axis=1), noise.draw(BATCH)))
        found = [_likeliest(oracle, faults.stack(*found, tried[oracle.fails(tried)]))]
    return _likeliest(oracle, faults.stack(*found))


def shrink(
    oracle: FailureOracle, noise: FaultSampler, sets: np.ndarray, moves: int, seconds: float
) -> np.ndarray:
    """Drops faults, and moves them to their neighbours, as long as the sets still fail."""
    deadline = clock.now() + seconds
    faults, rows = oracle.faults, np.arange(len(sets))
    sets = faults.happening(sets)
    for move in range(moves):
        if clock.now() > deadline:
            break
        if move % 3 == 2:
            changed = noise.step(sets)
        else:
            changed, sizes = sets.copy(), faults.sizes(sets)
            changed[rows, (move - move // 3) % np.maximum(1, sizes)] = faults.none
        changed = faults.happening(np.sort(changed, axis=1))
        sets = faults.tidy(faults.stack(sets, changed)[rows + len(rows) * oracle.fails(changed)])
    return sets


def findings(oracle: FailureOracle, noise: FaultSampler, sets: np.ndarray) -> Findings:
    """`noise` is the circuit's own."""
    if not len(sets):
        return Findings(0.0, ())
    faults, sets = oracle.faults, _likeliest(oracle, sets)
    lightest = sets[np.argsort(faults.sizes(sets), kind="stable")[:MOST_REPORTED]]
    shares = oracle.fails(np.repeat(lightest, REPEATS, axis=0)).reshape(-1, REPEATS).mean(axis=1)

    def described(configs: np.ndarray) -> tuple[Fault, ...]:
        return tuple(
            Fault(float(faults.probabilities[m]), tuple(detectors), vector(observables))
            for m, detectors, observables in zip(
                configs, row_lists(faults.symptoms[configs]), row_lists(faults.observables[configs])
            )
        )

    reported = [
        FailingSet(described(configs[configs < faults.none]), float(share))
        for configs, share in zip(lightest, shares)
        if share
    ]
    return Findings(_least_rate(oracle, noise, sets), tuple(reported))


def _log_probabilities(oracle: FailureOracle, sets: np.ndarray) -> np.ndarray:
    """That all of a set's mechanisms are drawn."""
    return np.append(np.log(-np.expm1(-oracle.faults.rates[:-1])), 0)[sets].sum(axis=1)


def _likeliest(oracle: FailureOracle, sets: np.ndarray) -> np.ndarray:
    """No two are the same. Those with the fewest faults are among them too."""
    sets = np.unique(sets, axis=0)
    sets = sets[np.argsort(-_log_probabilities(oracle, sets))]
    is_kept = np.arange(len(sets)) < MOST_KEPT
    is_kept[np.argsort(oracle.faults.sizes(sets), kind="stable")[:MOST_REPORTED]] = True
    return oracle.faults.tidy(sets[is_kept])


def _least_rate(oracle: FailureOracle, noise: FaultSampler, sets: np.ndarray) -> float:
    """A lower bound on the probability that a shot holds one of the sets, and fails.

    This is Karp and Luby's estimate of a union: pick a set by its probability, add ordinary noise, and count
    a failure once over all the sets that the shot then holds.
    """
    faults, log_probabilities = oracle.faults, _log_probabilities(oracle, sets)
    chosen = noise.random.choice(len(sets), BATCH, p=special.softmax(log_probabilities))
    shots = np.sort(np.hstack([sets[chosen], noise.draw(BATCH)]), axis=1)
    distinct = np.where(np.diff(shots, axis=1, prepend=-1), shots, faults.none)
    shared = from_table(distinct, faults.none).astype(int) @ from_table(sets, faults.none).astype(int).T
    held = (shared.toarray() == faults.sizes(sets)).sum(axis=1)
    counted = int(np.count_nonzero(oracle.fails(shots) & (noise.random.random(BATCH) * held < 1)))
    share = special.betaincinv(counted, BATCH - counted + 1, FALSE_BOUND) if counted else 0
    return float(share * np.exp(log_probabilities).sum())

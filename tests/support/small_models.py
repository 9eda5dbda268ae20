"""Random error models that are small enough to decode by brute force.

An error is a pair: its probability, and its effect as a bit mask, with the observables in the lowest bits.
"""

import numpy as np
import stim

OBSERVABLES = 2


def _effect(rng, detectors, most):
    chosen = rng.choice(detectors, rng.integers(1, min(most, len(detectors)) + 1), replace=False)
    flips = sum(1 << k for k in range(OBSERVABLES) if rng.random() < 0.3)
    return flips | sum(1 << int(detector) + OBSERVABLES for detector in chosen)


def sparse(rng, detectors, most=4):
    """Each error flips up to `most` of the detectors."""
    count = rng.integers(len(detectors) // 2 + 1, 3 * len(detectors))
    return [(10 ** rng.uniform(-4, -0.7), _effect(rng, detectors, most)) for _ in range(count)]


def graphlike(rng, detectors):
    return sparse(rng, detectors, 2)


def wide(rng, detectors):
    return graphlike(rng, detectors) + sparse(rng, detectors, len(detectors))[:3]


def _y_errors(rng, x, z):
    pairs = zip(rng.choice(len(x), 2 * len(x)), rng.choice(len(z), 2 * len(x)))
    return [(10 ** rng.uniform(-3, -1), x[i][1] ^ z[j][1]) for i, j in pairs]


def two_sectors(rng, detectors):
    """One is graphlike, and the other need not be."""
    x, z = graphlike(rng, detectors[::2]), sparse(rng, detectors[1::2], rng.integers(2, 5))
    return x + z + _y_errors(rng, x, z)


def only_y(rng, detectors):
    return _y_errors(rng, graphlike(rng, detectors[::2]), graphlike(rng, detectors[1::2]))


def heralded(rng, detectors):
    """As Stim writes an erasure: the herald alone, and the herald with an error."""
    errors = sparse(rng, detectors[:-2], rng.integers(2, 4))
    for herald in detectors[-2:]:
        p, bit = 10 ** rng.uniform(-2, -1), 1 << herald + OBSERVABLES
        errors += [(p, bit), (p, bit | errors[rng.integers(len(errors))][1])]
    return errors


def copied(rng, detectors):
    """The last two detectors repeat the first two."""
    errors = sparse(rng, detectors[:-2], rng.integers(2, 4))
    return [(p, effect | (effect >> OBSERVABLES & 3) << detectors[-2] + OBSERVABLES) for p, effect in errors]


def extreme(rng, detectors):
    """With probabilities at the limits and above a half, duplicates, and errors that flip no detector."""
    errors = sparse(rng, detectors, rng.integers(2, 5))
    errors += [errors[0], errors[-1], (0.001, 1), (rng.choice([0.002, 0.999]), 2)]
    return [(rng.choice([0, 1e-300, 0.5, 1 - p, 1, p], p=[0.1] * 5 + [0.5]), effect) for p, effect in errors]


KINDS = {
    kind.__name__: kind for kind in (sparse, graphlike, wide, two_sectors, only_y, heralded, copied, extreme)
}


def _targets(effect):
    bits = [k for k in range(effect.bit_length()) if effect >> k & 1]
    return " ".join(f"L{k}" if k < OBSERVABLES else f"D{k - OBSERVABLES}" for k in bits)


def error_lines(errors, rng=None):
    """With `rng`, most errors are split by `^`, at random."""
    lines = []
    for p, effect in errors:
        part = effect & int(rng.integers(1 << 62)) if rng else 0
        lines.append(f"error({p}) " + " ^ ".join(_targets(own) for own in (part, effect ^ part) if own))
    return "\n".join(lines)


class SmallModel:
    """The tables have a row for each syndrome, and a column for each set of observables.

    Attributes:
        probabilities: Summed over all sets of errors.
        likeliest: The logarithm of the probability of the likeliest set, once duplicates are merged.
    """

    def __init__(self, kind, seed):
        rng = np.random.default_rng(seed)
        self.detectors = int(rng.integers(4, 10))
        self.errors = KINDS[kind](rng, range(self.detectors))
        self.merged = {}  # For each effect, the probabilities that it does not occur and that it does.
        for p, effect in self.errors:
            even, odd = self.merged.get(effect, (1, 0))
            self.merged[effect] = (1 - p) * even + p * odd, (1 - p) * odd + p * even
        states = np.arange(1 << self.detectors + OBSERVABLES)
        total, best = 1.0 * (states == 0), np.where(states == 0, 0, -np.inf)
        for effect, (even, odd) in self.merged.items():
            total = even * total + odd * total[states ^ effect]
            with np.errstate(divide="ignore"):
                best = np.maximum(best + np.log(even), best[states ^ effect] + np.log(odd))
        self.probabilities, self.likeliest = (table.reshape(-1, 1 << OBSERVABLES) for table in (total, best))

    def dem(self, rng=None):
        declared = f"detector D{self.detectors - 1}\nlogical_observable L{OBSERVABLES - 1}"
        return stim.DetectorErrorModel(f"{error_lines(self.errors, rng)}\n{declared}")

    def all_events(self):
        """Every syndrome in order, as bit-packed shots."""
        words = np.arange(1 << self.detectors, dtype="<u2").view(np.uint8).reshape(-1, 2)
        return np.ascontiguousarray(words[:, : -(-self.detectors // 8)])

    def failure_rate(self, predictions):
        """Exact, for a decoder that gives these masks for the syndromes in order."""
        return self.probabilities[np.arange(1 << OBSERVABLES) != predictions[:, None]].sum()


def repeated(kind, seed, repetitions=60):
    """A folded model. The errors of its loop reach over two rounds of four detectors."""
    rng = np.random.default_rng(seed)
    errors = KINDS[kind](rng, range(8))
    body = f"{error_lines(errors)}\ndetector D7\nshift_detectors 4"
    return stim.DetectorErrorModel(
        f"repeat {repetitions} {{\n{body}\n}}\nlogical_observable L{OBSERVABLES - 1}"
    )

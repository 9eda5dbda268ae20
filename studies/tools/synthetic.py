"""Binomial statistics with a known threshold."""

import collections

import numpy as np
import sinter
from scipy import special
from scipy.stats import poisson

SHAPES = {
    "logistic": lambda x: 0.875 / (1 + np.exp(-2 * x)),
    "quadratic": lambda x: 0.25 + 0.13 * x + 0.015 * x**2,
}
# How far each size's curve is shifted from the limit, as a share of it; and what is added to its height.
DRIFTS = {
    "none": lambda size: (0, 0),
    "1/L^2": lambda size: (2 / size**2, 0),
    "1/L^1.5": lambda size: (-0.6 / size**1.5, 0),
    "1/L^3": lambda size: (20 / size**3, 0),
    "1/L^0.7": lambda size: (0.3 / size**0.7, 0),
    "height": lambda size: (0, 0.3 / size**0.5),
    "exponential": lambda size: (-0.06 * np.exp(-size / 6), 0),
}
FIVE_SIZES = 8, 12, 16, 24, 32


def curves(
    rng,
    threshold=0.02,
    shape="logistic",
    shots=10_000,
    reach=(0.87, 1.11),
    decoder="d",
    metadata=None,
    sizes=(8, 12, 16),
    drift="none",
):
    """`metadata(size, p)` replaces the usual keys."""
    stats = []
    for size in sizes:
        shift, height = DRIFTS[drift](size)
        for p in np.round(threshold * np.linspace(*reach, 7), 6).tolist():
            errors = int(rng.binomial(shots, SHAPES[shape]((p / threshold - 1 - shift) * size**0.9 + height)))
            keys = metadata(size, p) if metadata else {"L": size, "p": p, "q": p, "r": 8}
            stats.append(
                sinter.TaskStats(
                    strong_id=f"{decoder}{sorted(keys.items())}".encode().hex(),
                    decoder=decoder,
                    json_metadata=keys,
                    shots=shots,
                    errors=errors,
                    seconds=1.25,
                    custom_counts=collections.Counter(failed=errors + 5, stuck=9),
                )
            )
    return stats


def csv_text(stats):
    return "".join(line + "\n" for line in [sinter.CSV_HEADER, *(stat.to_csv_line() for stat in stats)])


def small_sizes_astray(rng, threshold, sizes, shots, ratio):
    """The two smallest sizes are off the scaling form by random amounts. p rises by `ratio` a step."""
    grid, sign, stats = (
        threshold * ratio ** (np.arange(-3, 4) + rng.uniform(-0.5, 0.5)),
        rng.choice([-1, 1]),
        [],
    )
    for size, most in zip(sizes, [0.5, 0.15, *[0] * len(sizes)]):
        shift, height = sign * 0.6 / size**1.5 + most * rng.uniform(-1, 1), most * rng.uniform(-1, 1)
        for p in np.round(grid, 7).tolist():
            x = (np.log(p / threshold) - shift) * size**0.7 + height
            counts = {"shots": shots, "errors": int(rng.binomial(shots, 0.5 / (1 + np.exp(-x))))}
            stats.append(sinter.TaskStats(f"{size} {p}".encode().hex(), "d", {"L": size, "p": p}, **counts))
    return stats


def _scaling(shape, exponent, shift):
    return lambda size, ratio: shape((ratio - 1 - shift(size)) * size**exponent)


# Each has its sizes, and its failure rate at a size and a ratio of p to the threshold.
OTHER_FAMILIES = {
    "many close sizes": (
        range(5, 26, 2),
        _scaling(lambda x: 0.5 * special.expit(1.5 * x - 1), 2 / 3, lambda size: -0.5 / size**2),
    ),
    "a drift that turns": (
        (6, 8, 10, 12, 16),
        _scaling(SHAPES["logistic"], 0.9, lambda size: -0.06 * np.exp(-size / 6)),
    ),
    "odd and even sizes": (
        range(6, 12),
        lambda size, ratio: 0.5 * special.expit(2 * (ratio - 1) * size**0.8 + 0.2 * (-1) ** size / size),
    ),
    # The usual rule of thumb for a surface code over d rounds, whose crossings drift as 1/d.
    "rule of thumb": (
        (13, 17, 25, 33, 41),
        lambda size, ratio: -np.expm1(-0.03 * size * ratio ** ((size + 1) / 2)) / 2,
    ),
    # A shot fails if its errors outnumber those expected at the threshold. No scaling form is put in.
    "counting errors": (
        (4, 6, 8, 12),
        lambda size, ratio: poisson.sf(size**2 / 4, ratio * size**2 / 4),
    ),
    "a logarithm": (
        (6, 9, 14, 20, 30),
        _scaling(lambda x: 0.75 * special.ndtr(x - 0.8), 0.75, lambda size: 0.15 * np.log(size) / size**1.3),
    ),
    "slower than assumed": (FIVE_SIZES, _scaling(SHAPES["logistic"], 0.9, lambda size: 0.15 / size**0.5)),
}


def other_family(rng, threshold, name, shots):
    """Nine values of p, 3.5% of the threshold apart, on a grid that is placed at random."""
    sizes, rate_at = OTHER_FAMILIES[name]
    ratios = 1 + 0.035 * (np.arange(-4, 5) + rng.uniform(-0.5, 0.5))
    return [
        sinter.TaskStats(
            f"{size} {ratio}".encode().hex(),
            "d",
            {"L": size, "p": threshold * ratio},
            shots=shots,
            errors=int(rng.binomial(shots, rate_at(size, ratio))),
        )
        for size in sizes
        for ratio in ratios.tolist()
    ]

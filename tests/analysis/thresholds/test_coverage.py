"""The interval holds the limit, and never claims more than the crossings show."""

import numpy as np
import pytest
import scipy.special
import scipy.stats
import sinter

import sweep_sinter
from helpers import FALSE_ALARM
from studies.further.fit_coverage import LIMIT, TABLES, measure
from studies.tools.synthetic import DRIFTS, FIVE_SIZES, SHAPES

# The last of the study's tables also has a drift that is slower than the fit assumes.
FAMILIES = {
    " ".join(map(str, settings.values())): draw
    for table in TABLES.values()
    for settings, draw in table
    if settings.get("family") != "slower than assumed"
}


def exact_fit(rate_at, sizes, grid, shots):
    """The fit to counts with no noise."""
    stats = [
        sinter.TaskStats(f"{size} {p}", "d", {"L": size, "p": p}, shots, round(shots * rate_at(size, p)))
        for size in sizes
        for p in map(float, grid)
    ]
    (fit,) = sweep_sinter.fit_thresholds(stats)
    return fit


def drifting(drift):
    def rate_at(size, p):
        shift, height = DRIFTS[drift](size)
        return SHAPES["logistic"]((p / LIMIT - 1 - shift) * size**0.9 + height)

    return rate_at


@pytest.mark.long
@pytest.mark.parametrize("family", FAMILIES)
def test_at_least_90_percent_of_the_intervals_cover_the_limit(family):
    found = measure(FAMILIES[family], np.random.default_rng(0), 40)
    assert scipy.stats.binom.cdf(found["covered"], found["fitted"], 0.9) > FALSE_ALARM


@pytest.mark.parametrize("drift", DRIFTS)
@pytest.mark.parametrize("sizes", [(8, 12, 16), (8, 12, 16, 24), FIVE_SIZES])
def test_endless_shots_do_not_shrink_the_interval_away_from_the_limit(drift, sizes):
    fit = exact_fit(drifting(drift), sizes, LIMIT * np.linspace(0.94, 1.06, 13), 10**7)
    assert fit.low < LIMIT < fit.high < 1.25 * fit.low


@pytest.mark.parametrize("drift", DRIFTS)
def test_five_sizes_fix_the_limit_to_three_percent(drift):
    fit = exact_fit(drifting(drift), FIVE_SIZES, LIMIT * np.linspace(0.94, 1.06, 7), 200_000)
    assert fit.high - fit.low < 0.03 * LIMIT


def test_the_slowest_drift_sets_the_far_end():
    """Two crossings fit any exponent, so the interval ends where L^(-2/3) through both of them does."""
    fit = exact_fit(drifting("1/L^2"), (8, 12, 16), LIMIT * np.linspace(0.96, 1.02, 25), 10**9)
    (_, _, first), (_, _, last) = fit.crossings
    growth = (np.sqrt(12 * 16) / np.sqrt(8 * 12)) ** (2 / 3)
    assert fit.high == pytest.approx(last * (last / first) ** (1 / (growth - 1)), rel=2e-3)
    assert fit.threshold == pytest.approx(last, rel=2e-4) and fit.nu == pytest.approx(1 / 0.9, rel=0.05)


def test_each_interval_contains_the_crossings_that_are_printed_beside_it():
    rng, checked = np.random.default_rng(0), 0
    for draw in FAMILIES.values():
        (fit,) = sweep_sinter.fit_thresholds(draw(rng))
        for _, large, p in fit.crossings:
            if fit.statistical_threshold and large == fit.sizes[-1]:
                assert fit.statistical_low <= p <= fit.statistical_high
            if fit.threshold and large in fit.sizes[-2:]:
                assert fit.low <= p <= fit.high
                checked += 1
        if fit.threshold:
            assert fit.low < fit.statistical_low < fit.threshold < fit.statistical_high < fit.high
    assert checked > len(FAMILIES) / 2


@pytest.mark.parametrize("offset", np.linspace(0, 1, 8, endpoint=False))
@pytest.mark.parametrize("shots", [500, 50_000])
def test_two_sizes_on_a_coarse_grid_give_their_true_crossing_or_none(offset, shots):
    """The larger size goes from almost no failures to most of them within one step of p."""

    def rate_at(size, p):
        return 0.875 * np.exp(-3 * (0.035 / p) ** size)

    fit = exact_fit(rate_at, (4, 12), 0.035 * 1.19 ** (np.arange(-3, 3) + offset), shots)
    assert fit.threshold is None and "Add a third" in fit.note
    assert fit.statistical_threshold is None or fit.statistical_low < 0.035 < fit.statistical_high


def test_two_sizes_on_a_fine_grid_give_their_crossing():
    fit = exact_fit(drifting("none"), (8, 16), LIMIT * np.linspace(0.9, 1.1, 8), 20_000)
    assert 0.99 * LIMIT < fit.statistical_low < LIMIT < fit.statistical_high < 1.01 * LIMIT


def test_one_tiny_size_does_not_drag_the_limit_from_where_the_large_ones_cross():
    def rate_at(size, p):
        return 0.5 * scipy.special.expit(np.log(p / (0.009 if size == 3 else 0.005)) * size**0.7)

    fit = exact_fit(rate_at, range(3, 21, 2), np.arange(2, 8) / 1000, 5000)
    assert fit.low < 0.005 < fit.high < 0.006 and "from size 5 up" in fit.note


def test_a_point_at_p_0_is_left_out():
    fit = exact_fit(drifting("none"), (8, 12, 16), [0, *(LIMIT * np.linspace(0.94, 1.06, 7))], 20_000)
    assert fit.low < LIMIT < fit.high and fit.points_left_out == [(8, 0), (12, 0), (16, 0)]

import collections
import itertools
import json

import numpy as np
import pytest
import sinter

from helpers import assert_rate
from studies.tools.synthetic import SHAPES, csv_text, curves
from sweep_sinter import fit_thresholds
from sweep_sinter._analysis.thresholds.sustainable import ansatz, fit_sustainable


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def assert_near(fit, truth):
    """Within 2.5 half-widths of the 95% interval, which is 4.9 standard errors."""
    assert abs(fit.threshold - truth) < 1.25 * (fit.high - fit.low)
    width = fit.statistical_high - fit.statistical_low if hasattr(fit, "points_used") else fit.high - fit.low
    assert 1.25 * width < 0.1 * truth


@pytest.mark.long
@pytest.mark.parametrize("shape", SHAPES)
def test_with_no_drift_the_statistical_interval_has_its_stated_rate(rng, shape):
    fits = [fit_thresholds(curves(rng, shape=shape))[0] for _ in range(60)]
    fits = [fit for fit in fits if fit.statistical_threshold]
    assert len(fits) > 50
    assert_rate(sum(fit.statistical_low < 0.02 < fit.statistical_high for fit in fits), len(fits), 0.95)
    # Nor is it too wide: half the estimates lie within 0.674 standard errors of the truth.
    errors = [
        abs(f.statistical_threshold - 0.02) / ((f.statistical_high - f.statistical_low) / 3.92) for f in fits
    ]
    assert_rate(sum(error < 0.674 for error in errors), len(fits), 0.5)


def test_the_points_used_are_shown(rng, command, tmp_path):
    (tmp_path / "s.csv").write_text(csv_text(curves(rng, reach=(0.6, 1.4), shots=10**5)))
    (fit,) = json.loads(command("threshold", tmp_path / "s.csv", "--json", "--out", tmp_path / "p.svg")[1])
    used = len(fit["points_used"])
    assert 9 <= used < 21 == used + len(fit["points_left_out"]) and f"{used} of 21 points" in fit["note"]
    assert "of 7 points used" in command("threshold", tmp_path / "s.csv")[1]
    assert all(words in (tmp_path / "p.svg").read_text() for words in [f"{used} of 21", "data collapse"])


@pytest.mark.parametrize(
    "spoil, advice",
    [
        (lambda stats: stats[7:], "Add a third"),
        (lambda stats: [s for k, s in enumerate(stats) if k % 7 in (1, 5)], "at least three values of p"),
        (
            lambda stats: [s.with_edits(errors=s.errors + 900 * (k % 2)) for k, s in enumerate(stats)],
            "smooth shape",
        ),
    ],
    ids=["two sizes", "untested", "rejected"],
)
def test_an_unsound_fit_gives_no_number_and_says_what_would(rng, spoil, advice):
    (fit,) = fit_thresholds(spoil(curves(rng, reach=(0.9, 1.1))), resamples=20)
    assert (fit.threshold, fit.low, fit.high) == (None, None, None) and advice in fit.note


def test_keys_that_follow_the_size_or_p_do_not_split_curves(rng):
    stats = []
    for lattice, cell in ("cubic", 3), ("bcc", 24):

        def keys(L, p, lattice=lattice, cell=cell):
            return {
                "L": L,
                "p": p,
                "r": L + 1,
                "n": cell * L**3,
                "q": p**2,
                "lattice": lattice,
                "path": f"{L}/{p}",
            }

        stats += curves(rng, metadata=keys)
    fits = fit_thresholds(stats, resamples=20)
    assert [(fit.sizes, fit.metadata["r"], fit.metadata["q"]) for fit in fits] == [
        ([8, 12, 16], "set by L", "set by p")
    ] * 2


def test_settings_with_their_own_ranges_of_p_stay_apart_and_splitting_keys_are_named(rng):
    stats = [
        s
        for r, centre in [(8, 0.04), (64, 0.02)]
        for s in curves(rng, centre, metadata=lambda L, p, r=r: {"L": L, "p": p, "r": r})
    ]
    assert [fit.rounds for fit in fit_thresholds(stats, resamples=20)] == [8, 64]
    fits = fit_thresholds(
        curves(rng, metadata=lambda L, p: {"L": L, "p": p, "period": 3 + (L > 8)}), resamples=20
    )
    assert "The keys 'period' split" in fits[0].note


def family(rng, lengths):
    return [
        stat
        for r in lengths
        for stat in curves(
            rng, 0.021 + 0.194 * (r + 1) ** -1.06, metadata=lambda L, p, r=r: {"L": L, "p": p, "r": r}
        )
    ]


def test_a_drift_that_all_rounds_share_is_not_averaged_out_of_the_sustainable_fit(rng):
    """Every limit lies at the lower end of its interval."""
    rounds = 2.0 ** np.arange(12) - 1
    limits = ansatz(rounds + 1, 0.021, 0.215, 1.06)
    best = fit_sustainable(rounds, 1.04 * limits, limits, 1.05 * limits, np.inf, 200, rng)
    assert best.low <= 0.021 * (1 + 1e-6) and best.threshold == pytest.approx(1.04 * 0.021)


def test_a_sustainable_fit_that_is_untested_or_contradicted_gives_no_number(rng):
    fit = fit_thresholds(family(rng, [0, 3, 63]), resamples=20)[0]
    assert fit.sustainable is None and "thresholds at 4 numbers of rounds" in fit.sustainable_note
    saturated = sinter.TaskStats("a", "d", {"L": 16, "p": 0.012, "r": 5000}, 10_000, 8750)
    fit = fit_thresholds([*family(rng, [0, 3, 15, 63, 255]), saturated], resamples=50)[0]
    assert fit.sustainable is None and "already saturated" in fit.sustainable_note


@pytest.mark.parametrize("lengths", [(200, 500), (400, 1000)])
@pytest.mark.parametrize("z, values", [(0, 3), (1.5, 1)])
def test_long_runs_are_free_of_the_start_and_of_the_number_of_rounds(rng, lengths, z, values):
    """With z > 0 the curves never cross. Each run also has failures worth 100 rounds at its two ends."""
    stats, rates = [], {}
    for size, p, rounds in itertools.product((8, 12, 16, 24), np.linspace(0.019, 0.021, 7).tolist(), lengths):
        x = (p / 0.02 - 1) * size
        rates[size, p] = 3e-4 * (size / 16) ** -z * np.exp(2 * x - 0.6 * x**2)
        of_one_value = (1 - np.exp(-2 * rates[size, p] * (rounds + 100) / values)) / 2
        errors = int(rng.binomial(10**5, 1 - (1 - of_one_value) ** values))
        stats.append(sinter.TaskStats(str(len(stats)), "d", {"L": size, "p": p, "r": rounds}, 10**5, errors))
    best = fit_thresholds(stats, resamples=50, values=values)[0].long_run
    assert len(best.rates) > 20 and all(
        abs(rate - rates[size, p]) < 5.5 * error for size, p, rate, error in best.rates
    )
    assert_near(best, 0.02)


def test_curves_that_run_from_no_failures_to_saturation(rng):
    (fit,) = fit_thresholds(curves(rng, reach=(0.5, 1.6)))
    assert_near(fit, 0.02)


@pytest.mark.parametrize("reach", [(0.7, 0.95), (1.05, 1.3), (2, 3), (0.01, 0.1)])
def test_no_crossing_gives_no_number(rng, reach, command, tmp_path):
    (tmp_path / "s.csv").write_text(csv_text(curves(rng, reach=reach)))
    status, output, _ = command("threshold", tmp_path / "s.csv", "--json", "--out", tmp_path / "plot.png")
    (fit,) = json.loads(output)
    assert status == 0 and (fit["threshold"], fit["low"], fit["high"]) == (None, None, None)
    assert "do not cross" in fit["note"] and fit["note"] in command("threshold", tmp_path / "s.csv")[1]


def test_groups_follow_the_decoder_and_how_q_and_rounds_are_tied(rng):
    stats = curves(rng, 0.02, decoder="other")
    stats += curves(rng, 0.03, metadata=lambda size, p: {"L": size, "p": p, "q": 0, "r": 8})
    stats += curves(rng, 0.025, metadata=lambda size, p: {"L": size, "p": p, "q": 0.001, "r": 8})
    stats += curves(rng, 0.01, metadata=lambda size, p: {"L": size, "p": p, "q": 3 * p, "r": 2 * size})
    fits = {(fit.decoder, *fit.metadata.items()): fit for fit in fit_thresholds(stats, resamples=100)}
    assert len(fits) == 4
    assert_near(fits["other", ("q/p", 1), ("r", 8)], 0.02)
    assert_near(fits["d", ("q", 0), ("r", 8)], 0.03)
    assert_near(fits["d", ("q", 0.001), ("r", 8)], 0.025)
    assert_near(fits["d", ("q/p", 3), ("r/L", 2)], 0.01)


@pytest.mark.slow
def test_sustainable_fit_with_other_keys_and_a_plot(rng, command, tmp_path):
    stats = []
    for rounds in 0, 1, 3, 15, 63, 1023:
        keys = lambda size, p: {"d": size, "rate": p, "T": rounds, "n": size**3, "_$x^$": "$\\bad{$"}  # noqa: B023, E731
        stats += curves(rng, 0.021 + 0.194 * (rounds + 1) ** -1.06, metadata=keys, shots=300_000)
    (tmp_path / "s.csv").write_text(csv_text(stats))
    flags = "--size_key d --p-key rate --rounds_key T --ignore_keys n --resamples 100 --json".split()
    status, output, _ = command("threshold", tmp_path / "s.csv", *flags, "--out", tmp_path / "plot.svg")
    assert status == 0 and len(json.loads(output)) == 6
    best = json.loads(output)[0]["sustainable"]
    assert abs(best["threshold"] - 0.021) < 1.25 * (best["high"] - best["low"]) < 0.001
    assert abs(best["gamma"] - 1.06) < 1.25 * (best["gamma_high"] - best["gamma_low"]) < 0.1
    assert "$\\bad{$" in (tmp_path / "plot.svg").read_text()


def test_counting_the_papers_failures(rng):
    stats = [
        stat.with_edits(errors=0, custom_counts=collections.Counter(failed=stat.errors))
        for stat in curves(rng)
    ]
    assert fit_thresholds(stats)[0].threshold is None
    (counted,) = fit_thresholds(stats, count="failed")
    assert_near(counted, 0.02)
    nothing = collections.Counter()
    discarded = [
        s.with_edits(errors=1, discards=s.custom_counts["failed"] - 1, custom_counts=nothing) for s in stats
    ]
    assert fit_thresholds(discarded, count="failed") == [counted]
    with pytest.raises(ValueError, match="record no stuck shots"):
        fit_thresholds([stat.with_edits(discards=0) for stat in discarded], count="failed")


def test_a_missing_key_is_named(rng):
    with pytest.raises(ValueError, match="'size'.*--size_key"):
        fit_thresholds(curves(rng), size_key="size")

"""A fit says what it assumed, loses no rows, and gives advice that can help."""

import itertools

import numpy as np
import pytest
import sinter

import sweep_sinter
from studies.tools.synthetic import csv_text, curves
from sweep_sinter._analysis.thresholds.long_run import exposure


def test_a_row_can_belong_to_fixed_rounds_and_to_rounds_that_follow_the_size():
    rng, sizes = np.random.default_rng(0), (6, 8, 10, 12)
    tied = curves(rng, sizes=sizes, metadata=lambda size, p: {"L": size, "p": p, "r": size})
    fixed = curves(rng, sizes=(6, 8, 12, 14), metadata=lambda size, p: {"L": size, "p": p, "r": 10})
    both = sweep_sinter.fit_thresholds(tied + fixed, resamples=20)
    assert [(fit.metadata, fit.sizes) for fit in both] == [
        ({"r": 10}, [6, 8, 10, 12, 14]),
        ({"r/L": 1}, [*sizes]),
    ]
    assert both[1] == sweep_sinter.fit_thresholds(tied, resamples=20)[0]


@pytest.mark.parametrize("values", [1, 3, 12])
def test_the_exposure_is_that_of_sinter(values):
    each = sinter.shot_error_rate_to_piece_error_rate(0.3, pieces=10**6, values=values)
    assert exposure(0.3, values) == pytest.approx(10**6 * each, rel=1e-4)


def long_run(metadata, **options):
    """Three observables that fail at 1e-3 a round in all, and no run near saturation."""
    rows = []
    for rounds in 100, 500:
        rate = 1 - (1 - (1 - np.exp(-2e-3 * rounds / 3)) / 2) ** 3
        keys = {**metadata, "L": 4, "p": 0.01, "r": rounds}
        rows.append(sinter.TaskStats(f"{rounds}", "d", keys, shots=10**6, errors=round(10**6 * rate)))
    return sweep_sinter.fit_thresholds(rows, **options)[0].long_run


def test_the_number_of_observables_is_known_or_said_to_be_assumed():
    generated = long_run({"lattice": "cubic", "boundary": "periodic", "basis": "X"})
    for found in generated, long_run({}, values=3):
        assert found.values == 3 and "assumed" not in found.values_note
        assert found.rates[0][2] == pytest.approx(1e-3, rel=1e-4) and found.rates[0][3] < 1e-5
    unknown = long_run({})
    assert "1 observable, assumed" in unknown.values_note and "--values" in unknown.values_note
    assert abs(unknown.rates[0][2] - 1e-3) < unknown.rates[0][3]


def test_a_long_run_threshold_allows_for_more_observables_than_it_assumed():
    rows = []
    for size, p, rounds in itertools.product(
        (8, 12, 16, 24), np.linspace(0.019, 0.021, 7).tolist(), (50, 150)
    ):
        x = (p / 0.02 - 1) * size
        exposure = 3e-4 * (size / 16) ** -1.5 * np.exp(2 * x - 0.6 * x**2) * (rounds + 100)
        errors = round(10**7 * -np.expm1(-exposure))
        rows.append(sinter.TaskStats(str(len(rows)), "d", {"L": size, "p": p, "r": rounds}, 10**7, errors))
    assumed, given = (
        sweep_sinter.fit_thresholds(rows, resamples=50, values=n)[0].long_run for n in (None, 1)
    )
    assert assumed.values == 1 and assumed.threshold == given.threshold
    assert assumed.low <= given.low and assumed.high >= given.high
    assert assumed.high - assumed.low > given.high - given.low and assumed.low < 0.02 < assumed.high


def test_rows_with_one_metadata_are_added_only_if_their_rates_agree():
    rng = np.random.default_rng(0)
    first = curves(rng)
    alike, unlike = (
        [row.with_edits(strong_id=f"other {row.strong_id}") for row in curves(rng, shape=shape)]
        for shape in ("logistic", "quadratic")
    )
    with pytest.warns(UserWarning, match="added together"):
        (fit,) = sweep_sinter.fit_thresholds(first + alike)
    assert fit._points.shots.sum() == 2 * sum(row.shots for row in first)
    with pytest.raises(ValueError, match="their circuits differ"):
        sweep_sinter.fit_thresholds(first + unlike)


def test_one_value_of_p_is_not_blamed_on_the_keys():
    rows = [
        sinter.TaskStats(f"{size} {rounds}", "d", {"L": size, "p": 0.01, "r": rounds}, shots=100, errors=9)
        for size in (4, 6, 8)
        for rounds in (3, 5)
    ]
    (note,) = {fit.note for fit in sweep_sinter.fit_thresholds(rows)}
    assert "one value of p" in note and "ignore_keys" not in note


def test_the_command_shows_progress_and_checks_its_picture_first(command, tmp_path, monkeypatch):
    (tmp_path / "s.csv").write_text(csv_text(curves(np.random.default_rng(0))))
    monkeypatch.setattr("sweep_sinter._cli.threshold.PROGRESS_SECONDS", -1)
    assert "1 of 1 groups" in command("threshold", tmp_path / "s.csv")[2]
    for out, cause in (
        (tmp_path / "none" / "a.png", "does not exist"),
        (tmp_path / "a.txt", "kind of picture"),
    ):
        status, _, err = command("threshold", tmp_path / "s.csv", "--out", out)
        assert status == 1 and cause in err and "groups" not in err

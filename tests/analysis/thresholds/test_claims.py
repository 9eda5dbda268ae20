"""A fit says what it assumed, loses no rows, and gives advice that can help."""

import numpy as np
import pytest
import sinter

import sweep_sinter
from studies.tools.synthetic import csv_text, curves
from sweep_sinter._analysis.thresholds.curves import points_of
from sweep_sinter._analysis.thresholds.long_run import exposure
from sweep_sinter._analysis.thresholds.scaling import _Model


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


def test_resamples_fitted_together_equal_those_fitted_one_by_one():
    rng = np.random.default_rng(0)
    points = points_of(curves(rng), "errors", "L", "p")
    model = _Model(points, 0.02)
    best = model.fit(points.failures, model.starts()[1])[0]
    draws = rng.binomial(points.shots.astype(int), points.failures / points.shots, (20, len(points)))
    alone = np.array([model.fit(failures, best)[0][0] for failures in draws])
    assert np.abs(model.refit(draws, best)[:, 0] - alone).max() < alone.std() / 100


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

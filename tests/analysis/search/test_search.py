"""`search`, mostly on a sampler whose threshold is known."""

import json
import os

import numpy as np
import pytest
import scipy.stats
import sinter
import stim

import sweep_sinter
from helpers import FALSE_ALARM, ROOT, SUPPORT
from known_threshold import Endless, KnownThreshold, Refusing, empty_circuit
from studies.further.search_coverage import searched
from studies.tools.cluster import Cluster
from studies.tools.synthetic import FIVE_SIZES


def search(sampler, **options):
    options = {"sizes": [8, 12, 16], "decoders": ["known"], "num_workers": 1, **options}
    (fit,) = sweep_sinter.search_thresholds(empty_circuit, custom_decoders={"known": sampler}, **options)
    return fit


def shots_in(path):
    return sum(row.shots for row in sinter.read_stats_from_csv_files(path))


@pytest.mark.slow
@pytest.mark.parametrize("threshold", [0.0004, 0.21])
def test_it_needs_no_range_reaches_the_precision_and_resumes(threshold, tmp_path):
    path = tmp_path / "s.csv"
    fit = search(KnownThreshold(threshold), sizes=FIVE_SIZES, save_resume_filepath=path)
    assert fit.high - fit.low <= 2 * 0.01 * fit.threshold
    assert abs(fit.threshold - threshold) < 1.25 * (fit.high - fit.low)  # 4.9 standard errors
    (again,) = sweep_sinter.fit_thresholds(path)
    assert again.threshold == pytest.approx(fit.threshold)
    before = shots_in(path)
    search(KnownThreshold(threshold), sizes=FIVE_SIZES, save_resume_filepath=path, precision=0.05)
    assert shots_in(path) - before <= 15 * 2048  # At most one set of points round the crossing.


@pytest.mark.slow
def test_drift_and_budgets_stop_it_with_the_reason(tmp_path):
    assert "out of reach" in search(KnownThreshold(0.02, drift=1.5), precision=0.001).note
    options = {"sizes": FIVE_SIZES, "max_shots": 60_000, "save_resume_filepath": tmp_path / "s.csv"}
    fit = search(KnownThreshold(0.02), precision=1e-4, **options)
    assert "max_shots" in fit.note and 59_000 < shots_in(tmp_path / "s.csv") <= 60_000


@pytest.mark.slow
def test_it_stops_once_more_shots_would_gain_little(tmp_path):
    """No drift shows, but with these sizes the interval keeps 1/8^2 on each side for one that is unseen."""
    fit = search(KnownThreshold(0.02), precision=0.01, save_resume_filepath=tmp_path / "s.csv")
    assert "out of reach" in fit.note and "Add the sizes 24 and 32" in fit.note
    assert 1 / 8**2 < (fit.high - fit.low) / 2 / fit.threshold <= 2 / 8**2
    before = shots_in(tmp_path / "s.csv")
    search(KnownThreshold(0.02), precision=0.01, save_resume_filepath=tmp_path / "s.csv")
    assert shots_in(tmp_path / "s.csv") - before <= 9 * 2048  # At most one set of points round the crossing.


def test_curves_that_never_cross():
    fit = search(KnownThreshold(40))
    assert fit.threshold is None and "at every p" in fit.note


@pytest.mark.parametrize(
    "options, message",
    [
        ({"sizes": [4, 6]}, "at least 3 sizes"),
        ({"precision": 1}, "write 1% as 0.01"),
        ({"decoders": ["x"]}, "decoder must"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        search(KnownThreshold(0.02), **options)


@pytest.mark.long
def test_on_a_cluster():
    with Cluster(
        workers=1, environment={**os.environ, "PYTHONPATH": f"{ROOT}{os.pathsep}{SUPPORT}"}
    ) as cluster:
        fit = search(KnownThreshold(0.02), sizes=FIVE_SIZES, scheduler=cluster.address)
    assert abs(fit.threshold - 0.02) < 1.25 * (fit.high - fit.low) <= 1.25 * 0.02 * fit.threshold


@pytest.mark.slow
def test_the_command_writes_what_collect_would_and_prints_what_threshold_does(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "--lattice cubic --boundary periodic --rounds 4".split()
    flags = "--size 4 6 8 --decoders sweep-fused --count failed --precision 0.1 --save_resume_filepath s.csv"
    status, output, progress = command("search", *code, *flags.split(), "--processes", 1, "--json")
    assert status == 0 and "with an interval of" in progress
    (found,), (refitted,) = (
        json.loads(output),
        json.loads(command("threshold", "s.csv", "--count", "failed", "--json")[1]),
    )
    assert found["note"].startswith(refitted["note"]) and found == {**refitted, "note": found["note"]}
    row = sinter.read_stats_from_csv_files("s.csv")[0]
    path = command(
        "generate", *code, "--size", row.json_metadata["L"], "--p", row.json_metadata["p"], "--out_dir", "."
    )[1].strip()
    circuit = stim.Circuit.from_file(path)
    task = sinter.Task(
        circuit=circuit,
        decoder="sweep-fused",
        detector_error_model=circuit.detector_error_model(),
        json_metadata=sinter.comma_separated_key_values(path),
    )
    assert task.strong_id() == row.strong_id


@pytest.mark.long
@pytest.mark.parametrize("drift", ["exponential", "1/L^0.7", "1/L^2"])
@pytest.mark.parametrize("sizes", [(8, 12, 16), (8, 12, 16, 24), FIVE_SIZES])
def test_it_stops_by_itself_with_an_interval_that_holds_the_limit(drift, sizes):
    """The runs that miss are no more than a coverage of 90% explains."""
    rng = np.random.default_rng(0)
    notes, covers = zip(*(searched(rng, sizes, drift, 0.01) for _ in range(25)))
    assert scipy.stats.binom.cdf(sum(covers), len(covers), 0.9) > FALSE_ALARM
    assert all(not note or "out of reach" in note for note in notes)
    assert "" in notes if len(sizes) > 3 else all("Add the sizes 24 and 32" in note for note in notes)


def test_it_gives_no_advice_on_values_of_p():
    assert "Widen" not in search(KnownThreshold(0.02), max_shots=1500).note


@pytest.mark.slow
def test_work_that_outlasts_the_budget_is_given_up():
    with pytest.raises(ValueError, match="stopped at its max_seconds.*no shots"):
        search(Endless(), max_seconds=1)


@pytest.mark.slow
def test_a_later_decoder_is_tried_first_and_a_late_failure_loses_no_fit(tmp_path):
    options = {"sizes": [8, 12, 16], "decoders": ["a", "b"], "num_workers": 1, "precision": 0.2}
    options["save_resume_filepath"] = tmp_path / "s.csv"
    with pytest.raises(ValueError, match="Too large"):
        decoders = {"a": KnownThreshold(0.02), "b": Refusing(8)}
        sweep_sinter.search_thresholds(empty_circuit, custom_decoders=decoders, **options)
    assert not shots_in(tmp_path / "s.csv")
    with pytest.raises(ValueError, match="search for b: Too large") as failure:
        decoders["b"] = Refusing(16)
        sweep_sinter.search_thresholds(empty_circuit, custom_decoders=decoders, **options)
    assert failure.value.fits[0].threshold


def test_outputs_and_decoders_are_checked_before_any_work(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = "--size 4 6 8 --rounds 2L --decoders sweep --save_resume_filepath s.csv --out none/a.png"
    assert "does not exist" in command("search", *flags.split())[2]
    path = command("generate", *"--size 3 --rounds 2 --p 0.01 --basis Z --out_dir .".split())[1].strip()
    flags = "--decoders sweep-match sweep --max_shots 10 --save_resume_filepath s.csv --circuits"
    assert "sweep cannot decode" in command("collect", *flags.split(), path)[2]
    assert not (tmp_path / "s.csv").exists()

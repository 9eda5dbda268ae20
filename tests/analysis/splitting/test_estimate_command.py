"""`estimate` with real workers, its resume file, and its refusals."""

import dataclasses
import json
import shutil

import matplotlib
import pytest
import sinter
import stim

import sweep_sinter
from helpers import ROOT
from simulated import simulated
from studies.tools.cluster import Cluster
from studies.tools.exact_rates import exact_rate, repetition_codes
from sweep_sinter._analysis.plots.estimates import plot_rates
from sweep_sinter._analysis.splitting.resume import resume_file

PROBABILITIES = [0.001] * 7
CODE = repetition_codes(PROBABILITIES)
STORED = ROOT / "tests/stored/estimates_v1/rates.jsonl"


def records(path):
    return dict(resume_file(path).earlier)


def test_it_resumes_and_takes_nothing_twice(tmp_path):
    path = tmp_path / "rates.jsonl"
    first = simulated(CODE, 0.2, path=path, precision=0.4)
    second = simulated(CODE, 5, path=path, precision=0.4, seed=1)
    assert first.rate is None and second.rate and second.seconds > first.seconds
    assert simulated(CODE, 5, path=path, precision=0.4, seed=2) == second
    assert json.loads(path.read_text().splitlines()[-1])["failing_sets"] == second.failing_sets
    assert simulated(repetition_codes([0.002] * 7), 1e-9, path=path).seconds < 0.01


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.encode(),
        lambda text: text.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        lambda text: (text + text).encode("utf-8-sig"),
        lambda text: text.rstrip().encode(),
    ],
    ids=["as stored", "Windows", "joined", "no last line ending"],
)
def test_a_stored_file_opens_whole(change, tmp_path):
    path = tmp_path / "rates.jsonl"
    stored = json.loads(STORED.read_text().splitlines()[-1])
    own_id = simulated(
        CODE, 1e-9
    ).strong_id  # test_stored_files.py holds the ids themselves, on any platform.
    path.write_bytes(change(STORED.read_text().replace(stored["strong_id"], own_id)))
    found = simulated(CODE, 1e-9, path=path, precision=0.9)
    assert found.seconds == pytest.approx(stored["seconds"]) and found.failing_sets == stored["failing_sets"]
    assert stored["low"] <= found.rate <= stored["high"]
    assert all(json.loads(line) for line in path.read_text().splitlines() if line)


def test_a_half_written_line_is_dropped(tmp_path):
    whole, cut = shutil.copy(STORED, tmp_path / "whole"), tmp_path / "cut"
    cut.write_text(STORED.read_text() + STORED.read_text()[:40])
    with pytest.warns(UserWarning, match="half written"):
        assert records(cut) == records(whole)
    assert cut.read_text() == STORED.read_text()


@pytest.mark.parametrize(
    "change, message",
    [
        (lambda text: sinter.CSV_HEADER, "never go into sinter's CSV"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "format 2.*Upgrade"),
        (lambda text: text.replace('"failures": ', '"failures": -1', 1), "damaged"),
        (lambda text: text.replace('"heats": [', '"heats": ["1", ', 1), "damaged"),
        (lambda text: text[:50] + "\n" + text, "line 1 .*cut off"),
    ],
)
def test_another_kind_of_file_is_refused_and_left_alone(change, message, tmp_path):
    path = tmp_path / "rates.jsonl"
    path.write_text(change(STORED.read_text()))
    with pytest.raises(ValueError, match=message):
        records(path)
    assert path.read_text() == change(STORED.read_text())


@pytest.mark.parametrize(
    "circuit, options, message",
    [
        (CODE.without_noise(), {}, "No fault of this circuit flips an observable"),
        (stim.Circuit("X_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]"), {}, "OBSERVABLE_INCLUDE"),
        (stim.Circuit("H 0\nM(0.1) 0\nOBSERVABLE_INCLUDE(0) rec[-1]"), {}, "Stim cannot make an error model"),
        (CODE.detector_error_model(), {}, "Expected a stim.Circuit"),
        (CODE, {"decoder": "sweep-fused"}, "a sampler.*Use sweep[.]"),
        (CODE, {"decoder": "swep"}, "must be one of"),
        (CODE, {"max_seconds": float("nan")}, "max_seconds"),
        (CODE, {"precision": 10}, "precision"),
        (CODE, {"num_workers": 0}, "num_workers"),
        (CODE, {"decoder": sweep_sinter.SweepDecoder(), "save_resume_filepath": "x"}, "decoder's name"),
    ],
)
def test_refusals(circuit, options, message):
    with pytest.raises(ValueError, match=message):
        sweep_sinter.estimate_failure_rate(circuit, **options)


def test_the_plot_tells_estimates_from_counts_and_keeps_text_as_text(tmp_path):
    split = dataclasses.replace(simulated(CODE, 3, precision=0.9), metadata={"p": 0.001})
    found = [split, dataclasses.replace(split, metadata={"p": 0.002}, rate=None, low=None, high=None)]
    stats = [sinter.TaskStats("id", "_$x^$", {"p": 0.1}, shots=1000, errors=3)]
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        plot_rates(found, stats, "p", tmp_path / "plot.svg")
    text = (tmp_path / "plot.svg").read_text()
    assert all(words in text for words in (">sampled<", "by splitting<", "a lower bound<", "_$x^$"))


@pytest.mark.slow
def test_the_command_on_a_cluster_goes_on_past_a_refusal(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CODE.to_file("d=7,p=0.001.stim")
    flags = "--circuits *.stim --metadata_func auto --precision 0.5 --json --out plot.png".split()
    with Cluster(workers=1) as cluster:
        status, output, errors = command(
            "estimate", *flags, "--decoders", "sweep", "pymatching", "--scheduler", cluster.address
        )
    (found,) = json.loads(output)
    assert status == 1 and "error: sweep d=7 p=0.001: " in errors and (tmp_path / "plot.png").exists()
    assert found["metadata"] == {"d": 7, "p": 0.001} and found["fewest_faults"] == 4
    assert found["low"] / 4 < exact_rate(PROBABILITIES) < found["high"] * 4  # Five times the widest interval.


@pytest.mark.parametrize(
    "at_least, printed",
    [(0, "is at most"), (6e-131, "is at most"), (2e-8, "is at least 2.00e-08 and at most")],
)
def test_a_lower_bound_is_printed_only_where_it_is_of_use(at_least, printed):
    found = dataclasses.replace(simulated(CODE, 1e-9), rate=None, at_least=at_least, at_most=1e-4)
    assert f"no rate. It {printed} 1.00e-04 a shot" in str(found)

"""Other people's rows, full disks and decoders that will not let go."""

import json
import os
import subprocess
import sys

import numpy as np
import psutil
import pytest
import sinter

import sweep_sinter
from helpers import ROOT, SUPPORT, circuit, wait_until
from known_threshold import KnownThreshold, empty_circuit
from studies.tools.synthetic import csv_text, curves
from sweep_sinter._collection.collector import resume_csv
from sweep_sinter._io.output import whole_file

METADATA = [None, 3, "text", [1], {}, {"p": [0.01, 0.02]}, {"p": {"a": 1}, "L": 8}, {"p": 10**400, "L": 8}]
METADATA += [{"p": "0.01", "L": [8]}, {"p": -0.5, "L": 8}, {"p": True, "L": None}]
FOREIGN = [sinter.TaskStats(f"{k:064x}", "known", own, shots=10, errors=1) for k, own in enumerate(METADATA)]


def test_threshold_leaves_out_rows_that_it_cannot_use():
    own = curves(np.random.default_rng(0))
    uncounted = sinter.TaskStats("ab", "other", {"L": 3, "p": 0.1}, shots=10, errors=1)
    with pytest.warns(UserWarning, match="Left out") as caught:
        fits = sweep_sinter.fit_thresholds([*FOREIGN, uncounted, *own], count="failed")
    assert fits == sweep_sinter.fit_thresholds(own, count="failed") and fits[0].threshold
    assert [str(warning.message).split(".")[0] for warning in caught] == [
        "Left out 11 of 33 rows",
        "Left out 1 of 2 groups of rows",
    ]


@pytest.mark.slow
def test_search_and_collect_keep_foreign_rows_and_say_when_only_the_id_differs(tmp_path):
    alike = sinter.TaskStats("cd" * 32, "known", {"L": 8, "p": 0.02}, shots=1234, errors=1)
    (path := tmp_path / "s.csv").write_text(before := csv_text([*FOREIGN, alike]))
    options = dict(
        decoders=["known"],
        custom_decoders={"known": KnownThreshold(0.02)},
        save_resume_filepath=path,
        num_workers=1,
    )
    task = sinter.Task(circuit=empty_circuit(8, 0.02), json_metadata=alike.json_metadata)
    with pytest.warns(UserWarning, match="1,234 stored shots of known .* another strong id"):
        stats = sweep_sinter.collect(tasks=[task], max_shots=100, **options)
    assert sorted(row.shots for row in stats) == [10] * 11 + [100, 1234]
    (fit,) = sweep_sinter.search_thresholds(empty_circuit, sizes=[8, 12, 16], precision=0.1, **options)
    assert fit.threshold and path.read_text().startswith(before)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="It needs a device that is always full.")
def test_a_failed_write_names_the_file(tmp_path):
    _, record = resume_csv(path := tmp_path / "s.csv")
    path.unlink()
    path.symlink_to("/dev/full")
    with pytest.raises(OSError, match="No space.*s.csv"):
        record(FOREIGN[0])
    with pytest.raises(OSError, match="No space.*s.csv"), whole_file(path) as file:
        file.write(b"text")


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="Elsewhere a worker ends only when its decoder returns.")
def test_a_worker_that_holds_pythons_lock_ends_with_its_parent(tmp_path):
    code = (
        "import sinter, stim, sweep_sinter, known_threshold as k; sweep_sinter.collect(max_shots=1,"
        "num_workers=1, tasks=[sinter.Task(circuit=stim.Circuit(), decoder='d')],"
        "custom_decoders={'d': k.HoldingTheLock()})"
    )
    environment = {**os.environ, "PYTHONPATH": f"{ROOT}{os.pathsep}{SUPPORT}"}
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path, env=environment) as parent:
        wait_until(lambda: (tmp_path / "worker").exists() and (tmp_path / "worker").read_text())
        worker = psutil.Process(int((tmp_path / "worker").read_text()))
        parent.kill()
    wait_until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)


def test_sweep_match_counts_a_shot_that_it_cannot_match_as_stuck(command, tmp_path):
    source = circuit("cubic", "periodic", 3, 2, 0.01, basis="Z")
    source.detector_error_model().to_file(tmp_path / "m.dem")
    events, actual = source.compile_detector_sampler(seed=0).sample(3, separate_observables=True)
    events[1, 0] ^= True
    np.savetxt(tmp_path / "in", events, "%d", delimiter="")
    flags = (
        "--dem",
        tmp_path / "m.dem",
        "--in",
        tmp_path / "in",
        "--out",
        tmp_path / "out",
        "--stuck_out",
        tmp_path / "stuck",
    )
    assert command("predict", "--decoder", "sweep-match", *flags)[0] == 0
    assert (tmp_path / "stuck").read_text().split() == ["0", "1", "0"]
    assert (tmp_path / "out").read_text().split()[::2] == ["".join(map(str, row)) for row in 1 * actual[::2]]


@pytest.mark.parametrize(
    "decoder",
    [
        sweep_sinter.SweepDecoder(on_stuck="discard"),
        sweep_sinter.BpSweepDecoder(on_stuck="discard"),
        sweep_sinter.BpSweepCorrelatedDecoder(on_stuck="discard"),
        sweep_sinter.BpSweepCorrelatedDecoder(min_confidence=10),
    ],
)
def test_predict_observables_says_what_to_use_for_discards(decoder):
    dem = circuit(size=3, rounds=0).detector_error_model()
    given = dict(dem=dem, dets=np.zeros((2, dem.num_detectors), bool), decoder="d")
    with pytest.raises(ValueError, match="call decode_shots_bit_packed"):
        sinter.predict_observables(**given, custom_decoders={"d": decoder})
    assert (
        sinter.predict_observables(**given, custom_decoders={"d": type(decoder)()}).tolist() == [[False]] * 2
    )


def test_inspect_starts_with_the_decoders_and_gives_no_unchecked_advice(command, tmp_path):
    settings = dict(lattice="color", size=5, rounds=2, p=0.001, noise="circuit", basis="Z", detectors="all")
    sweep_sinter.memory_circuit(**settings, schedule="colouring").to_file(path := tmp_path / "c.stim")
    text = " ".join(command("inspect", path)[1].split())
    assert text.startswith("decoders bp-sweep-correlated,") and "lattice none was recognised" in text
    assert not json.loads(command("inspect", path, "--json")[1])["recognised"]
    assert not {"Prepare", "Check", "Add", "Use", "stopped"} & set(text.split())

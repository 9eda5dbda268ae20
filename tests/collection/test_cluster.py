"""A real scheduler and worker processes, on loopback."""

import collections
import itertools
import os
import pathlib
import socket
import subprocess
import sys

import pytest
import sinter

import sweep_sinter
from gate_codes import magic_circuit, tetrahedral_gate
from helpers import PLUGIN, ROOT, SUPPORT, assert_same_rate, circuit, run, wait_until
from known_threshold import Hoarding, SlowToCompile, empty_circuit
from studies.tools.cluster import Cluster
from sweep_sinter._io.resume import mend

pytestmark = pytest.mark.slow

ENVIRONMENT = {**os.environ, "PYTHONPATH": f"{ROOT}{os.pathsep}{SUPPORT}"}
COMMON = ["collect", "--circuits", "L=4,p=0.03.stim", "--metadata_func", "auto"]


@pytest.fixture(scope="module")
def cluster():
    with Cluster(workers=2, environment=ENVIRONMENT) as running:
        yield running


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    circuit("cubic", "periodic", 4, 8, 0.03).to_file("L=4,p=0.03.stim")


def totals(path="s.csv"):
    return {stats.decoder: stats for stats in sinter.read_stats_from_csv_files(path)}


@pytest.mark.long
def test_counts_agree_with_sinter_and_each_resumes_the_other(cluster, command):
    flags = [*COMMON, "--decoders", "sweep", "sweep-fused", "--save_resume_filepath", "s.csv"]
    run("sinter", *flags, *PLUGIN, "--max_shots", 20_000, "--processes", 2)
    plain = totals()
    status, _, progress = command(*flags, "--max-shots", 50_001, "--scheduler", cluster.address)
    assert status == 0 and "2 of 2 tasks done, 60,002 new shots, 2 workers" in progress
    assert len(sinter.read_stats_from_csv_files("s.csv")) == 2
    for name, both in totals().items():
        assert both.shots == 50_001
        assert_same_rate(both.errors - plain[name].errors, 30_001, plain[name].errors, 20_000)
    run("sinter", *flags, *PLUGIN, "--max_shots", 51_000, "--processes", 2)
    run("sweep-sinter", *flags, "--max_shots", 52_000, "--processes", 1)
    assert [stats.shots for stats in sinter.read_stats_from_csv_files("s.csv")] == [52_000] * 2


@pytest.mark.parametrize("decoder, key", [("sweep", None), ("sweep-fused", "stuck")])
def test_the_error_limit_is_honoured(cluster, decoder, key):
    task = sinter.Task(circuit_path="L=4,p=0.03.stim")
    limits = {"max_shots": 10**9, "max_errors": 2000, "custom_error_count_key": key}
    (stats,) = sweep_sinter.collect(tasks=[task], decoders=[decoder], scheduler=cluster.client, **limits)
    # Shots are handed out by the rate so far, which the first 512 give to a tenth, in units of 512.
    assert 2000 <= (stats.custom_counts[key] if key else stats.errors) < 1.5 * 2000


@pytest.mark.long
@pytest.mark.parametrize("on_cluster", [True, False])
def test_a_workers_compiling_does_not_count_against_max_seconds(cluster, on_cluster):
    """The worker compiles for longer than the budget and its grace together."""
    (fit,) = sweep_sinter.search_thresholds(
        empty_circuit,
        sizes=[8, 12, 16],
        decoders=["slow"],
        custom_decoders={"slow": SlowToCompile(seconds=22)},
        max_seconds=20,
        max_shots=1024,
        save_resume_filepath="s.csv",
        **({"scheduler": cluster.client} if on_cluster else {"num_workers": 1}),
    )
    assert "max_shots" in fit.note
    assert sum(row.seconds for row in sinter.read_stats_from_csv_files("s.csv")) < 1


def test_postselection_and_rows_on_standard_output(cluster, command):
    flags = "--decoders sweep --max_shots 2000 --quiet --postselected_detectors_predicate index<3"
    status, rows, error = command(*COMMON, *flags.split(), "--scheduler", cluster.address)
    pathlib.Path("s.csv").write_text(rows)
    assert (status, error) == (0, "") and 0 < totals()["sweep"].discards < totals()["sweep"].shots == 2000


@pytest.mark.parametrize("on_cluster", [True, False])
def test_a_workers_refusal_is_one_clear_error(cluster, command, on_cluster):
    circuit(basis="Z").to_file("z.stim")
    where = ["--scheduler", cluster.address] if on_cluster else ["--processes", 1]
    status, _, error = command(
        *"collect --circuits z.stim --decoders sweep --max_shots 9 --quiet".split(), *where
    )
    assert status == 1 and "Use sweep-match" in error and "Traceback" not in error


@pytest.mark.long
def test_killing_a_worker_and_then_the_client_loses_nothing_and_counts_nothing_twice():
    path, shots = pathlib.Path("s.csv"), 60_000
    flags = f"--decoders labelled --max_shots {shots} --max_batch_seconds 1 --save_resume_filepath s.csv"
    flags += " --custom_decoders_module_function counting_sampler:decoders"

    def workers_heard():
        return {part.split()[0] for part in path.read_text().split("worker ")[1:]} if path.exists() else set()

    with Cluster(workers=2, environment=ENVIRONMENT) as cluster:
        words = [*COMMON, *flags.split(), "--scheduler", cluster.address]
        client = subprocess.Popen([sys.executable, "-m", "sweep_sinter", *words, "--quiet"], env=ENVIRONMENT)
        try:
            wait_until(lambda: len(workers_heard()) == 2)
            cluster.workers[0].kill()
            rows = path.read_text().count("\n")
            wait_until(lambda: path.read_text().count("\n") >= rows + 3)
            assert client.poll() is None
        finally:
            client.kill()
            client.wait()
        recorded = path.read_text()
        first_run = [label for label in totals()["labelled"].custom_counts if label.startswith("worker")]
        assert len(first_run) == 2, "each worker compiles once"
        path.write_text(recorded + recorded.splitlines()[-1][:-30])
        cluster.add_worker()
        result = run("sweep-sinter", *words, env=ENVIRONMENT)

    assert "half written" in result.stderr and path.read_text().startswith(recorded)
    stats = totals()["labelled"]
    assert stats.shots == shots
    assert {count for label, count in stats.custom_counts.items() if label.startswith("call")} == {1}


def test_the_client_says_that_it_waits_when_a_finished_batch_dies_with_the_only_worker():
    messages = []
    with Cluster(workers=1, environment=ENVIRONMENT) as cluster:
        gather, gathers = cluster.client._gather, itertools.count()

        def gather_too_late(*args, **options):
            if next(gathers) == 1:
                cluster.workers[0].kill()
            return gather(*args, **options)

        def replace_the_worker(progress):
            messages.append(progress.status_message)
            if (
                sum("0 workers (waiting" in message for message in messages) == 1
                and "waiting" in messages[-1]
            ):
                cluster.add_worker()

        cluster.client._gather = gather_too_late
        task = sinter.Task(circuit=circuit(), decoder="vacuous")
        (stats,) = sweep_sinter.collect(
            tasks=[task], max_shots=2000, scheduler=cluster.client, progress_callback=replace_the_worker
        )
    assert stats.shots == 2000 and any("waiting" in message for message in messages)


def test_finished_samplers_are_freed_and_a_paused_worker_is_reported_and_goes_on():
    """A worker needs about 300 MB for itself, and Dask pauses it at 800."""

    def collect(megabytes, count, shots):
        tasks = [sinter.Task(circuit=empty_circuit(0, 0), json_metadata=[megabytes, k]) for k in range(count)]
        options = dict(
            scheduler=running.client, progress_callback=lambda news: said.append(news.status_message)
        )
        stats = sweep_sinter.collect(
            tasks=tasks,
            custom_decoders={"d": Hoarding(megabytes)},
            decoders=["d"],
            max_shots=shots,
            **options,
        )
        assert [row.shots for row in stats] == [shots] * count
        return any("0 workers and 1 that Dask has paused" in message for message in said)

    with Cluster(workers=0, environment=ENVIRONMENT) as running:
        running.add_worker("--memory-limit=1GB")
        said = []
        assert not collect(150, 5, 1) and not any(collect(350, 1, 1) for _ in range(2))
        with pytest.warns(UserWarning, match="Dask has paused the worker"):
            assert collect(700, 1, 8)


def test_a_lost_scheduler_is_a_clear_error():
    with Cluster(workers=0) as cluster, pytest.raises(ConnectionError, match="resume"):
        cluster.client.close()
        sweep_sinter.collect(
            tasks=[sinter.Task(circuit=circuit(), decoder="sweep")],
            max_shots=1,
            scheduler=cluster.address,
            progress_callback=lambda _: cluster.scheduler.kill(),
        )


def test_an_unreachable_scheduler_is_a_clear_error(command, monkeypatch):
    monkeypatch.setattr("sweep_sinter._collection.cluster.CONNECT_SECONDS", 1)
    with socket.socket() as ours:  # Bound and never listening, so nothing else can have the port.
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        status, _, error = command(
            *COMMON,
            *"--decoders sweep --max_shots 9 --save_resume_filepath s.csv".split(),
            "--scheduler",
            address,
        )
    assert status == 1 and f"Cannot reach a Dask scheduler at {address}" in error
    assert not os.path.exists("s.csv")


@pytest.mark.filterwarnings("ignore:.*half written")
def test_a_resume_file_cut_anywhere_keeps_exactly_its_whole_rows():
    row = sinter.TaskStats(
        "ab12", "sweep-fused", {"L": 4}, 1000, 12, custom_counts=collections.Counter(failed=20)
    )
    lines = [sinter.CSV_HEADER, row.to_csv_line(), row.to_csv_line()]
    text, path = "\n".join(lines) + "\n", pathlib.Path("s.csv")
    for length in range(len(text) + 1):
        path.write_text(text[:length])
        mend(path)
        whole = max(1, text[: length + 1].count("\n"))
        assert path.read_text() == "\n".join(lines[:whole]) + "\n"


def test_another_kind_of_file_is_not_touched():
    path = pathlib.Path("notes.txt")
    path.write_text("my notes\nno line ending")
    with pytest.raises(ValueError, match="not a sinter CSV"):
        mend(path)
    assert path.read_text() == "my notes\nno line ending"


def test_a_circuit_with_a_gate_runs_on_the_cluster(cluster):
    task = sinter.Task(circuit=magic_circuit(tetrahedral_gate(), 0.01))
    options = {"tasks": [task], "decoders": ["bp-sweep-correlated"], "max_shots": 4000}
    (there,) = sweep_sinter.collect(scheduler=cluster.address, **options)
    (here,) = sweep_sinter.collect(num_workers=1, **options)
    assert there.strong_id == here.strong_id and there.errors
    assert_same_rate(there.errors, there.shots, here.errors, here.shots)

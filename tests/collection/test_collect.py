"""`collect` on this machine: users' files, limits, cores and signals."""

import collections
import csv
import importlib
import io
import itertools
import os
import pathlib
import signal
import subprocess
import sys
import types
from unittest import mock

import numba.extending
import numpy as np
import pytest
import sinter
import stim
from sinter._command._main_collect import parse_args

import sweep_sinter
from helpers import circuit, run, wait_until
from studies.tools.inline import inline_pool
from sweep_sinter._collection import clock
from sweep_sinter._collection.budget import ShotBudget
from sweep_sinter._collection.collector import Collector, TaskState
from sweep_sinter._collection.local import default_workers
from sweep_sinter._collection.samplers import SamplerRecipe
from sweep_sinter._io.models import read_circuit
from sweep_sinter._io.resume import mend
from sweep_sinter._io.stats_file import read_stats
from sweep_sinter._jit.compiler import kernel
from sweep_sinter._sinter import pacing
from sweep_sinter._sinter.internals import StimThenDecodeSampler

SOURCE = circuit("cubic", "open", 3, 4, 0.05)
DEM = str(SOURCE.detector_error_model())
COLLECT = "collect --processes 1 --quiet --max_shots 600 --decoders sweep-fused".split()
ROW = sinter.TaskStats("1e5", "sweep-fused", {"L": 3}, 200, 4, 1, 0.5, collections.Counter(failed=8))
LINUX = pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="reads /proc")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SOURCE.to_file("c.stim")


def table(columns, delimiter=","):
    (cells,) = csv.DictReader([sinter.CSV_HEADER.replace(" ", ""), ROW.to_csv_line()])
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows(
        [columns, [cells.get(name, "0").strip() for name in columns]]
    )
    return out.getvalue()


COLUMNS = sinter.CSV_HEADER.replace(" ", "").split(",")


@pytest.mark.parametrize(
    "content",
    [
        table(COLUMNS[::-1]).encode(),
        table(["", *COLUMNS]).encode(),
        table(COLUMNS[:-1]).encode(),
        table(COLUMNS).encode("utf-8-sig"),
        table(COLUMNS, ";").encode(),
    ],
    ids=["reordered", "index", "no custom counts", "marked", "spreadsheet"],
)
def test_appending_to_any_form_of_file_keeps_every_count(content):
    path = pathlib.Path("s.csv")
    path.write_bytes(content)
    with pytest.warns(UserWarning, match="rewritten"):
        (old,) = mend(path)
    assert old.with_edits(custom_counts=ROW.custom_counts) == ROW
    assert bool(old.custom_counts) == (content != table(COLUMNS[:-1]).encode())
    with open(path, "a") as file:
        print(ROW.to_csv_line(), file=file)
    assert sinter.read_stats_from_csv_files(path) == [old + ROW]
    assert pathlib.Path("s.csv.original").read_bytes() == content


def test_rows_over_128_kib():
    row = ROW.with_edits(json_metadata={"note": "x" * 200_000})
    pathlib.Path("s.csv").write_text(f"{sinter.CSV_HEADER}\n{row.to_csv_line()}")
    assert read_stats("s.csv") == mend(pathlib.Path("s.csv")) == [row]


def test_a_circuit_saved_on_windows():
    pathlib.Path("other.stim").write_bytes(str(SOURCE).replace("\n", "\r\n").encode("utf-8-sig"))
    assert read_circuit("other.stim") == read_circuit("oth*.stim") == SOURCE


@pytest.mark.slow
def test_wildcards_encodings_and_a_reordered_resume_file_together(command):
    pathlib.Path("d.stim").write_bytes(str(SOURCE).encode("utf-8-sig"))
    pathlib.Path("s.csv").write_text(table(COLUMNS[::-1]))
    flags = "--circuits *.stim --save_resume_filepath s.csv --start_batch_size 5 --max_batch_seconds 1"
    assert command(*COLLECT, *flags.split())[0] == 0
    old, *new = sinter.read_stats_from_csv_files("s.csv")
    assert old == ROW and {row.json_metadata["path"] for row in new} == {"c.stim", "d.stim"}
    assert all(row.shots == 600 and row.errors and not row.discards for row in new)


@pytest.mark.parametrize(
    "text",
    [
        DEM.replace("repeat 4", f"repeat {10**12}"),
        "repeat 1 {\n" * 1100 + DEM + "\n}" * 1100,
        "repeat 1 { " * 200_000 + "\n" + DEM + "\n}" * 200_000,
        "shift_detectors 3000000000\n" + DEM,
        "repeat 100000 {\nrepeat 100000 {\n" + DEM + "\n}\n}",
    ],
    ids=["long", "deep", "very deep", "shifted", "long in all"],
)
def test_models_past_a_limit(command, text):
    pathlib.Path("m.dem").write_text(text)
    for words in ["inspect", "m.dem"], ["predict", "--dem", "m.dem", "--in", "c.stim"]:
        status, output, error = command(*words)
        is_reported = words[0] == "inspect" and text.startswith("shift")  # That file can at least be read.
        assert (status, "limit" in (output if is_reported else error)) == (0 if is_reported else 1, True)
    if len(text) < 10**5:
        with pytest.raises(ValueError, match="limit"):
            sweep_sinter.SweepDecoder().compile_decoder_for_dem(dem=stim.DetectorErrorModel(text))


def test_circuits_past_a_limit(command):
    endless = stim.Circuit(str(SOURCE).replace("REPEAT 4", f"REPEAT[a] {10**12}"))
    endless.to_file("c.stim")
    for words in ["inspect"], [*COLLECT, "--circuits"]:
        status, _, error = command(*words, "c.stim")
        assert status == 1 and "limit is 1,000,000,000" in error
    with pytest.raises(ValueError, match="limit is"):
        sweep_sinter.collect(tasks=[sinter.Task(circuit=endless)], decoders=["vacuous"], max_shots=1)
    with pytest.raises(ValueError, match="limit is"):
        sweep_sinter.SweepSampler().compiled_sampler_for_task(sinter.Task(circuit=endless))


@pytest.mark.parametrize(
    "decoder, key", [("sweep", "failed"), ("sweep-fused", "faild"), ("pymatching", "stuck")]
)
def test_an_error_count_that_is_never_reported(command, decoder, key):
    flags = f"--circuits c.stim --max_errors 5 --custom_error_count_key {key} --decoders {decoder}"
    status, _, error = command(*COLLECT, *flags.split())
    assert status == 1 and f"{key!r} is never reported by {decoder}" in error


def test_every_flag_of_sinter_is_taken_and_explained(command):
    help_text = command("collect", "--help")[1]
    for flag in vars(parse_args("--circuits a --decoders vacuous".split())).keys() - {"custom_decoders"}:
        entry = help_text.split(f"\n  --{flag}")[1].split("\n  -")[0]
        assert any(word.islower() for word in entry.split()), flag
    assert sinter.collect.__annotations__.keys() <= sweep_sinter.collect.__annotations__.keys()


def test_a_task_given_twice(command):
    status, _, error = command(*COLLECT, "--circuits", "c.stim", "c.stim")
    assert status == 1 and error.count("\n") == 1 and "was given twice" in error


@pytest.mark.slow
def test_a_script_with_no_main_guard():
    pathlib.Path("script.py").write_text(
        "import sinter, sweep_sinter\n"
        "sweep_sinter.collect(tasks=[sinter.Task(circuit_path='c.stim')], decoders=['sweep'], max_shots=9)\n"
    )
    result = run(sys.executable, "script.py", check=False)
    assert result.returncode == 1 and result.stderr.count("Traceback") == 1
    assert "__main__" in result.stderr.splitlines()[-1]


def test_slurms_grant_limits_the_workers(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    assert (default_workers(set(range(64))), default_workers({7})) == (3, 1)


@pytest.mark.slow
@LINUX
@pytest.mark.parametrize(
    "confined, victim, number, status",
    [
        (True, "client", "SIGTERM", 143),
        (False, "worker", "SIGTERM", 1),
        (False, "client", "SIGKILL", -9),
        (False, "both", "SIGINT", 130),
    ],
)
def test_workers_keep_to_their_cores_and_end_with_the_run(confined, victim, number, status):
    cores = {max(os.sched_getaffinity(0))} if confined else os.sched_getaffinity(0)
    flags = f"--circuits c.stim --max_shots {10**15} --save_resume_filepath s.csv"
    flags += " --processes auto" * confined

    def prepare():
        os.sched_setaffinity(0, cores)
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # A shell's background job starts out ignoring it.

    client = subprocess.Popen(
        [sys.executable, "-m", "sweep_sinter", *COLLECT, *flags.split()],
        preexec_fn=prepare,
        stderr=subprocess.PIPE,
        text=True,
    )
    try:
        wait_until(lambda: os.path.exists("s.csv") and "sweep" in pathlib.Path("s.csv").read_text())
        recorded = pathlib.Path("s.csv").read_text()
        children = pathlib.Path(f"/proc/{client.pid}/task/{client.pid}/children").read_text().split()
        (worker,) = (
            int(pid) for pid in children if "spawn_main" in pathlib.Path(f"/proc/{pid}/cmdline").read_text()
        )
        assert os.sched_getaffinity(worker) == cores
        for pid in {"client": [client.pid], "worker": [worker], "both": [worker, client.pid]}[victim]:
            os.kill(pid, getattr(signal, number))
        error = client.communicate(timeout=60)[1]  # This waits for the worker too, which shares the pipe.
    finally:
        client.kill()
    assert (client.returncode, "A worker died with status -15" in error) == (status, victim == "worker")
    assert "Traceback" not in error
    assert number == "SIGKILL" or not os.path.exists(f"/proc/{worker}")  # An orphan is reaped by the system.
    assert pathlib.Path("s.csv").read_text().startswith(recorded) and sinter.read_stats_from_csv_files(
        "s.csv"
    )


def test_belief_propagation_gets_whole_vectors_of_shots():
    task = sinter.Task(circuit=SOURCE, detector_error_model=SOURCE.detector_error_model(), decoder="bp-sweep")
    sampler = SamplerRecipe(sweep_sinter.BpSweepDecoder()).compile(task, pathlib.Path())
    assert [sampler.sample(shots).shots for shots in (1000, 5)] == [64, 5]


class OnFiles(sinter.Decoder):
    def decode_via_files(self, *, num_shots, obs_predictions_b8_out_path, **_):
        obs_predictions_b8_out_path.write_bytes(bytes(num_shots))


def collected(recipe, shots):
    task = sinter.Task(circuit=SOURCE, decoder="chosen")
    state = TaskState(task, recipe, sinter.CollectionOptions(max_shots=shots))
    rows = itertools.chain.from_iterable(Collector(inline_pool(), [], 1).run([state]))
    return sum((row.to_anon_stats() for row in rows), sinter.AnonTaskStats())


def test_a_decoder_on_files_gets_sinters_counts():
    recipe = SamplerRecipe(OnFiles(), count_observable_error_combos=True, count_detection_events=True)
    total = collected(recipe, 600)
    assert total.shots == 600 and total.custom_counts["detectors_checked"] == 600 * SOURCE.num_detectors
    assert total.custom_counts["obs_mistake_mask=E"] == total.errors > 0


@pytest.mark.parametrize("decoders", [sweep_sinter.sinter_decoders, sweep_sinter.plain_sinter_decoders])
def test_either_form_of_a_decoder_takes_the_counting_flags(decoders):
    recipe = SamplerRecipe(
        decoders()["sweep"], count_observable_error_combos=True, count_detection_events=True
    )
    total = collected(recipe, 3000)
    assert total.custom_counts["detectors_checked"] == 3000 * SOURCE.num_detectors
    assert total.custom_counts["obs_mistake_mask=E"] == total.errors > 0


class SlowToStart(sinter.Decoder, sinter.CompiledDecoder):
    """Each call takes five seconds of a pretended clock, whatever its shots."""

    now, sizes = 0.0, []

    def compile_decoder_for_dem(self, *, dem):
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        SlowToStart.now += 5
        SlowToStart.sizes.append(len(bit_packed_detection_event_data))
        return np.zeros((len(bit_packed_detection_event_data), 1), np.uint8)


def test_batches_grow_although_one_shot_takes_longer_than_a_batch_should(monkeypatch):
    pretended = types.SimpleNamespace(monotonic=lambda: SlowToStart.now)
    for module in clock, pacing, sys.modules[StimThenDecodeSampler.__module__]:
        monkeypatch.setattr(module, "time", pretended)
    assert collected(SamplerRecipe(SlowToStart()), 10_000).shots == 10_000
    assert SlowToStart.sizes[0] == 1 and max(SlowToStart.sizes) == 1024 and len(SlowToStart.sizes) < 40


def test_a_sampler_cannot_count_detection_events(command):
    status, _, error = command(*COLLECT, "--circuits", "c.stim", "--count_detection_events")
    assert status == 1 and "count_detection_events needs a decoder" in error


def test_workers_share_the_few_shots_of_a_slow_decoder():
    budget = ShotBudget(sinter.CollectionOptions(max_shots=100), None, sinter.AnonTaskStats())
    budget.settle(budget.reserve(4), sinter.AnonTaskStats(shots=2, seconds=2), 2)
    assert [budget.reserve(4) for _ in range(4)] == [4] * 4


def test_a_compilation_is_counted_while_it_is_under_way(monkeypatch):
    seen, ticks = [], itertools.count()

    def probe():
        pass

    @numba.extending.overload(probe)
    def while_compiling():
        with mock.patch.object(clock, "time", types.SimpleNamespace(monotonic=lambda: 100 * next(ticks))):
            seen.extend(clock.watch_compile_seconds() for _ in range(2))
        return lambda: None

    pathlib.Path("probed.py").write_text("def probed():\n    probe()\n")
    monkeypatch.syspath_prepend(pathlib.Path.cwd())
    module = importlib.import_module("probed")
    module.probe = probe
    kernel(module.probed)()
    assert seen[1] - seen[0] >= 100 and clock.watch_compile_seconds() == clock.compile_seconds()

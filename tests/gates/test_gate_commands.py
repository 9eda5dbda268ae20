"""What takes a circuit with T or CCZ gates, and what must refuse it."""

import json
import pathlib
import sys

import numpy as np
import pytest
import sinter

import sweep_sinter
from gate_codes import magic_circuit, tetrahedral_gate
from helpers import PLUGIN, assert_lower_rate, assert_rate, run, total_of
from sweep_sinter import GateCircuit
from sweep_sinter._collection.samplers import SamplerRecipe

T_STATE = ["--gate", "t", "--lattice", "color", "--size", 3, "--rounds", 1, "--p", 0.01, "--out_dir", "."]
# An X between the two gates leaves a CZ on the other qubits, which makes the observable random.
OWN = """
    RX 0 1 2
    X_ERROR(0.4) 0
    CCZ 0 1 2
    X_ERROR(0) 0
    CCZ 0 1 2
    MX 2 1
    DETECTOR rec[-2]
    OBSERVABLE_INCLUDE(0) rec[-1]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def counted(task, shots, decoder="bp-sweep-correlated", **options):
    recipe = SamplerRecipe(sweep_sinter.sinter_decoders()[decoder], **options)
    sampler, total = recipe.compile(task, pathlib.Path()), sinter.AnonTaskStats()
    while total.shots < shots:
        total += sampler.sample(shots - total.shots)
    return total


def test_generate_writes_what_the_steps_do(command):
    status, out, _ = command("generate", *T_STATE, "--rounds_after", "L", "--correction", "detect")
    metadata = sinter.comma_separated_key_values(out.strip())
    assert (
        status == 0 and {"gate": "t", "correction": "detect", "after": 3, "r": 1}.items() <= metadata.items()
    )
    assert GateCircuit.from_file(out.strip()) == magic_circuit(tetrahedral_gate(), 0.01, 1, 3, "detect")


@pytest.mark.parametrize(
    "flags, message",
    [
        (["--noise", "phase_flip"], "With a gate, noise"),
        (["--basis", "Z"], "basis is X"),
        (["--rounds", 0], "With a gate, rounds"),
        (["--correction", "sweep"], "cubic or rhombic torus"),
        (["--lattice", "cubic"], "do not keep the code space"),
    ],
)
def test_generate_refuses_bad_flags(command, flags, message):
    status, _, error = command("generate", *T_STATE, *flags)
    assert status == 1 and message in error and not list(pathlib.Path().iterdir())


def test_gate_flags_need_a_gate(command):
    assert "only with --gate" in command("generate", *T_STATE[2:], "--correction", "detect")[2]


@pytest.mark.slow
def test_collect_resumes_and_postselect_reads_its_rows(command):
    path = command("generate", *T_STATE)[1].strip()
    flags = ["collect", "--circuits", path, "--metadata_func", "auto", "--save_resume_filepath", "s.csv"]
    flags += ["--decoders", "bp-sweep-correlated", "bp-sweep-correlated-confidence", "--processes", 1]
    for shots in 1000, 3000:
        assert command(*flags, "--max_shots", shots)[0] == 0
    rows = sinter.read_stats_from_csv_files("s.csv")
    assert [row.shots for row in rows] == [3000, 3000] and all(row.errors for row in rows)
    cuts = json.loads(command("postselect", "s.csv", "--json")[1])[0]["cuts"]
    sure = next(cut for cut in cuts if cut["discarded"] > 0.4)
    assert_lower_rate(sure["errors"], sure["kept"], cuts[0]["errors"], cuts[0]["kept"])


@pytest.mark.slow
def test_search_runs_the_generated_experiment(command):
    flags = ["--gate", "ccz", "--lattice", "cubic", "--boundary", "periodic", "--rounds", 1]
    more = ["--decoders", "bp-sweep-correlated", "--processes", 1, "--save_resume_filepath", "s.csv"]
    command("search", *flags, "--size", 3, 4, 5, *more, "--max_shots", 300)
    row = sinter.read_stats_from_csv_files("s.csv")[0]
    where = ["--size", row.json_metadata["L"], "--p", row.json_metadata["p"], "--out_dir", "."]
    path = command("generate", *flags, *where)[1].strip()
    command("collect", "--circuits", path, "--metadata_func", "auto", *more, "--max_shots", row.shots + 1)
    assert sinter.read_stats_from_csv_files("s.csv")[0].shots == row.shots + 1


def test_detection_discards_every_shot_with_an_event():
    """The only noise is on the readouts of the 18 Z checks."""
    text = str(magic_circuit(tetrahedral_gate(), 0, 1, 0, "detect")).replace("\nM ", "\nM(0.02) ")
    for decoder in "bp-sweep-correlated", "bp-sweep-correlated-confidence":
        total = counted(sinter.Task(circuit=GateCircuit(text)), 3000, decoder)
        assert total.errors == 0
        assert_rate(total.discards, 3000, 1 - 0.98**18)


def test_a_mask_discards_on_the_circuits_own_detectors():
    text = str(magic_circuit(tetrahedral_gate(), 0)).replace("\nM ", "\nM(0.1) ")
    circuit = GateCircuit(text)
    is_first_check = [place[:2] == [0, 1] for place in circuit.get_detector_coordinates().values()]
    task = sinter.Task(circuit=circuit, postselection_mask=np.packbits(is_first_check, bitorder="little"))
    assert_rate(counted(task, 3000).discards, 3000, 0.1)


def test_xtim_samples_a_circuit_with_no_mark():
    pytest.importorskip("xtim")
    between = OWN.replace("X_ERROR(0) 0", "X_ERROR(0.4) 0")
    assert counted(sinter.Task(circuit=GateCircuit(OWN)), 3000).errors == 0
    assert_rate(counted(sinter.Task(circuit=GateCircuit(between)), 3000).errors, 3000, 0.4 / 2)
    with pytest.raises(ValueError, match="cannot be simulated exactly. xtim says"):
        counted(sinter.Task(circuit=GateCircuit("RX 0\nT 0\nH 0\nT 0\nH 0\nT 0\nM 0\nDETECTOR rec[-1]")), 1)


def test_a_missing_xtim_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "xtim", None)
    with pytest.raises(ValueError, match="pip install xtim"):
        counted(sinter.Task(circuit=GateCircuit(OWN)), 1)


@pytest.mark.parametrize("words", [["inspect"], ["distance"], ["estimate", "--circuits"]])
def test_other_commands_say_that_they_cannot(command, words):
    pathlib.Path("own.stim").write_text(OWN)
    status, _, error = command(*words, "own.stim")
    assert status == 1 and "has T or CCZ gates" in error


def test_no_other_route_samples_it():
    circuit = magic_circuit(tetrahedral_gate(), 0.01)
    task = sinter.Task(circuit=circuit, decoder="pymatching")
    for sampler in sweep_sinter.sinter_decoders().values():
        with pytest.raises(ValueError, match="has T or CCZ gates"):
            total_of(sampler, task, 1)
    for call in (
        sweep_sinter.circuit_distance,
        sweep_sinter.estimate_failure_rate,
        GateCircuit.compile_detector_sampler,
    ):
        with pytest.raises(ValueError, match="has T or CCZ gates"):
            call(circuit)
    with pytest.raises(ValueError, match="would ignore"):
        counted(task, 1)
    with pytest.raises(ValueError, match="draws its own shots"):
        counted(sinter.Task(circuit=circuit), 1, "bp-sweep-correlated-fused")


@pytest.mark.slow
def test_sinters_own_command_stops():
    magic_circuit(tetrahedral_gate(), 0.01).to_file("t.stim")
    flags = ["--circuits", "t.stim", "--decoders", "bp-sweep-correlated", "--max_shots", 10, "--processes", 1]
    done = run("sinter", "collect", *flags, *PLUGIN, check=False)
    assert done.returncode and "CORRECT_X" in done.stderr

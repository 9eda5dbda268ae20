"""The steps that make a magic state, the text that they write, and the circuits that are refused."""

import pickle
import re

import numpy as np
import pytest
import stim

import sweep_sinter
from gate_codes import (
    TRICYCLE_27,
    bits_of,
    cube_gate,
    magic_circuit,
    magic_program,
    tetrahedral_gate,
    torus_gate,
    tricycle_gate,
)
from helpers import ROOT, assert_better, assert_lower_rate, assert_rate, decode
from sweep_sinter import GateCircuit, LogicalCircuit
from sweep_sinter._sinter.gates.corrected import CorrectedShots

DECODER = sweep_sinter.BpSweepCorrelatedDecoder(seed=0)


def failures(circuit, count):
    shots = CorrectedShots(circuit, seed=0)
    events, flips = shots.sample(count)
    return int((decode(shots.detector_error_model(), events, DECODER) != flips).any(axis=1).sum())


@pytest.mark.parametrize(
    "gate, options",
    [
        (cube_gate, {}),
        (tetrahedral_gate, {"before": 5, "after": 4, "checks": "all"}),
        (lambda: tricycle_gate(**TRICYCLE_27), {"correction": "detect", "after": 1}),
        (lambda: torus_gate(4, "rhombic"), {"correction": "sweep", "before": 2}),
    ],
)
def test_without_noise_nothing_fires_and_every_logical_qubit_is_tested(gate, options):
    circuit = magic_program(gate(), **options).to_gate_circuit()
    assert circuit.num_observables == sum(code.lx.shape[0] for code in gate().codes)
    assert not any(bits.any() for bits in bits_of(CorrectedShots(circuit), 64))
    assert failures(circuit, 64) == 0


@pytest.mark.parametrize("gate, fidelity", [(tetrahedral_gate, 1 / 2), (cube_gate, 1 / 4)])
def test_a_logical_x_error_costs_its_overlap_after_the_gate_and_nothing_before(gate, fidelity):
    text = str(magic_program(gate()).to_gate_circuit())
    error = "E(0.2) " + " ".join(f"X{qubit}" for qubit in gate().codes[0].lx[[0]].indices)
    before = text.replace("CORRECT_X", f"{error}\nCORRECT_X", 1)
    assert failures(GateCircuit(before), 4000) == 0
    after = text.replace("MPP", f"{error}\nMPP", 1)
    assert_rate(failures(GateCircuit(after), 4000), 4000, 0.2 * (1 - fidelity))


@pytest.mark.parametrize("noise", ["si1000", "erasure"])
def test_other_noises_fail_less_when_weaker(noise):
    weak, strong = (magic_circuit(tetrahedral_gate(), p, 2, 2, noise=noise) for p in (0.001, 0.02))
    assert_lower_rate(failures(weak, 1000), 1000, failures(strong, 1000), 1000)


@pytest.mark.slow
@pytest.mark.parametrize("correction", ["bp-sweep-correlated", "sweep"])
def test_failures_fall_with_size(correction):
    small, large = (magic_circuit(torus_gate(size), 0.001, 2, 0, correction) for size in (3, 6))
    assert_lower_rate(failures(large, 2000), 2000, failures(small, 2000), 2000)


def test_the_sweep_rule_removes_errors_that_come_after_the_first_round():
    """The X error comes just before the second round. Where it stays, the gate makes Z errors of it."""
    text = str(magic_program(torus_gate(3), 2, 0, "sweep").to_gate_circuit())
    noisy = re.sub(r"(SHIFT_COORDS.*)", r"\1\nX_ERROR(0.5) 5", text, count=1)
    shots = CorrectedShots(GateCircuit(noisy), seed=0)
    events = bits_of(shots, 200)[0][:, : shots._skeleton.num_detectors]
    assert events.any() and not events[:, shots._skeleton.is_x_type].any()


def test_the_last_decoder_gains_from_knowing_the_gate():
    shots = CorrectedShots(magic_circuit(torus_gate(3), 0.001), seed=0)
    events, flips = shots.sample(4000)
    own = np.packbits(
        np.unpackbits(events, axis=1, count=shots._skeleton.num_detectors, bitorder="little"), 1, "little"
    )
    knowing = (decode(shots.detector_error_model(), events, DECODER) != flips).any(axis=1)
    assert_better(knowing, (decode(shots.noise.merged().to_stim(), own, DECODER) != flips).any(axis=1))


def test_text_is_read_back_however_it_was_saved(tmp_path):
    circuit = magic_circuit(tetrahedral_gate(), 0.00123456789, 4, 1)
    circuit.to_file(tmp_path / "t.stim")
    assert GateCircuit.from_file(tmp_path / "t.stim") == pickle.loads(pickle.dumps(circuit)) == circuit
    typed = "".join(
        f"\t{line.lower()}  # CCZ\r\n" if line[0] == "T" else f"{line}\r\n"
        for line in str(circuit).split("\n")
    )
    (tmp_path / "t.stim").write_bytes(typed.encode("utf-8-sig"))
    assert GateCircuit.from_file(tmp_path / "t.stim") == circuit
    assert "0.00123456789" in str(circuit) and "REPEAT" in str(circuit)
    with pytest.raises(ValueError, match="CORRECT_X|'T'"):
        stim.Circuit(str(circuit))


def test_a_stored_file_opens_whole_and_runs():
    path = ROOT / "tests/stored/gate_v1/t_state.stim"
    stored = GateCircuit.from_file(path)
    assert (stored.num_detectors, stored.num_observables) == (path.read_text().count("DETECTOR"), 1)
    assert stored.correction == "bp-sweep-correlated" and 0 < failures(stored, 1000) < 500


@pytest.mark.parametrize(
    "text, message",
    [
        ("CCZ 0 1", "three different"),
        ("CCZ 0 1 1", "three different"),
        ("T(0.1) 0", "no arguments"),
        ("T X0", "not Stim's language"),
        ("T 0\nFOO 1", "FOO"),
        ("M 0\nCORRECT_X[v2:sweep] Z0 rec[-1]", "later release"),
        ("M 0\nCORRECT_X[v1:guess] Z0 rec[-1]", "guess"),
    ],
)
def test_bad_text_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        GateCircuit(text)


@pytest.mark.parametrize(
    "old, new, message",
    [
        (r"^MPP", "H 20\nMPP", "not H"),
        (r"^MPP", "CX rec[-1] 0\nMPP", "feedback"),
        (r"^MPP", "MPP Y0*Y1\nMPP", "mixture"),
        (r"^MPP", "MPP(0.01)", "no noise"),
        (r"^(T .*)", r"REPEAT 2 {\n\1\n}", "REPEAT"),
        (r"^(T .*)", r"\1\nT 0", "must undo"),
        (r"^(MX .*)", r"\1\nT 0", "in order"),
        (r"^(T_DAG .*)", r"\1\nCCZ 0 1 2", "must undo"),
        (r"^(CORRECT_X\S*) Z\d+", r"\1", "same checks"),
        (r"^(CORRECT_X.*) rec\S*", r"\1", "value of its check"),
        (r"^RX", "R", "Stim cannot|must be \\+1"),
        (r"^OBSERVABLE_INCLUDE.*", "", "must have observables"),
    ],
)
def test_circuits_outside_the_exact_class_are_refused(old, new, message):
    text = re.sub(old, new, str(magic_circuit(tetrahedral_gate(), 0.001)), count=1, flags=re.MULTILINE)
    with pytest.raises(ValueError, match=message):
        CorrectedShots(GateCircuit(text))


def test_too_many_rounds_are_refused_at_once():
    with pytest.raises(ValueError, match="Use fewer rounds"):
        CorrectedShots(magic_circuit(tetrahedral_gate(), 0.001, 10**8))


def test_a_gate_that_leaves_the_code_space_is_refused_even_if_it_is_undone():
    text = re.sub(r"(?m)^(T_DAG .*)", r"\1\nCCZ 0 1 2", str(magic_circuit(tetrahedral_gate(), 0.001)))
    with pytest.raises(ValueError, match="do not keep the code space"):
        CorrectedShots(GateCircuit(text))


def test_a_logical_measurement_after_the_gate_is_refused():
    gate = cube_gate()
    text = re.sub(r"OBSERVABLE_INCLUDE\(0\).*", "", str(magic_program(gate).to_gate_circuit()))
    text = text.replace("OBSERVABLE_INCLUDE(2)", "OBSERVABLE_INCLUDE(0)")
    for pauli, logicals in ("X", gate.codes[0].lx), ("Z", gate.codes[0].lz):
        pairs = (f"99 {k}" if pauli == "X" else f"{k} 99" for k in logicals[[0]].indices)
        leak = f"{'RX' if pauli == 'X' else 'R'} 99\nCX {' '.join(pairs)}\nMPP"
        with pytest.raises(ValueError, match="may only measure checks"):
            CorrectedShots(GateCircuit(text.replace("MPP", leak, 1)))


def test_steps_that_cannot_be_simulated_name_themselves():
    gate, program = tetrahedral_gate(), LogicalCircuit()
    block = program.prepare(gate.codes[0])
    with pytest.raises(ValueError, match="Step 2, apply: Measure the Z checks"):
        program.apply(gate, block)
    program.measure_checks(block)
    for call, message in [
        (program.verify, "no gate to test"),
        (program.to_gate_circuit, "must have a gate"),
        (lambda: program.apply("t", block), "transversal_gate"),
        (lambda: program.apply(cube_gate(), block), "another code"),
        (lambda: program.apply(torus_gate(3), block), "3 blocks, not 1"),
        (lambda: program.apply(gate, block, correction="sweep"), "cubic or rhombic"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    program.apply(gate, block)
    for call, message in [
        (program.to_stim, "cannot hold"),
        (program.to_gate_circuit, "end with verify"),
        (lambda: program.apply(gate, block), "Step 4, apply: After a T"),
        (lambda: program.measure(block, basis="X"), "Step 4, measure: After a T"),
        (lambda: program.prepare(gate.codes[0]), "After a T"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()

    program = LogicalCircuit()
    block = program.prepare(gate.codes[0], basis="Z")
    program.measure_checks(block)
    with pytest.raises(ValueError, match="prepared in X"):
        program.apply(gate, block)


def test_single_faults_that_look_alike_leave_the_decoder_in_doubt():
    """A hook of the 15-qubit code has the syndrome of one phase flip, and differs from it by a logical Z."""
    shots = CorrectedShots(magic_circuit(tetrahedral_gate(), p=1e-4), seed=0)
    events, flips = shots.sample(60_000)
    compiled = DECODER.compile_decoder_for_dem(dem=shots.detector_error_model())
    predicted, decibels = compiled.decode_with_confidence(bit_packed_detection_event_data=events)
    is_wrong = (predicted != flips).any(axis=1)
    assert_lower_rate((is_wrong & (decibels >= 30)).sum(), len(events), is_wrong.sum(), len(events))

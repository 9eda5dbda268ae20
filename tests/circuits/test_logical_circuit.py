"""Circuits from blocks and logical steps."""

import collections
import itertools
import math

import numpy as np
import pytest
import stim

import sweep_sinter
from helpers import assert_lower_rate, decode, rank, sample
from random_programs import jumps, random_program
from small_codes import HAMMING, rotated_surface
from sweep_sinter import LogicalCircuit, css_code, with_noise

STEANE = css_code(HAMMING, HAMMING)
TORUS = css_code(lattice="cubic", boundary="periodic", size=3)


def observed(circuit, shots=64):
    """The observables themselves, and not their flips."""
    records = circuit.compile_sampler(seed=0).sample(shots)
    converter = circuit.compile_m2d_converter(skip_reference_sample=True)
    return converter.convert(measurements=records, separate_observables=True)[1]


def detectors(circuit):
    """The records of each, by its coordinates."""
    found, count = {}, 0
    for step in circuit.flattened():
        count += step.num_measurements
        if step.name == "DETECTOR":
            found[tuple(map(int, step.gate_args_copy()))] = {count + t.value for t in step.targets_copy()}
    assert len(found) == circuit.num_detectors
    return found


def assert_complete(circuit):
    circuit.detector_error_model()  # It refuses a random detector or observable.
    assert circuit.missing_detectors().num_detectors == 0


def failures(circuit, shots, **options):
    events, actual = sample(circuit, shots)
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    return (
        (decode(dem, events, sweep_sinter.BpSweepCorrelatedDecoder(seed=0, **options)) != actual)
        .any(axis=1)
        .sum()
    )


@pytest.mark.parametrize(
    "seed", [*range(150), *(pytest.param(k, marks=pytest.mark.slow) for k in range(150, 600))]
)
def test_a_random_program_is_deterministic_complete_and_acts_as_on_bare_qubits(seed):
    program, bare, records = random_program(np.random.default_rng(seed))
    circuit, observables = program.to_stim(), program.observables()
    assert_complete(circuit)
    assert all(detectors(circuit).values())

    # Its observables are a basis for the parities that are certain on bare qubits, and have their values.
    parities = np.zeros((len(observables), bare.num_measurements), int)
    for row, qubits in zip(parities, observables):
        row[[records[qubit] for qubit in qubits]] = 1
    assert circuit.num_observables == len(observables) == bare.count_determined_measurements()
    assert not observables or rank(parities) == len(observables)
    assert np.array_equal(observed(circuit), bare.compile_sampler(seed=0).sample(64) @ parities.T % 2)


@pytest.mark.parametrize("seed", range(60))
def test_logical_paulis_reach_the_observables_as_on_bare_qubits(seed):
    """Each block starts in a random logical basis state, in place of all zeros or all pluses."""
    program, bare, records = random_program(rng := np.random.default_rng(seed))
    blocks, flipped, bare_flipped = list(program._schedules), stim.Circuit(), stim.Circuit()
    choices = [rng.integers(2, size=block.code.lx.shape[0]) for block in blocks]
    for step in program.to_stim():
        flipped.append(step)
        for block, choice in zip(blocks, choices):
            if step.name in ("R", "RX") and stim.GateTarget(block.first_qubit) in step.targets_copy():
                pauli, logicals = ("X", block.code.lx) if step.name == "R" else ("Z", block.code.lz)
                flipped.append(pauli, [block.qubits[k] for k in np.flatnonzero(choice @ logicals % 2)])
    for step in bare:
        bare_flipped.append(step)
        if step.name in ("R", "RX"):
            chosen = [target for target in step.targets_copy() if np.concatenate(choices)[target.value]]
            bare_flipped.append("X" if step.name == "R" else "Z", chosen)
    results = bare_flipped.compile_sampler(seed=0).sample(1)[0]
    wanted = [results[[records[qubit] for qubit in qubits]].sum() % 2 for qubits in program.observables()]
    assert (observed(flipped) == wanted).all()


def test_a_first_round_has_the_checks_of_its_basis_and_the_metachecks_of_the_other():
    program = LogicalCircuit()
    program.measure_checks(program.prepare(TORUS, basis="Z"))
    found = detectors(circuit := program.to_stim())
    assert_complete(circuit)
    wanted = {(k, 1, 0, 0): {81 + k} for k in range(27)}
    wanted |= {(k, 2, 0, 0): set(np.flatnonzero(row)) for k, row in enumerate(TORUS.x_metachecks.toarray())}
    assert found == wanted
    assert collections.Counter(map(len, found.values())) == {1: 27, 6: 26, 9: 3}


@pytest.mark.parametrize("first_rounds", [0, 2])
def test_detectors_stay_local_across_a_cnot(first_rounds):
    program = LogicalCircuit()
    a, b = program.prepare(TORUS, basis="X"), program.prepare(TORUS, basis="Z")
    program.measure_checks(a, b, rounds=first_rounds)
    program.cnot(a, b)
    program.measure_checks(a, b)
    sizes = collections.defaultdict(set)
    for (_, kind, block, t), records in detectors(program.to_stim()).items():
        if t == first_rounds:
            sizes[kind, block].add(len(records))
    if first_rounds:
        assert sizes == {(0, 0): {3}, (1, 0): {2}, (0, 1): {2}, (1, 1): {3}}
    else:  # The first block's checks are random, and the second's equal them.
        assert sizes == {(2, 0): {6, 9}, (3, 0): {27}, (0, 1): {2}, (1, 1): {2}}


def test_a_block_has_the_rounds_of_a_memory_and_their_noise():
    program = LogicalCircuit()
    program.measure_checks(program.prepare(TORUS), rounds=5)
    program.measure(*program._schedules, basis="X")
    bodies = []
    for circuit in (
        with_noise(program.to_stim(), "circuit", p=0.01, q=0.02),
        sweep_sinter.memory_circuit(code=TORUS, rounds=4, p=0.01, q=0.02, noise="circuit"),
    ):
        (loop,) = (step for step in circuit if step.name == "REPEAT")
        steps = [
            (s.name, s.targets_copy(), s.name == "DETECTOR" or s.gate_args_copy()) for s in loop.body_copy()
        ]
        bodies.append((loop.repeat_count, steps))
    assert bodies[0] == bodies[1]


def test_each_block_has_its_own_schedule_and_one_kind_of_check_skips_the_others_ticks():
    program = LogicalCircuit()
    a, b = program.prepare(TORUS), program.prepare(TORUS, schedule="colouring")
    ticks = []
    for blocks, checks in ([a], "all"), ([b], "all"), ([a, b], "all"), ([b], "X"), ([b], "Z"):
        program.measure_checks(*blocks, checks=checks)
        ticks.append(program.to_stim().num_ticks)
    assert np.diff([0, *ticks]).tolist() == [6 + 2, 10 + 2, 10 + 2, 4 + 2, 6 + 2]


def test_steps_on_different_blocks_share_a_tick():
    program = LogicalCircuit()
    a, b, c, d = (program.prepare(STEANE, basis=basis) for basis in "XZXZ")
    for control, target in (a, b), (c, d), (b, c):
        program.cnot(control, target)
    program.measure(a, b, basis="X")
    program.measure(c, d, basis="Z")
    assert program.to_stim().num_ticks == 4


def alternating(cycles, rounds):
    program = LogicalCircuit()
    blocks = [program.prepare(STEANE, basis="Z") for _ in range(2)]
    for _, pair in itertools.product(range(cycles), [blocks, blocks[::-1]]):
        program.cnot(*pair)
        for _ in range(rounds):
            program.measure_checks(*blocks)
    program.measure(*blocks, basis="Z")
    return program.to_stim()


@pytest.mark.parametrize("rounds", [1, 4])
def test_equal_rounds_and_equal_cycles_fold(rounds):
    short, long = alternating(12, rounds), alternating(90, rounds)
    assert len(str(short)) == len(str(long)) and long.num_measurements == 12 * 180 * rounds + 14
    assert_complete(short)


def test_a_billion_rounds_cost_nothing_and_an_early_readout_keeps_its_observable():
    program = LogicalCircuit()
    a, b = program.prepare(STEANE, basis="X"), program.prepare(STEANE, basis="Z")
    program.measure_checks(a, b)
    program.cnot(a, b)
    program.measure(a, basis="Z")
    program.measure_checks(b, rounds=10**9 - 1)
    program.measure(b, basis="Z")
    assert len(str(circuit := with_noise(program.to_stim(), "erasure", p=0.01))) < 10**5
    assert circuit.num_observables == 1 and circuit.num_measurements > 6 * 10**9


def test_a_block_that_waits_longer_than_stim_can_look_back_is_refused():
    program = LogicalCircuit()
    a, b = program.prepare(STEANE), program.prepare(STEANE)
    program.measure_checks(a, b)
    program.measure_checks(a, rounds=10**7)
    program.measure(b, basis="X")
    with pytest.raises(ValueError, match="block 1 .* further back than Stim"):
        program.to_stim()


@pytest.mark.parametrize("number", range(3))
@pytest.mark.parametrize("basis", ["X", "Z"])
def test_a_state_jumps_from_three_dimensions_to_two(number, basis):
    solid_code, flat_code, pairs = jumps()[number]
    program = LogicalCircuit()
    solid, flat = program.prepare(solid_code, basis=basis), program.prepare(flat_code, basis="Z")
    program.measure_checks(solid, flat, rounds=2)
    assert rank(program.cnot(solid, flat, pairs)) == flat_code.lx.shape[0]
    program.measure(solid, basis="X")
    program.measure_checks(flat)
    program.measure(flat, basis=basis)
    assert_complete(circuit := program.to_stim())
    assert circuit.num_observables == (solid_code if basis == "X" else flat_code).lx.shape[0]
    found = detectors(circuit)
    assert {kind for _, kind, _, _ in found} <= {0, 1, 2, 3}
    assert max(len(records) for (_, _, block, t), records in found.items() if (block, t) == (1, 2)) == 3


@pytest.mark.parametrize("step", ["nothing", "checks before", "checks after", "readout"])
def test_an_outcome_that_picks_up_random_checks_needs_them_measured(step):
    """The target's first logical Z takes on a check of the control. Its second is that of a bare qubit."""
    control = css_code(
        [[1, 1, 1, 1, 0]], [[1, 1, 0, 0, 0], [0, 1, 1, 0, 0], [1, 0, 1, 0, 0], [0, 0, 1, 1, 0]]
    )
    target = css_code([[1, 1, 0, 0]], [[0, 0, 0, 1]], lz=[[1, 1, 0, 0], [0, 0, 1, 0]])
    program = LogicalCircuit()
    a, b = program.prepare(control, basis="X"), program.prepare(target, basis="Z")
    program.measure_checks(a, rounds=int(step == "checks before"))
    program.cnot(a, b, [(0, 0), (2, 1), (4, 2)])
    program.measure(b, basis="Z")
    program.measure_checks(a, rounds=int(step == "checks after"))
    program.measure(a, basis="Z" if step == "readout" else "X")
    if step == "nothing":
        with pytest.raises(
            ValueError, match="Step 5, measure: Logical qubit 0 of block 1 has picked up Z checks"
        ):
            program.to_stim()
    else:
        assert_complete(program.to_stim())
        assert [(1, 0)] in program.observables()


@pytest.mark.parametrize(
    "step, message",
    [
        (lambda p, a, b, c: p.measure_checks(a, c), "measure_checks: Block 2 was read out in step 4"),
        (lambda p, a, b, c: p.cnot(c, a), "cnot: Block 2 was read out in step 4"),
        (lambda p, a, b, c: p.measure(c, basis="Z"), "measure: Block 2 was read out"),
        (lambda p, a, b, c: p.cnot(a, a), "cnot: Block 0 is given twice"),
        (lambda p, a, b, c: p.measure(basis="Z"), "measure: Give one or more"),
        (lambda p, a, b, c: p.measure(a, basis="Y"), "measure: basis must be"),
        (
            lambda p, a, b, c: p.measure_checks([a, b]),
            "measure_checks: Expected a block from prepare, not a list",
        ),
        (lambda p, a, b, c: p.measure_checks(a, 3), "measure_checks: .* name the other arguments"),
        (lambda p, a, b, c: p.measure_checks(a, rounds=-1), "measure_checks: rounds must be"),
        (lambda p, a, b, c: p.measure_checks(a, checks="Y"), "measure_checks: checks must be"),
        (lambda p, a, b, c: p.cnot(a, LogicalCircuit().prepare(STEANE)), "cnot: .* another LogicalCircuit"),
        (lambda p, a, b, c: p.prepare(HAMMING), "prepare: code must come from css_code"),
        (lambda p, a, b, c: p.prepare(STEANE, basis="both"), "prepare: basis must be"),
        (lambda p, a, b, c: p.prepare(STEANE, schedule=3), "prepare: The schedule cannot be used"),
        (lambda p, a, b, c: p.cnot(a, b), "cnot: The control has 15 qubits and the target has 7"),
        (lambda p, a, b, c: p.cnot(a, b, []), "cnot: pairs must list"),
        (lambda p, a, b, c: p.cnot(a, b, [(0, 0.5)]), "cnot: pairs must list"),
        (lambda p, a, b, c: p.cnot(a, b, [(0, 7)]), "cnot: The target's qubits are 0 to 6, but pairs has 7"),
        (lambda p, a, b, c: p.cnot(a, b, [(-1, 0)]), "cnot: The control's qubits are 0 to 14"),
        (lambda p, a, b, c: p.cnot(a, b, [(0, 0), (0, 1)]), "cnot: Qubit 0 of the control is in two pairs"),
        (lambda p, a, b, c: p.cnot(a, b, jumps()[0][2][1:]), "cnot: This CNOT is not a logical gate"),
        (
            lambda p, a, b, c: p.cnot(b, a, np.fliplr(jumps()[0][2])),
            "cnot: .* the target exchanged, it would",
        ),
    ],
)
def test_a_bad_step_is_named_and_changes_nothing(step, message):
    solid, flat, _ = jumps()[0]
    program = LogicalCircuit()
    blocks = [program.prepare(code) for code in (solid, flat, solid)]
    program.measure(blocks[2], basis="X")
    before = program.to_stim()
    with pytest.raises(ValueError, match=f"^Step 5, {message}"):
        step(program, *blocks)
    assert program.to_stim() == before


def test_a_cnot_is_taken_just_when_it_keeps_the_code_space():
    """Stim's own tableau says whether each check stays a product of checks."""
    code, verdicts = rotated_surface(2), []
    checks = [
        stim.PauliString("".join(np.where(row, pauli, "_")))
        for pauli, matrix in (("X", code.hx), ("Z", code.hz))
        for row in np.kron(np.eye(2), matrix.toarray())
    ]
    group = {
        str(math.prod(itertools.compress(checks, chosen), start=stim.PauliString(8)))
        for chosen in itertools.product([0, 1], repeat=len(checks))
    }
    for size in range(1, 5):
        for pairs in itertools.product(
            itertools.combinations(range(4), size), itertools.permutations(range(4), size)
        ):
            program, gate = LogicalCircuit(), stim.Circuit()
            gate.append("CX", (np.transpose(pairs) + [0, 4]).ravel())
            try:
                program.cnot(program.prepare(code), program.prepare(code), np.transpose(pairs))
                verdicts.append("taken")
            except ValueError as error:
                verdicts.append("idle" if "does nothing" in str(error) else "refused")
            assert (verdicts[-1] != "refused") == all(str(check.after(gate)) in group for check in checks)
    assert {"taken", "refused"} <= set(verdicts)


def repetition(length):
    """Against bit flips. A spare qubit has the one X check that a code must have."""
    pairs = np.eye(length - 1, length + 1, dtype=int) + np.eye(length - 1, length + 1, 1, dtype=int)
    return css_code(np.eye(length + 1, dtype=int)[-1:], pairs)


def test_windows_end_with_rounds_and_cut_no_error_of_a_block_that_waits():
    program = LogicalCircuit()
    busy, waiting = program.prepare(rotated_surface(5)), program.prepare(STEANE)
    for blocks in [busy, waiting], [busy], [busy, waiting]:
        program.measure_checks(*blocks, rounds=100)
    program.measure(busy, waiting, basis="X")
    circuit = with_noise(program.to_stim(), "circuit", p=0.001, idle=0)
    rounds = np.array([coords[3] for coords in circuit.get_detector_coordinates().values()])
    compiled = sweep_sinter.BpSweepCorrelatedDecoder().compile_decoder_for_dem(
        dem=circuit.detector_error_model()
    )
    *windows, _ = compiled._engine.sliding_windows
    assert len(windows) > 5
    for window in windows:
        assert rounds[window.cut] > rounds[window.cut - 1] and rounds[window.stop] > rounds[window.stop - 1]
        assert rounds[window.cut] < 100 or rounds[window.stop] > 200


@pytest.mark.slow
def test_windows_fit_a_large_block_that_comes_after_a_small_one():
    program = LogicalCircuit()
    for length, rounds, basis in (3, 6, "X"), (41, 200, "Z"):
        block = program.prepare(repetition(length), basis=basis, schedule="colouring")
        program.measure_checks(block, rounds=rounds, checks="Z")
        program.measure(block, basis="Z")
    circuit = with_noise(program.to_stim(), "circuit", p=0.04, q=0.06, idle=0)
    assert_lower_rate(failures(circuit, 3000), 3000, failures(circuit, 3000, look_ahead=10), 3000)

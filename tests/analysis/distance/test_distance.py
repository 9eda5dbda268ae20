"""`circuit_distance` against brute force and known answers."""

import itertools
import json

import numpy as np
import pytest
import stim

import sweep_sinter
from small_codes import random_code
from sweep_sinter._analysis.distance.bounds import Projection
from sweep_sinter._dem.flat import flatten
from sweep_sinter._dem.parse import parse


def assert_is_logical(found):
    left = set()
    for error in found.errors:
        left ^= {str(term.dem_target) for term in error.dem_error_terms}
        assert error.circuit_error_locations
    assert len(found.errors) == found.upper and left and all(target[0] == "L" for target in left)


@pytest.mark.parametrize("seed", range(40))
def test_it_equals_brute_force_on_random_models(seed):
    rng = np.random.default_rng(seed)
    flips = rng.random((13, 9)) < rng.uniform(0.2, 0.5)  # The last two qubits are the observables.
    flips[0, -1] = True
    lines = [f"E(0.1) {' '.join(f'X{qubit}' for qubit in np.flatnonzero(row))}" for row in flips]
    lines += [
        f"M {qubit}\n{'DETECTOR' if qubit < 7 else f'OBSERVABLE_INCLUDE({qubit - 7})'} rec[-1]"
        for qubit in range(9)
    ]
    sets = np.array(list(itertools.product([0, 1], repeat=13)))
    sums = sets @ flips % 2
    least = sets[~sums[:, :7].any(axis=1) & sums[:, 7:].any(axis=1)].sum(axis=1).min()
    found = sweep_sinter.circuit_distance(stim.Circuit("\n".join(lines)))
    assert found.lower == found.upper == least
    assert_is_logical(found)


@pytest.mark.parametrize("seed", range(5))
def test_it_equals_stims_search_on_random_codes(seed):
    code = random_code(np.random.default_rng(seed))
    circuit = sweep_sinter.memory_circuit(code=code, rounds=1, p=0.01, noise="circuit", basis="both")
    theirs = circuit.search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=99,
        dont_explore_edges_with_degree_above=99,
        dont_explore_edges_increasing_symptom_degree=False,
    )
    found = sweep_sinter.circuit_distance(circuit)
    assert found.lower == found.upper == len(theirs)


@pytest.mark.parametrize(
    "task, d, distance", [("surface_code:rotated_memory_x", 9, 9), ("color_code:memory_xyz", 5, 3)]
)
def test_it_proves_the_distance_of_stims_circuits(task, d, distance):
    found = sweep_sinter.circuit_distance(
        stim.Circuit.generated(task, distance=d, rounds=3, after_clifford_depolarization=0.001)
    )
    assert found.lower == found.upper == distance
    assert_is_logical(found)


def test_the_walk_flattens_a_sheet():
    dem = sweep_sinter.memory_circuit(
        lattice="cubic", boundary="periodic", size=6, rounds=0, p=0.01
    ).detector_error_model()
    part = Projection(flatten(parse(dem), shorten=False), np.arange(dem.num_detectors), 0b111)
    assert any(part.upper == 36 for _ in itertools.islice(part.explore(np.random.default_rng(0)), 200))


def test_out_of_time_it_claims_no_more_than_it_has_shown():
    found = sweep_sinter.circuit_distance(
        sweep_sinter.memory_circuit(lattice="cubic", size=6, rounds=1, p=0.01), 1e-9
    )
    assert (found.lower, found.upper, found.errors) == (
        1,
        None,
        [],
    ) and "at least 1. No logical error was" in str(found)


@pytest.mark.parametrize(
    "text, message",
    [
        ("X_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]", "no observable"),
        ("M 0\nOBSERVABLE_INCLUDE(0) rec[-1]", "no noise"),
        ("M(0.1) 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]", "flips a detector too"),
    ],
)
def test_a_circuit_with_no_distance_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        sweep_sinter.circuit_distance(stim.Circuit(text))


def test_the_command_gives_the_places_even_of_padding_and_heralds(command, tmp_path):
    (path := tmp_path / "c.stim").write_text(
        "MPAD(0.1) 1\nTICK\nM(0.1) 0\nHERALDED_PAULI_CHANNEL_1(0.1, 0, 0, 0) 1\nMPAD 0\n"
        "DETECTOR rec[-4] rec[-3]\nDETECTOR rec[-3] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-4]"
    )
    found = json.loads(command("distance", path, "--json")[1])
    assert found["lower"] == found["upper"] == 3
    assert sorted(error["place"] for error in found["errors"]) == [
        "a flip of measurement 0 from MPAD, after 0 TICKs",
        "a flip of measurement 1 from M 0, after 1 TICKs",
        "a herald with no error from HERALDED_PAULI_CHANNEL_1 1, after 1 TICKs",
    ]
    assert command("distance", path)[1].startswith("The distance is 3.\n  ")


def test_the_command_takes_several_files(command, tmp_path):
    for distance in 3, 5:
        settings = dict(distance=distance, rounds=1, before_round_data_depolarization=0.01)
        stim.Circuit.generated("repetition_code:memory", **settings).to_file(tmp_path / f"{distance}.stim")
    lines = map(json.loads, command("distance", tmp_path / "*.stim", "--json")[1].splitlines())
    assert {line["file"]: line["upper"] for line in lines} == {str(tmp_path / f"{d}.stim"): d for d in (3, 5)}
    (tmp_path / "7.stim").write_text("M(0.1) 0")
    status, printed, error = command("distance", tmp_path / "*.stim")
    assert status == 1 and "5.stim\nThe distance is 5." in printed and "7.stim: The circuit has no" in error


def assert_stim_explains_it_so(circuit, found):
    for error in found.errors:
        wanted = f"error(1) {' '.join(str(term.dem_target) for term in error.dem_error_terms)}"
        (theirs,) = circuit.explain_detector_error_model_errors(dem_filter=stim.DetectorErrorModel(wanted))
        assert error.dem_error_terms == theirs.dem_error_terms
        assert str(error.circuit_error_locations[0]) in map(str, theirs.circuit_error_locations)


def repetition_circuit(stages, size=5):
    """Each stage is a number of rounds, and how many qubits one error flips together in those rounds."""
    checks = " ".join(f"Z{k}*Z{k + 1}" for k in range(size - 1))
    lines = [f"MPP {checks}"]
    for rounds, width in stages:
        lines += [f"REPEAT {rounds} {{", "TICK", "SHIFT_COORDS(0, 1)"]
        lines += [f"E(0.01) {' '.join(f'X{k + j}' for j in range(width))}" for k in range(size - width + 1)]
        lines += [f"X_ERROR(0.01) {' '.join(map(str, range(size)))}", f"MPP(0.01) {checks}"]
        lines += [f"DETECTOR({k}, 0) rec[-{k}] rec[-{k + size - 1}]" for k in range(1, size)]
        lines.append("}")
    lines.append(f"M(0.01) {' '.join(map(str, range(size)))}")
    lines += [f"DETECTOR({k}, 1) rec[-{k}] rec[-{k + 1}] rec[-{k + size}]" for k in range(1, size)]
    return "\n".join([*lines, "OBSERVABLE_INCLUDE(0) rec[-1]"])


@pytest.mark.parametrize(
    "stages, size, distance",
    [
        ([(90, 1)], 5, 5),
        ([(90, 2), (80, 1)], 5, 3),
        ([(90, 1), (80, 2), (70, 1)], 5, 3),
        ([(90, 1), (80, 1), (1, 3)], 6, 2),
        ([(90, 1), (80, 5)], 5, 1),
        ([(200, 1)], 21, 21),
    ],
)
def test_the_weakest_stage_of_a_long_circuit_is_found_and_placed(stages, size, distance):
    circuit = stim.Circuit(repetition_circuit(stages, size))
    found = sweep_sinter.circuit_distance(circuit)
    assert found.lower == found.upper == distance
    assert_is_logical(found)
    assert_stim_explains_it_so(circuit, found)


def test_loops_within_loops_and_moved_qubits_are_placed():
    text = repetition_circuit([(90, 1), (80, 2)])
    nested = text.replace("REPEAT 90", "REPEAT 2 {\nREPEAT 90").replace("\nM(0.01)", "\n}\nM(0.01)")
    for circuit in stim.Circuit(nested), stim.Circuit(f"{text}\nQUBIT_COORDS(0, 0) 0 1 2 3 4"):
        found = sweep_sinter.circuit_distance(circuit)
        assert found.lower == found.upper == 3
        assert_stim_explains_it_so(circuit, found)


@pytest.mark.parametrize("task", ["surface_code:rotated_memory_x", "color_code:memory_xyz"])
@pytest.mark.parametrize("rounds", [100, 101, 102])
def test_a_long_circuit_has_the_distance_of_its_flattened_form(task, rounds):
    noise = dict(after_clifford_depolarization=0.001, before_measure_flip_probability=0.001)
    circuit = stim.Circuit.generated(task, distance=3, rounds=rounds, **noise)
    found, flat = map(sweep_sinter.circuit_distance, [circuit, circuit.flattened()])
    assert found.lower == found.upper == flat.lower == flat.upper
    assert_is_logical(found)
    assert_stim_explains_it_so(circuit, found)


def test_an_error_that_runs_through_every_round_is_not_cut_short():
    circuit = stim.Circuit(
        "M(0.1) 0\nOBSERVABLE_INCLUDE(0) rec[-1]\nREPEAT 150 {\nM(0.1) 0\nDETECTOR rec[-1] rec[-2]\n}"
    )
    found = sweep_sinter.circuit_distance(circuit)
    assert found.lower == found.upper == 151
    assert_is_logical(found)


def test_more_rounds_than_could_be_held():
    found = sweep_sinter.circuit_distance(stim.Circuit(repetition_circuit([(10**8, 1), (1, 2)])))
    assert found.lower == found.upper == 3
    assert_is_logical(found)
    assert max(error.circuit_error_locations[0].tick_offset for error in found.errors) == 10**8 + 1

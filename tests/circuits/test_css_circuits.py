"""Circuits for any CSS code, and the files of their schedules."""

import itertools
import re
import shlex

import numpy as np
import pytest
import stim

import sweep_sinter
from helpers import ROOT, one_round, rank
from small_codes import HAMMING, random_code, rotated_surface
from sweep_sinter._circuits.orders import default_schedule, schedule_for
from sweep_sinter._circuits.schedule import CnotSchedule, checked_schedule
from sweep_sinter._circuits.text import products

STEANE = sweep_sinter.css_code(HAMMING, HAMMING)
STORED = ROOT / "tests/stored/schedule_v1/steane.schedule"


def assert_paired(code):
    hx, hz, lx, lz = (matrix.toarray().astype(int) for matrix in (code.hx, code.hz, code.lx, code.lz))
    assert np.array_equal(lx @ lz.T % 2, np.eye(hx.shape[1] - rank(hx) - rank(hz)))
    assert not (hx @ lz.T % 2).any() and not (hz @ lx.T % 2).any()


def measures_its_checks(code, schedule):
    count = len(code.x) + len(code.z)
    checks = enumerate([*products("X", code.hx), *products("Z", code.hz)])
    flows = [flow for k, check in checks for flow in (f"{check} -> rec[{k - count}]", f"{check} -> {check}")]
    flows += [f"{word} -> {word}" for word in (*products("X", code.lx), *products("Z", code.lz))]
    return one_round(code, schedule).has_all_flows(list(map(stim.Flow, flows)))


@pytest.mark.parametrize("seed", range(25))
def test_every_circuit_of_a_random_code_is_deterministic_and_measures_its_checks(seed):
    assert_paired(code := random_code(np.random.default_rng(seed)))
    default, other = default_schedule(code), schedule_for(code, "colouring")
    assert measures_its_checks(code, default) and measures_its_checks(code, other)
    noises = [dict(noise=name) for name in ("phase_flip", "depolarizing", "circuit")]
    for noise, basis, detectors, rounds in itertools.product(
        [*noises, dict(noise="circuit", schedule=other, idle=0)], ["X", "Z", "both"], ["basis", "all"], [0, 2]
    ):
        settings = dict(code=code, basis=basis, detectors=detectors, rounds=rounds, **noise)
        dem = sweep_sinter.memory_circuit(
            p=0.01, **settings
        ).detector_error_model()  # It refuses random ones.
        own = {"X": len(code.x), "Z": len(code.z), "both": len(code.x) + len(code.z)}[basis]
        others = (len(code.x) + len(code.z) - own) * (detectors == "all")
        assert dem.num_detectors == (rounds + 1) * (own + others) - others * (noise["noise"] == "circuit")
        assert dem.num_observables == code.lx.shape[0] * (1 + (basis == "both"))


def test_an_order_is_accepted_just_when_it_measures_the_checks():
    code, rng, verdicts = rotated_surface(2), np.random.default_rng(0), []
    for _ in range(100):
        schedule = CnotSchedule.from_ticks(code, rng.permutation(8), 8)
        try:
            verdicts.append(str(checked_schedule(schedule, code)) == str(schedule))
        except ValueError as error:
            verdicts.append("disturb each other" not in str(error))
        assert verdicts[-1] == measures_its_checks(code, schedule)
    assert 10 < sum(verdicts) < 90


@pytest.mark.parametrize(
    "choice",
    [
        dict(lattice=name, boundary=edge, size=4)
        for name in ("cubic", "rhombic")
        for edge in ("open", "periodic")
    ]
    + [
        dict(lattice="color", size=3),
        dict(lattice="color", boundary="periodic", size=2),
        dict(lattice="bcc", size=3),
    ]
    + [dict(lattice="hypercubic", size=3), dict(periods=[[3, 0, 0], [0, 3, 0], [0, 1, 4]])],
    ids=str,
)
def test_a_built_in_code_is_paired_and_gives_the_same_circuit_either_way(choice):
    assert_paired(code := sweep_sinter.css_code(**choice))
    settings = dict(rounds=1, p=0.001, noise="circuit")
    circuit = sweep_sinter.memory_circuit(code=code, schedule=default_schedule(code), idle=0.001, **settings)
    assert (
        circuit == sweep_sinter.memory_circuit(**choice, **settings)
        and circuit.detector_error_model().num_errors
    )


def test_idle_sets_the_noise_of_resting_qubits_alone():
    usual, quiet, none = (
        str(sweep_sinter.memory_circuit(code=STEANE, rounds=2, p=0.01, noise="circuit", idle=idle))
        for idle in (None, 0.002, 0)
    )
    assert (
        quiet == usual.replace("DEPOLARIZE1(0.01)", "DEPOLARIZE1(0.002)") != usual
        and "DEPOLARIZE1" not in none
    )


@pytest.mark.parametrize(
    "arguments, message",
    [
        (
            (HAMMING, np.vstack([HAMMING, [0, 1, 0, 0, 0, 0, 0]])),
            r"X check 1 and Z check 3 do not commute.*\[1\]",
        ),
        ((HAMMING.T, HAMMING[:2].T), "may need transposing"),
        (([[1, 1]], [[1, 1]]), "no logical qubit"),
        ((HAMMING, 0 * HAMMING), "Row 0 of hz is all zeros"),
        ((HAMMING,), "both hx and hz"),
    ],
)
def test_matrices_that_are_no_code_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        sweep_sinter.css_code(*arguments)


@pytest.mark.parametrize(
    "settings, message",
    [
        (dict(noise="correlated"), "pairs of faces"),
        (dict(idle=0), "idle applies only"),
        (dict(schedule=STORED), "schedule applies only"),
        (dict(noise="circuit", schedule=[1]), "must come from find_schedule"),
        (dict(detectors="both"), "detectors must be one of"),
    ],
)
def test_settings_that_do_not_apply_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        sweep_sinter.memory_circuit(code=STEANE, rounds=1, p=0.01, **settings)


def test_the_stored_schedule_opens_and_is_still_the_colouring():
    assert (
        str(checked_schedule(STORED, STEANE)) == STORED.read_text() == str(schedule_for(STEANE, "colouring"))
    )


@pytest.mark.parametrize("path", sorted(ROOT.glob("circuits/*.schedule")), ids=lambda path: path.stem)
def test_the_schedules_in_circuits_fit_the_codes_that_their_comments_name(path, command, tmp_path):
    flags = shlex.split(re.search(r"(?m)^# For (--.*)", path.read_text())[1])
    settings = "--noise", "circuit", "--rounds", 2, "--p", 0.001, "--basis", "both", "--out_dir", tmp_path
    status, written, _ = command("generate", *flags, "--schedule", path, *settings)
    assert not status and stim.Circuit.from_file(written.strip()).detector_error_model().num_errors


def test_a_schedule_may_be_given_as_rows_and_list_the_checks_in_another_order():
    stored = checked_schedule(STORED, STEANE)
    x = [[None if qubit < 0 else qubit for qubit in row] for row in stored.x.tolist()]
    short = [row[:4] for row in x]
    for rows in (
        [*x, *stored.z],
        [short[::-1], stored.z],
        (stored.x, stored.z),
        np.vstack([stored.x, stored.z]),
    ):
        assert str(checked_schedule(rows, STEANE)) == str(stored)


@pytest.mark.parametrize(
    "rows, message",
    [
        ([[0, 1, 2, 3]], "It has 1 rows, but the code has 1 X checks and 1 Z checks"),
        ([[0, 1, 2, 3], [1, 0, 3, 2.0]], "Z0 must be a list of qubits"),
        ([[0, 1, 2, 3], [1, 0, 3, 10**30]], "from 0 to 3"),
        ([[0, 1, 2, 3], 5], "Z0 must be a list of qubits"),
        ([[], []], r"X0 meets the qubits \[\]"),
        ([[[0, 1, 2, 3]] * 2, [[1, 0, 3, 2]]], "It has 2 X checks"),
        ([[0, 1, 2, 3], [3, 0, 1, 2]], "disturb each other"),
        ({"X0": [0, 1, 2, 3]}, "not be this dict"),
    ],
)
def test_bad_rows_are_refused_with_the_cause(rows, message):
    with pytest.raises(ValueError, match=message):
        checked_schedule(rows, sweep_sinter.css_code([[1] * 4], [[1] * 4]))


@pytest.mark.parametrize(
    "change, message",
    [
        (lambda lines: lines[1:], "must start with the line"),
        (lambda lines: [lines[0].replace("1", "2"), *lines[1:]], "has version 2"),
        (lambda lines: lines[:-1], "2 Z checks, but the code has 3"),
        (lambda lines: [*lines, lines[2]], "Line 9 gives X0 a second time"),
        (lambda lines: [*lines[:-1], lines[-1] + " ."], "Line 8 has 9 ticks"),
        (lambda lines: [*lines[:-1], lines[-1] + " x"], "Line 8 must be like"),
        (lambda lines: [line.replace(" 0 ", " 1 ") for line in lines], r"X0 meets the qubits \[1, 2, 4, 6\]"),
        (lambda lines: [*lines[:3], lines[2].replace("X0", "X1"), *lines[4:]], "so does an earlier one"),
        (lambda lines: [*lines[:5], *(line.replace("X", "Z") for line in lines[2:5])], "two gates in tick 0"),
    ],
)
def test_a_damaged_schedule_is_refused_with_its_name_and_the_cause(change, message, tmp_path):
    (path := tmp_path / "mine.txt").write_text("\n".join(change(STORED.read_text().splitlines())))
    with pytest.raises(ValueError, match=f"mine.txt cannot be used.*{message}"):
        checked_schedule(path, STEANE)

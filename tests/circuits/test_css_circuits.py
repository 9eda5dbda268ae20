"""Circuits for any CSS code, and the files of their schedules."""

import itertools

import numpy as np
import pytest
import stim

import sweep_sinter
from helpers import ROOT, one_round, rank
from small_codes import HAMMING, random_code, rotated_surface
from studies.further.schedules import SHIPPED, path_of
from sweep_sinter._analysis.schedules.solver import ScheduleSolver
from sweep_sinter._circuits.orders import default_schedule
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
    assert_paired(code := random_code(rng := np.random.default_rng(seed)))
    default = default_schedule(code)
    solver = ScheduleSolver(code, np.arange(code.hx.nnz + code.hz.nnz), default.depth)
    other = CnotSchedule.from_ticks(code, solver.any_schedule(rng), default.depth)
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
            verdicts.append(checked_schedule(schedule, code) is schedule)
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


def test_the_stored_schedule_opens_and_is_still_the_default():
    assert str(checked_schedule(STORED, STEANE)) == STORED.read_text() == str(default_schedule(STEANE))


@pytest.mark.parametrize("name", SHIPPED)
def test_the_schedules_in_circuits_fit_their_codes(name):
    assert measures_its_checks(SHIPPED[name], checked_schedule(path_of(name), SHIPPED[name]))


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
        (lambda lines: [*lines[:5], *(line.replace("X", "Z") for line in lines[2:5])], "two gates in tick 0"),
    ],
)
def test_a_damaged_schedule_is_refused_with_its_name_and_the_cause(change, message, tmp_path):
    (path := tmp_path / "mine.txt").write_text("\n".join(change(STORED.read_text().splitlines())))
    with pytest.raises(ValueError, match=f"mine.txt cannot be used.*{message}"):
        checked_schedule(path, STEANE)

"""The parts of the search for a gate order, and the whole."""

import itertools
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
import stim

import sweep_sinter
from helpers import assert_lower_rate, run, wrong_shots
from ordered_codes import rectangle
from small_codes import HAMMING
from sweep_sinter._analysis.schedules import jobs
from sweep_sinter._analysis.schedules.candidates import OrderCandidate, winner
from sweep_sinter._analysis.schedules.race import ScheduleRace
from sweep_sinter._analysis.schedules.score import ErasureModel, erasure_models, scores
from sweep_sinter._circuits.memory import Memory
from sweep_sinter._circuits.orders import schedule_for
from sweep_sinter._circuits.schedule import checked_schedule
from sweep_sinter._dem.flat import flatten
from sweep_sinter._dem.parse import parse

SURFACE = rectangle(3, 3)
STEANE = sweep_sinter.css_code(HAMMING, HAMMING)
not_improved = pytest.mark.filterwarnings("ignore:The search did not improve")


def noise(p=0.002, noise="circuit", **more):
    return Memory.checked(rounds=3, p=p, q=None, noise=noise, basis="X", **more)


def score(code, schedule, memory):
    models = erasure_models(code, memory, schedule_for(code, schedule))
    return np.mean(list(itertools.islice(scores(models, np.random.RandomState(0)), 4)))


def rate_of_the_error_on_d0(text):
    """D1 is a herald, and D2 a check of the other basis."""
    model = flatten(parse(stim.DetectorErrorModel(text)), shorten=False)
    detectors = np.arange(model.num_detectors)
    (rate,) = ErasureModel.of(model, detectors == 0, detectors == 1, 1).rates
    return -np.expm1(-rate)


def test_an_error_counts_as_the_erasure_that_is_as_harmful():
    plain = (0.01**0.75 + 0.99**0.75) ** (4 / 3) - 1
    assert rate_of_the_error_on_d0("error(0.01) D0 L0") == pytest.approx(plain / (2 ** (1 / 3) - 1))
    assert rate_of_the_error_on_d0("error(0.01) D0 D1 L0\nerror(0.01) D1") == pytest.approx(0.02)
    in_two_halves = rate_of_the_error_on_d0("error(0.005) D0 L0\nerror(0.005) D0 D2 L0")
    assert in_two_halves == pytest.approx(rate_of_the_error_on_d0("error(0.01) D0 L0"))


@pytest.mark.parametrize(
    "settings", [{}, dict(noise="si1000"), dict(noise="erasure"), dict(bias=10)], ids=str
)
def test_the_score_sees_each_basiss_own_checks_under_every_noise(settings):
    """The tetrahedral code has unlike bases, and coordinates like those of heralds."""
    code = sweep_sinter.css_code(lattice="color", size=5)
    models = erasure_models(code, noise(**settings), schedule_for(code, "colouring"))
    for model, checks in zip(models, (code.x, code.z)):
        assert model.symptoms.shape[1] == 4 * len(checks)
        assert not model.classes[np.diff(model.symptoms.indptr) == 0].any() and model.classes.any()


@pytest.mark.slow
def test_the_score_ranks_orders_and_noises_as_shots_do():
    code, decoder, shots = rectangle(5, 5), sweep_sinter.BpSweepCorrelatedDecoder(), 10_000
    cases = [(None, noise(0.006, "erasure")), (None, noise(0.006)), ("colouring", noise(0.006))]
    circuits = [stim.Circuit(memory.text(code, schedule_for(code, order))) for order, memory in cases]
    failures = [wrong_shots(decoder, circuit, shots).sum() for circuit in circuits]
    for fewer, more in itertools.pairwise(failures):
        assert_lower_rate(fewer, shots, more, shots)
    assert all(2 * low < high for low, high in itertools.pairwise(score(code, *case) for case in cases))


def finalist(score, failures, name=None, distance=3):
    own = OrderCandidate(schedule_for(SURFACE, None), name, failures=failures, shots=10_000)
    own.add_scores([0.9 * score, 1.1 * score] * 8)
    own.lightest = {"X": distance, "Z": 3}
    return own


@pytest.mark.parametrize(
    "first, second",
    [
        ((1, 110), (2, 100, "known")),  # The score decides where the shots are not clear,
        ((2, 100, "known"), (1, 200)),  # and the shots where they are.
        ((1.01, 100, "known"), (1, 100)),  # Level scores go to the known order,
        ((1.01, 100, None, 3), (1, 100, "known", 2)),  # but first to the greater distance.
    ],
)
def test_which_finalist_wins(first, second):
    pair = [finalist(*first), finalist(*second)]
    assert winner(pair) is winner(pair[::-1]) is pair[0]


@pytest.mark.parametrize("step", [0.01, 0.2, 5])
def test_every_finalist_is_sampled_however_soon_the_time_ends(step):
    known = [schedule_for(SURFACE, "colouring"), schedule_for(SURFACE, None)]
    race = ScheduleRace(jobs.ScheduleProblem(SURFACE, noise(0.01), known), ["colouring", "default"], 1, 0)
    for spent in itertools.count(0, step):
        if (call := race.next_call(spent)) is None:
            break
        call.on_result(call.function(*call.args))
    assert all(own.shots and own.lightest for own in race.finalists) and race.finalists[:2] == race.known
    assert (len(race.finalists) > 2) == (race.tried > 0) and (step > 0.01 or race.tried > 3)
    assert race.best().name != "colouring"


def test_a_search_with_no_time_returns_the_default_and_says_so_and_what_it_knows(command, tmp_path):
    code = rectangle(5, 3)
    np.savez(path := tmp_path / "code.npz", hx=code.hx.toarray(), hz=code.hz.toarray())
    flags = "--max_seconds", 1e-6, "--processes", 1, "--quiet", "--out", tmp_path / "order"
    status, _, said = command("schedule", "--hx", path, "--hz", path, *flags)
    assert not status and "did not improve on the default, and returns that. It had no time" in said
    assert str(checked_schedule(tmp_path / "order", code)) == str(schedule_for(code, None))
    for text in said, (tmp_path / "order").read_text():
        assert "4 ticks" in text and "of 128 shots" in text
        assert all(f"found has {d} faults. The code's own distance is {d}." in text for d in (3, 5))


@not_improved
def test_it_reports_the_circuits_distance_in_each_basis():
    code = sweep_sinter.css_code(lattice="color", size=3)
    found = sweep_sinter.find_schedule(code, max_seconds=1e-6, num_workers=1)
    for basis, size in found.lightest_errors.items():
        circuit = sweep_sinter.memory_circuit(
            code=code, schedule=found, noise="circuit", p=0.001, rounds=2, basis=basis
        )
        assert size == sweep_sinter.circuit_distance(circuit).upper
    assert [own.upper for own in found.code_distances.values()] == [7, 3]


def test_a_start_in_any_form_is_kept_if_nothing_beats_it(monkeypatch, tmp_path):
    good, poor = schedule_for(SURFACE, None), schedule_for(SURFACE, "colouring")
    monkeypatch.setattr("sweep_sinter._analysis.schedules.search.default_schedule", lambda code: poor)
    good.to_file(path := tmp_path / "mine.schedule")
    rows, pair = [*good.x.tolist(), *good.z.tolist()], [good.x.tolist(), good.z.tolist()]
    for start in path, [str(path)], good, rows, [rows], [rows, rows], pair, [pair], ["colouring", pair]:
        with pytest.warns(UserWarning, match="did not improve on (start number|.*mine.schedule)"):
            found = sweep_sinter.find_schedule(SURFACE, 0.005, 1e-6, start=start, num_workers=1, seed=0)
        assert np.array_equal(found.ticks(), good.ticks())


@pytest.mark.parametrize(
    "settings, message",
    [
        (dict(start=[[[0, 1]]]), "Start number 1: The schedule cannot be used: It has 1 rows"),
        (dict(start=5), "Start number 1.*not be this int"),
        (dict(noise="phase_flip"), "noise must be one of"),
        (dict(noise="si1000", idle=0), "idle applies only"),
        (dict(erasure=0.5), "erasure applies only"),
        (dict(p=0), "p must be above 0"),
    ],
)
def test_bad_arguments_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        sweep_sinter.find_schedule(STEANE, **settings)


@not_improved
@pytest.mark.parametrize(
    "flags, words",
    [
        ("--noise si1000", "si1000 noise with p = "),
        ("--noise erasure --erasure 1 --q 0", "erasure = 1, q = 0"),
        ("--bias inf --idle 0", "idle = 0, bias = inf"),
    ],
)
def test_the_command_searches_and_samples_under_the_noise_that_it_is_given(flags, words, command):
    settings = "--lattice color --size 3 --max_seconds 0.5 --processes 1 --quiet"
    status, _, said = command("schedule", *settings.split(), *flags.split())
    assert not status and said.count(words) == 2


@not_improved
@pytest.mark.parametrize(
    "hx, hz",
    [([[1, 0, 0]], [[0, 1, 0]]), ([[1, 1, 0, 0]], [[0, 0, 1, 1]]), ([[1] * 4] * 3, [[1] * 4])],
    ids=str,
)
def test_codes_with_few_orders_or_unprotected_qubits_are_searched_too(hx, hz):
    code = sweep_sinter.css_code(hx, hz)
    found = sweep_sinter.find_schedule(code, max_seconds=0.5, num_workers=1)
    assert checked_schedule(found, code).depth <= schedule_for(code, "colouring").depth and found.failures


def test_one_worker_needs_no_main_guard(tmp_path):
    (path := tmp_path / "script.py").write_text(
        f"import sweep_sinter\ncode = sweep_sinter.css_code({HAMMING.tolist()}, {HAMMING.tolist()})\n"
        "print(sweep_sinter.find_schedule(code, max_seconds=0.1, num_workers=1))"
    )
    assert run(sys.executable, path).stdout.count("sweep-sinter schedule, version 1") == 1


@pytest.mark.parametrize(
    "number, workers, send",
    [
        (signal.SIGTERM, 1, os.kill),
        pytest.param(signal.SIGINT, 1, os.kill, marks=pytest.mark.slow),
        pytest.param(signal.SIGINT, 2, os.killpg, marks=pytest.mark.slow),
        pytest.param(signal.SIGTERM, 2, os.kill, marks=pytest.mark.slow),
        pytest.param(signal.SIGTERM, 2, os.killpg, marks=pytest.mark.slow),
    ],
)
def test_a_signal_keeps_the_best_so_far(number, workers, send, tmp_path):
    words = f"-m sweep_sinter schedule --lattice color --size 3 --max_seconds 3000 --processes {workers}"
    with subprocess.Popen(
        [sys.executable, *words.split(), "--out", tmp_path / "order"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert any(" of 3000 s" in line for line in process.stderr)
        send(process.pid, number)
        said = process.stderr.read()
    assert not process.returncode and "best so far" in said
    assert checked_schedule(tmp_path / "order", sweep_sinter.css_code(lattice="color", size=3))


@pytest.mark.long
def test_it_improves_on_a_poor_start_and_keeps_the_full_distance(monkeypatch):
    code = rectangle(5, 5)
    poor = schedule_for(code, "colouring")
    monkeypatch.setattr("sweep_sinter._analysis.schedules.search.default_schedule", lambda code: poor)
    found = sweep_sinter.find_schedule(code, max_seconds=30, seed=0, num_workers=2)
    circuit = sweep_sinter.memory_circuit(
        code=code, schedule=found, rounds=3, p=0.001, noise="circuit", basis="both"
    )
    assert sweep_sinter.circuit_distance(circuit).upper == 5 and found.depth < poor.depth

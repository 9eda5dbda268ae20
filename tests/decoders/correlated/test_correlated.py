"""bp-sweep-correlated."""

import math
import re
import tracemalloc

import numpy as np
import pytest
import sinter
import stim

import foreign
import sweep_sinter
from helpers import (
    PLUGIN,
    assert_lower_rate,
    assert_same_rate,
    circuit,
    decode,
    drawn_counts,
    run,
    sample,
    single_faults,
    wrong_shots,
)
from studies.tools import other_codes
from sweep_sinter._sinter.registry import named_decoders
from unlike_models import cnot_between_tori

pytestmark = pytest.mark.filterwarnings("error")

DECODERS = named_decoders(seed=0)
OURS = DECODERS["bp-sweep-correlated"]


def errors(decoder, source, shots):
    return int(wrong_shots(decoder, source, shots).sum())


@pytest.mark.parametrize(
    "source",
    [
        circuit("cubic", "periodic", 4, 9, 0.001, noise="circuit"),
        circuit("cubic", "periodic", 6, 9, 0.001, noise="circuit"),
        circuit("cubic", "open", 3, 30, 0.001, noise="circuit", basis="both"),
        circuit("rhombic", "open", 3, 60, 0.001, noise="depolarizing", basis="Z"),
        circuit("hypercubic", "periodic", 3, 9, 0.001, noise="depolarizing", basis="both"),
        foreign.memory(*foreign.box(3, 3, 3), rounds=10, noise="data", reset=False, other_basis=True),
        foreign.memory(*foreign.hollow(4, 1), rounds=36, noise="data"),
        cnot_between_tori(3, 25, "Z", p=0, q=0.001, idle=0.001),
    ],
    ids=["loops", "large", "both", "points", "4D", "no resets", "walls", "CNOT"],
)
def test_single_faults_are_corrected_across_the_seams_of_windows(source):
    dem = foreign.model(source)
    events, flips = single_faults(dem)
    chosen = np.random.default_rng(0).permutation(len(events))[:1500]
    decoder = sweep_sinter.BpSweepCorrelatedDecoder(window=1, on_stuck="discard", seed=0)
    compiled = decoder.compile_decoder_for_dem(dem=dem)
    assert not compiled._engine.driver.first.bounds.is_last
    predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events[chosen])
    assert np.array_equal(predicted[:, :-1], flips[chosen]) and not predicted[:, -1].any()


@pytest.mark.parametrize(
    "rounds, p, shots", [(4, 0.016, 3000), pytest.param(40, 0.012, 1500, marks=pytest.mark.long)]
)
def test_it_beats_bp_sweep_under_circuit_noise(rounds, p, shots):
    source = circuit("cubic", "periodic", 4 if rounds == 4 else 3, rounds, p, noise="circuit")
    assert_lower_rate(errors(OURS, source, shots), shots, errors(DECODERS["bp-sweep"], source, shots), shots)


def only_observables(source, kept):
    """With the detectors of both bases, but no other observables."""
    dropped = rf"(?m)^ *OBSERVABLE_INCLUDE\((?![{kept}]\)).*$"
    return stim.Circuit(re.sub(dropped, "", str(source)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "source",
    [
        circuit("cubic", "periodic", 4, 24, 0.012, noise="depolarizing", basis="both"),
        circuit("cubic", "periodic", 4, 4, 0.002, noise="circuit", basis="both"),
        only_observables(circuit("cubic", "periodic", 4, 30, 0.001, noise="circuit", basis="both"), "345"),
    ],
    ids=["several windows", "circuit noise", "no observable of the loops"],
)
def test_phase_flips_help_with_bit_flips(source):
    assert_lower_rate(errors(OURS, source, 1500), 1500, errors(DECODERS["sweep-match"], source, 1500), 1500)


def bicycle_code():
    """The [[72,12,6]] bivariate bicycle code of Bravyi and others, which is no toric code."""
    shift = np.roll(np.eye(6, dtype=int), 1, axis=1)
    x, y = np.kron(shift, np.eye(6, dtype=int)), np.kron(np.eye(6, dtype=int), shift)
    a, b = x @ x @ x + y + y @ y, y @ y @ y + x + x @ x
    return np.hstack([a, b]).astype(np.uint8), np.hstack([b.T, a.T]).astype(np.uint8)


@pytest.mark.slow
@pytest.mark.parametrize("rounds", [3, 60])
def test_a_model_with_no_lattice_is_decoded_with_no_warning(rounds):
    source = foreign.memory(*bicycle_code(), noise="data", p=0.006, rounds=rounds)
    events, actual = sample(source, 1000)
    predicted = decode(source, events, sweep_sinter.BpSweepCorrelatedDecoder(on_stuck="discard"))
    assert not predicted[:, -1].any()
    assert_lower_rate(
        (predicted[:, :-1] != actual).any(axis=1).sum(), 1000, actual.any(axis=1).sum() // 4, 1000
    )


def test_without_a_lattice_an_impossible_syndrome_is_stuck():
    """The code has redundant checks, so no error flips just one."""
    dem = sweep_sinter.circuit_from_checks(
        bicycle_code()[0], np.ones(72), rounds=0, p=0.01
    ).detector_error_model()
    events = np.vstack([single_faults(dem)[0][:1], np.array([[1, 0, 0, 0, 0]], np.uint8)])
    assert decode(dem, events, sweep_sinter.BpSweepCorrelatedDecoder(on_stuck="discard"))[:, 1].tolist() == [
        0,
        1,
    ]


@pytest.mark.slow
@pytest.mark.parametrize("basis, p", [pytest.param("X", 0.012, marks=pytest.mark.long), ("both", 0.001)])
def test_the_fused_form_agrees_and_keeps_no_history(basis, p):
    source = circuit("cubic", "open", 3, 30, p, noise="circuit", basis=basis)
    assert_same_rate(drawn_counts(source, 3072, OURS)[0].sum(), 3072, errors(OURS, source, 3072), 3072)
    peaks = []
    for rounds in 120, 720:
        task = sinter.Task(circuit=circuit("cubic", "open", 3, rounds, 0.001, noise="circuit", basis=basis))
        sampler = sweep_sinter.BpSweepCorrelatedSampler().compiled_sampler_for_task(task)
        sampler.sample(256)
        tries = []  # A table is built when a shot first needs it, and a history would be in every try.
        for _ in range(3):
            tracemalloc.start()
            sampler.sample(32)
            tries.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        peaks.append(min(tries))
    assert peaks[1] - peaks[0] < 170_000  # A history of the extra rounds would take 1.7 MB.


def test_matching_holds_only_a_window_of_the_rounds():
    dem = circuit("cubic", "open", 3, 10**8, 0.001, noise="depolarizing", basis="both").detector_error_model()
    engine = OURS.compile_decoder_for_dem(dem=dem)._engine
    assert engine.driver.first.bounds.stop < dem.num_detectors / 10**6


@pytest.mark.parametrize("text", ["", "error(0) D0 L0", "error(0) D0 D1 ^ D2 L0\nerror(0) L0"])
def test_noiseless_models(text, command, tmp_path):
    dem = stim.DetectorErrorModel(f"{text}\ndetector D4\nlogical_observable L0")
    assert decode(dem, np.zeros((3, 1), np.uint8), OURS).tolist() == [[0]] * 3
    dem.to_file(tmp_path / "m.dem")
    assert command("inspect", tmp_path / "m.dem")[0] == 0


def test_a_mechanism_that_is_listed_twice_is_one_with_their_joint_probability():
    source = other_codes.memory(other_codes.simplex_product(1, 2), rounds=2, p=0.02, q=0.02)
    dem = source.detector_error_model()
    half = (1 - math.sqrt(1 - 2 * 0.02)) / 2
    twice = stim.DetectorErrorModel(
        re.sub(r"error\(.*?\)(.*)", rf"error({half})\1\nerror({half})\1", str(dem))
    )
    events, _ = sample(source, 1000)
    assert twice.num_errors == 2 * dem.num_errors
    assert np.array_equal(decode(twice, events, OURS), decode(dem, events, OURS))


@pytest.mark.parametrize("option", ["window", "iterations", "retries"])
def test_bad_options(option):
    with pytest.raises(ValueError, match=f"{option} must be a whole number"):
        sweep_sinter.BpSweepCorrelatedDecoder(**{option: -1})


@pytest.mark.slow
def test_through_sinter(tmp_path):
    circuit("cubic", "open", 3, 3, 0.02, noise="circuit").to_file(tmp_path / "c.stim")
    flags = "--circuits c.stim --max_shots 2000 --processes 1 --save_resume_filepath s.csv --decoders"
    run(
        "sinter",
        "collect",
        *PLUGIN,
        *flags.split(),
        "bp-sweep-correlated",
        "bp-sweep-correlated-fused",
        cwd=tmp_path,
    )
    first, second = sinter.read_stats_from_csv_files(tmp_path / "s.csv")
    assert first.errors and second.errors
    assert_same_rate(first.errors, 2000, second.errors, 2000)


def test_the_thorough_preset_by_name(command, tmp_path):
    source, name = circuit("cubic", "open", 3, 2, 0.03), "bp-sweep-correlated-thorough"
    events, _ = sample(source, 50)
    source.detector_error_model().to_file(tmp_path / "m.dem")
    events.tofile(tmp_path / "events.b8")
    files = "--dem", tmp_path / "m.dem", "--in", tmp_path / "events.b8", "--out", tmp_path / "flips.b8"
    assert command("predict", "--decoder", name, *files, "--in_format", "b8", "--out_format", "b8")[0] == 0
    expected = decode(source, events, sweep_sinter.BpSweepCorrelatedDecoder(effort="thorough"))
    assert (tmp_path / "flips.b8").read_bytes() == expected.tobytes()
    with pytest.raises(ValueError, match="effort"):
        sweep_sinter.BpSweepCorrelatedDecoder(effort="most")

import numpy as np
import pymatching
import pytest
import sinter
import stim

import sweep_sinter
from helpers import (
    LATTICES,
    PLUGIN,
    assert_lower_rate,
    assert_same_rate,
    circuit,
    decode,
    pack,
    rank,
    run,
    sample,
    single_faults,
    smallest,
)
from sweep_sinter._codes.lattices.families import built_in_code
from sweep_sinter._decoders.match_repair import vertex_metachecks, winding_metachecks
from sweep_sinter._sinter.registry import named_decoders

DECODERS = named_decoders(seed=0)


def errors(name, source, shots):
    events, actual = sample(source, shots)
    return int((decode(source, events, DECODERS[name]) != actual).any(axis=1).sum())


@pytest.mark.parametrize("lattice, boundary", LATTICES)
def test_the_metachecks_pass_true_syndromes_and_nothing_else(lattice, boundary):
    checks = built_in_code(lattice, boundary, 4).x
    metachecks = np.vstack([vertex_metachecks(checks).toarray(), winding_metachecks(checks).toarray()])
    assert not (metachecks @ checks.matrix.toarray() % 2).any()
    assert rank(metachecks) + rank(checks.matrix.toarray()) == len(checks)


@pytest.mark.slow
@pytest.mark.parametrize("lattice, boundary", LATTICES)
@pytest.mark.parametrize("name, basis", [("sweep-match", "both"), ("match-repair", "X")])
def test_every_single_circuit_fault_is_corrected(lattice, boundary, name, basis):
    size = smallest(lattice, boundary, 5)
    dem = circuit(lattice, boundary, size, 2, 0.001, noise="circuit", basis=basis).detector_error_model()
    events, flips = single_faults(dem)
    assert np.array_equal(decode(dem, events, DECODERS[name]), flips)


def test_match_repair_beats_sweep():
    source = circuit("cubic", "periodic", 6, 32, 0.022)
    assert_lower_rate(errors("match-repair", source, 512), 512, errors("sweep", source, 512), 512)


@pytest.mark.slow
@pytest.mark.parametrize(
    "lattice, boundary, p", [(*kind, p) for kind, p in zip(LATTICES, (0.05, 0.05, 0.11, 0.07))]
)
def test_match_repair_improves_with_size(lattice, boundary, p):
    """At p = 0.022 it fails too rarely for a quick test; studies/further/match_repair.py measures that."""
    small, large = (circuit(lattice, boundary, size, 8, p, q=0.025) for size in (4, 8))
    assert_lower_rate(errors("match-repair", large, 1024), 1024, errors("match-repair", small, 4096), 4096)


def test_a_round_whose_repair_winds_round_the_torus_is_passed_over():
    """Two of the three edges of a line have measurement errors, so matching completes the line."""
    source = circuit("cubic", "periodic", 3, 4, 0.01)
    number = {tuple(place): k for k, place in source.get_detector_coordinates().items()}
    events, flips = single_faults(source.detector_error_model())
    faces = np.unpackbits(events, axis=1).sum(axis=1) == 4
    bits = np.zeros((1, source.num_detectors), bool)
    bits[0, [number[x, 0, 0, t] for x in (0.5, 1.5) for t in (1, 2)]] = True
    assert np.array_equal(decode(source, events[faces] ^ pack(bits), DECODERS["match-repair"]), flips[faces])


@pytest.mark.parametrize("lattice, boundary", LATTICES)
@pytest.mark.parametrize("noise, p", [("phase_flip", 0.012), ("correlated", 0.002), ("circuit", 0.002)])
def test_sweep_match_agrees_with_pymatching_on_bit_flips(lattice, boundary, noise, p):
    source = circuit(lattice, boundary, 4, 9, p, basis="Z", noise=noise)
    events, actual = sample(source, 2000)
    matching = pymatching.Matching(source.detector_error_model(decompose_errors=True))
    theirs = matching.decode_batch(events, bit_packed_shots=True, bit_packed_predictions=True)
    ours = decode(source, events, DECODERS["sweep-match"])
    assert (ours != actual).any()
    assert_same_rate((ours != actual).sum(), 2000, (theirs != actual).sum(), 2000)


@pytest.mark.slow
@pytest.mark.parametrize("lattice, boundary", LATTICES)
def test_both_bases_fail_as_each_does_alone(lattice, boundary):
    source = circuit(lattice, boundary, 4, 8, 0.03, q=0.01, basis="both", noise="depolarizing")
    events, actual = sample(source, 2000)
    wrong = np.unpackbits(decode(source, events, DECODERS["sweep-match"]) ^ actual, axis=1, bitorder="little")
    for basis, part in zip("XZ", np.split(wrong[:, : source.num_observables], 2, axis=1)):
        alone = circuit(lattice, boundary, 4, 8, 0.02, q=0.01, basis=basis)
        assert_same_rate(part.any(axis=1).sum(), 2000, errors("sweep-match", alone, 2000), 2000)


@pytest.mark.slow
@pytest.mark.parametrize("lattice, p", [("cubic", 0.002), ("rhombic", 0.0005)])
def test_circuit_level_failures_fall_with_size(lattice, p):
    small, large = (
        circuit(lattice, "periodic", size, 4, p, basis="both", noise="circuit") for size in (4, 8)
    )
    assert_lower_rate(errors("sweep-match", large, 3000), 3000, errors("sweep-match", small, 3000), 3000)


@pytest.mark.parametrize("name", DECODERS)
@pytest.mark.parametrize("p, q, rounds", [(0, 0, 2), (0, 0.01, 2), (0.003, 0, 2), (0.003, 0.003, 0)])
def test_every_decoder_takes_any_batch_and_any_rates(name, p, q, rounds):
    source = circuit("cubic", "periodic", 5, rounds, p, q=q, basis="both" if name == "sweep-match" else "X")
    for shots in 0, 1, 65, 513:
        events, actual = sample(source, shots)
        assert np.array_equal(decode(source, events, DECODERS[name]), actual)


@pytest.mark.parametrize(
    "name",
    [name for name in sweep_sinter.sinter_decoders() if name != "sweep-match" and "correlated" not in name],
)
@pytest.mark.parametrize("basis, observable", [("Z", "L0"), ("both", "L1")])
def test_decoders_of_phase_flips_refuse_bit_flips_and_name_another(name, basis, observable):
    source, decoder = circuit(basis=basis, noise="depolarizing"), sweep_sinter.sinter_decoders()[name]
    with pytest.raises(ValueError, match=f"cannot predict the observable {observable},.*Use sweep-match"):
        if name.endswith("fused"):
            decoder.compiled_sampler_for_task(sinter.Task(circuit=source))
        else:
            decoder.compile_decoder_for_dem(dem=source.detector_error_model())


def test_sweep_match_refuses_a_logical_y():
    text = str(circuit(basis="both", noise="depolarizing")).replace("INCLUDE(1)", "INCLUDE(0)")
    with pytest.raises(ValueError, match="cannot predict the observable L0"):
        DECODERS["sweep-match"].compile_decoder_for_dem(dem=stim.Circuit(text).detector_error_model())


@pytest.mark.slow
@pytest.mark.parametrize("basis, decoders", [("X", "sweep match-repair"), ("Z", "pymatching sweep-match")])
def test_one_collect_runs_two_decoders(tmp_path, basis, decoders):
    circuit(basis=basis, p=0.05 if basis == "X" else 0.01).to_file(tmp_path / "c.stim")
    flags = (
        f"--circuits c.stim --decoders {decoders} --max_shots 3000 --processes 2 --save_resume_filepath s.csv"
    )
    run("sinter", "collect", *PLUGIN, *flags.split(), cwd=tmp_path)
    first, second = sinter.read_stats_from_csv_files(tmp_path / "s.csv")
    assert first.shots == second.shots == 3000 and first.errors and second.errors
    if basis == "Z":
        assert_same_rate(first.errors, 3000, second.errors, 3000)


@pytest.mark.parametrize("q", [0, 0.1])
def test_sweep_match_without_bit_flips_predicts_none(q):
    source = circuit(basis="Z", p=0, q=q)
    assert not decode(source, sample(source, 20)[0], DECODERS["sweep-match"]).any()

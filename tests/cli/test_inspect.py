"""`sweep-sinter inspect`, and the refusals that point to it."""

import itertools
import json
import re

import numpy as np
import pytest
import sinter
import stim

import foreign
import sweep_sinter
from helpers import LATTICES, circuit, decode, rank, single_faults
from studies.tools import other_codes
from sweep_sinter._sinter.report import refusals, report

X, Z = foreign.torus(3, 3, 3)
SURFACE = stim.Circuit.generated(
    "surface_code:rotated_memory_x", distance=3, rounds=3, after_clifford_depolarization=0.01
)
TORUS = foreign.memory(X, Z, noise="data")
HEAVY = (np.random.default_rng(0).random((30, 60)) < 0.3).astype(np.uint8)


def without_last_detectors(source):
    return stim.Circuit("\n".join(str(source).split("\n")[: -3 - len(X)] + str(source).split("\n")[-3:]))


def noisy_last_syndrome():
    dem = foreign.model(TORUS).flattened()
    return dem + stim.DetectorErrorModel("\n".join(f"error(0.01) D{3 * len(X) + k}" for k in range(len(X))))


@pytest.fixture
def inspect(command, tmp_path):
    def run(source, *flags):
        path = tmp_path / ("c.stim" if isinstance(source, stim.Circuit) else "c.dem")
        source.to_file(path)
        status, out, err = command("inspect", path, *flags)
        assert (status, err) == (0, "")
        return json.loads(out) if flags else out

    return run


def test_a_circuit_and_its_model_get_one_report(inspect):
    source = circuit("rhombic", "open", 4, 1000, 0.001, noise="circuit", basis="both")
    found = inspect(source, "--json")
    assert found == inspect(source.detector_error_model(), "--json")
    wanted = {"lattice": "rhombic", "shape": "open, L = 4", "qubits": 136, "rounds": 1000}
    assert found.items() >= {**wanted, "noise": "circuit-level", "found_from": "coordinates"}.items()
    assert found["observables"] == {"L0": "loops", "L1": "points"}
    assert re.search(r"lattice +rhombic\n.*loops +predict L0\npoints +predict L1", inspect(source), re.DOTALL)


@pytest.mark.parametrize(
    "noise, rounds, words",
    [("phase_flip", 0, "code capacity"), ("depolarizing", 20, "phenomenological")]
    + [("correlated", 20, "phenomenological, correlated"), ("circuit", 20, "circuit-level")],
)
def test_kinds_of_noise(inspect, noise, rounds, words):
    found = inspect(circuit("cubic", "periodic", 4, rounds, 0.001, noise=noise), "--json")
    assert (found["noise"], found["rounds"]) == (words, rounds)


def test_the_lattice_is_found_where_only_points_are_needed(inspect):
    found = inspect(foreign.memory(Z, X, rounds=20, other_basis=True), "--json")
    wanted = {"lattice": "cubic", "shape": "torus, 3 x 3 x 3", "rounds": 20, "noise": "circuit-level"}
    assert found.items() >= wanted.items() and set(found["observables"].values()) == {"points"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "source",
    [TORUS, foreign.memory(X[1:], Z, noise="data"), foreign.memory(Z, X, rounds=6, other_basis=True), SURFACE]
    + [foreign.memory(HEAVY, HEAVY[:0], noise="data"), without_last_detectors(TORUS)],
    ids=["loops", "left out", "points", "2D", "no lattice", "undetectable"],
)
def test_the_decoders_listed_or_advised_are_those_that_take_it(inspect, source):
    taken, advised = set(), set()
    for name, decoder in sweep_sinter.sinter_decoders().items():
        try:
            if isinstance(decoder, sinter.Sampler):
                decoder.compiled_sampler_for_task(sinter.Task(circuit=source))
            else:
                decoder.compile_decoder_for_dem(dem=foreign.model(source))
            taken.add(name)
        except ValueError as error:
            assert "sweep-sinter inspect" in str(error)
            advised.update(re.findall(r"[\w-]+", " ".join(re.findall(r"Use (.*?)\.", str(error)))))
    assert set(inspect(source, "--json")["decoders"]) == taken
    assert advised & set(sweep_sinter.sinter_decoders()) <= taken
    assert ("pymatching" in advised) == (source is SURFACE)


@pytest.mark.parametrize(
    "source, stage, cause",
    [
        (foreign.memory(HEAVY, HEAVY[:0], noise="data"), "faces", "at most 4 checks"),
        (without_last_detectors(TORUS), "model", "triggers no detector"),
        (noisy_last_syndrome(), "rounds", "taken for the last round"),
        (
            foreign.model(TORUS).flattened() + stim.DetectorErrorModel("error(0.1) D0 D323"),
            "mechanisms",
            "3 apart",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_where_recognition_stopped(inspect, source, stage, cause):
    found = inspect(source, "--json")
    assert (found["recognised"], found["stage"]) == (False, stage)
    assert cause in found["reason"].split(". ")[0] and found["evidence"].strip("`") in found["reason"]
    assert f"the {stage} stage" in inspect(source)


def test_refusals_give_a_reason_for_each_decoder_that_would_raise():
    names = sweep_sinter.sinter_decoders()
    general = {name for name in names if name.startswith("bp-sweep-correlated")}
    for source, taking, cause in [
        (TORUS, {*names}, ""),
        (SURFACE, {*general, "sweep-match"}, "points and not loops"),
        (foreign.memory(HEAVY, HEAVY[:0], noise="data"), general, "at most 4 checks"),
        (stim.DetectorErrorModel("error(0.1) D0\nerror(0.1) L0"), general, "triggers no detector"),
        (stim.DetectorErrorModel("error(0.1) L0"), set(), "no detectors"),
        (stim.Circuit("H 0\nM 0\nDETECTOR rec[-1]"), set(), "non-deterministic"),
    ]:
        reasons = refusals(source)
        assert names.keys() - reasons.keys() == taking
        assert all(cause in reason for reason in reasons.values())


@pytest.mark.parametrize(
    "name, text, message",
    [
        ("a.stim", "FOO", "not a Stim circuit"),
        ("a.dem", "foo", "not a detector"),
    ],
)
def test_bad_files(command, tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    status, _, err = command("inspect", tmp_path / name)
    assert status == 1 and message in err


@pytest.mark.parametrize(
    "source, evidence, cause",
    [
        (stim.Circuit("M 1\nDETECTOR rec[-1]\nH 0\nM 0\nDETECTOR rec[-1]"), "D1", "non-deterministic"),
        (stim.DetectorErrorModel("error(0.1) D0 L100000"), "L100000", "limit is 100,000"),
        (stim.DetectorErrorModel("error(0.1) D0 D99999998 L0"), None, "never mentioned"),
    ],
)
def test_a_model_that_no_decoder_takes_still_gets_a_report(inspect, source, evidence, cause):
    found = inspect(source, "--json")
    assert (found["recognised"], found["evidence"], found["decoders"]) == (False, evidence, [])
    assert cause in found["reason"] and "the model stage" in inspect(source)


def test_a_circuit_with_no_observables_draws_a_remark(inspect, command, tmp_path):
    source = stim.Circuit(re.sub("OBSERVABLE_INCLUDE.*", "", str(TORUS)))
    assert "no observables" in inspect(source) and not inspect(TORUS, "--json")["remarks"]
    with pytest.warns(UserWarning, match="no observables"):
        sweep_sinter.SweepDecoder().compile_decoder_for_dem(dem=foreign.model(source))
    source.to_file(tmp_path / "none.stim")
    flags = "--decoders vacuous --max_shots 1 --processes 1 --quiet --circuits".split()
    assert "no observables" in command("collect", *flags, tmp_path / "none.stim")[2]


NOISES = {
    "phase_flip": "phenomenological",
    "depolarizing": "phenomenological",
    "correlated": "phenomenological, correlated",
    "circuit": "circuit-level",
}


@pytest.mark.long
@pytest.mark.parametrize("lattice, boundary", [*LATTICES, ("bcc", "periodic"), ("hypercubic", "periodic")])
@pytest.mark.parametrize("noise", NOISES)
def test_every_field_is_right_or_not_shown(lattice, boundary, noise):
    size = 4 if (lattice, boundary) == ("rhombic", "periodic") else 3
    qubits = sweep_sinter.causal_code(lattice=lattice, boundary=boundary, size=size).check_matrix.shape[1]
    for basis, rounds in itertools.product(["X", "Z", "both"], [0, 2, 9]):
        if (noise, lattice) == ("circuit", "bcc") or (
            lattice in ("bcc", "hypercubic") and rounds != 2 * (basis != "both")
        ):
            continue
        source = circuit(lattice, boundary, size, rounds, 0.002, noise=noise, basis=basis)
        words = NOISES[noise] if rounds else "code capacity" + ", correlated" * (noise == "correlated")
        truth = {"lattice": lattice, "qubits": qubits, "rounds": rounds, "noise": words}
        found = report(source)
        unseen = {key for key, value in truth.items() if found[key] != value}
        assert not unseen or (unseen, found["noise"], basis) == ({"noise"}, None, "Z"), (basis, rounds, found)
        found = report(stim.Circuit(re.sub(r"DETECTOR\(.*?\)", "DETECTOR", str(source))))
        assert all(found.get(key) in (value, None) for key, value in truth.items()), (basis, rounds, found)


@pytest.mark.parametrize("rounds, shown", [(3, None), (30, 30)])
def test_the_rounds_of_points_are_shown_by_a_loop(rounds, shown):
    found = report(
        stim.Circuit.generated(
            "surface_code:rotated_memory_x", distance=5, rounds=rounds, after_clifford_depolarization=0.01
        )
    )
    assert (found["rounds"], found["noise"]) == (shown, shown and "circuit-level")


def test_a_small_code_is_not_given_a_lattice():
    """The [[15,1,3]] code with only an independent set of its edges fits a patch of one by coincidence."""
    vertices, edges = other_codes.tetrahedral(3)
    independent = [row for k, row in enumerate(edges) if rank(edges[: k + 1]) > rank(edges[:k])]
    found = report(other_codes.memory((np.array(independent), vertices), rounds=3, p=0.01, q=0.01))
    assert found.get("lattice") is None and found.get("qubits") is None


def test_a_code_whose_qubits_only_look_like_sums_of_edges_is_not_matched():
    checks = np.array([[k >> bit & 1 for k in range(1, 8)] for bit in range(3)])
    dem = sweep_sinter.circuit_from_checks(checks, np.ones(7), rounds=0, p=0.01).detector_error_model()
    assert "MWPM" not in " ".join(report(dem)["stages"])
    events, flips = single_faults(dem)
    assert np.array_equal(decode(dem, events, sweep_sinter.BpSweepCorrelatedDecoder()), flips)

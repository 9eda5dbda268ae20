"""`sweep-sinter inspect`, and the refusals that point to it."""

import json
import re

import numpy as np
import pytest
import sinter
import stim

import foreign
import sweep_sinter
from helpers import circuit

pytestmark = pytest.mark.filterwarnings("ignore:bp-sweep-correlated knows no lattice")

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
    + [foreign.memory(HEAVY, HEAVY[:0], noise="data")],
    ids=["loops", "left out", "points", "2D", "no lattice"],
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
        (without_last_detectors(TORUS), "model", "lights no detector"),
        (noisy_last_syndrome(), "rounds", "last syndrome is not perfect"),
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


@pytest.mark.parametrize(
    "name, text, message",
    [
        ("a.stim", "FOO", "not a Stim circuit"),
        ("a.dem", "foo", "not a detector"),
        ("a.stim", "H 0\nM 0\nDETECTOR rec[-1]", "non-deterministic"),
    ],
)
def test_bad_files(command, tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    status, _, err = command("inspect", tmp_path / name)
    assert status == 1 and message in err

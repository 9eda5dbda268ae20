import itertools

import numpy as np
import pytest
import sinter
import stim

from helpers import LATTICES, ROOT, assert_rate, circuit
from sweep_sinter._circuits.noise.data import correlated_flips
from sweep_sinter._codes.lattices.families import built_in_code


@pytest.mark.parametrize("lattice, boundary", LATTICES)
@pytest.mark.parametrize("rounds", [0, 1, 3])
def test_model_has_one_mechanism_for_each_face_and_each_measurement(lattice, boundary, rounds):
    code = built_in_code(lattice, boundary, 4)
    dem = circuit(lattice, boundary, 4, rounds, p=0.01, q=0.03).detector_error_model().flattened()
    rates = [round(error.args_copy()[0], 9) for error in dem if error.type == "error"]
    assert rates.count(0.01) == code.num_qubits * (rounds + 1)
    assert rates.count(0.03) == len(code.x) * rounds == len(rates) - rates.count(0.01)
    expected = [[*place, t] for t in range(rounds + 1) for place in code.x.coords.tolist()]
    assert list(dem.get_detector_coordinates().values()) == expected


def test_size_does_not_grow_with_rounds():
    short, long = (circuit(rounds=rounds) for rounds in (100, 100_000_000))
    assert str(long) == str(short).replace("REPEAT 100 ", "REPEAT 100000000 ")


@pytest.mark.parametrize("noise", ["phase_flip", "correlated"])
@pytest.mark.parametrize("p, q", list(itertools.product([0, 1e-9, 0.75, 1], [0, 1])))
def test_any_probabilities(noise, p, q):
    source = circuit(size=3, rounds=1, p=p, q=q, noise=noise)
    assert (source.detector_error_model(approximate_disjoint_errors=True).num_errors > 0) == bool(p or q)


@pytest.mark.parametrize("p", [0.03, 0.75, 0.9])
def test_correlated_noise_has_the_marginals_of_its_definition(p):
    """A rhombic face is in 8 pairs, each of which flips it with probability 2p/3. Two faces with a
    common edge change their parity through 14 other pairs, and through their own unless it is ZZ."""
    code = built_in_code("rhombic", "periodic", 4)
    qubits = " ".join(map(str, range(code.num_qubits)))
    source = stim.Circuit("\n".join([f"RX {qubits}", *correlated_flips(code, "Z", p), f"MX {qubits}"]))
    flips = source.compile_sampler(seed=0).sample(100_000)
    a, b = code.x.matrix[[0]].indices[:2]
    assert_rate(flips[:, a].sum(), len(flips), (1 - (1 - 4 * p / 3) ** 8) / 2)
    assert_rate(np.sum(flips[:, a] ^ flips[:, b]), len(flips), (1 - (1 - 4 * p / 3) ** 15) / 2)


@pytest.mark.parametrize("path", sorted((ROOT / "circuits").glob("*.stim")), ids=lambda path: path.name)
def test_shipped_circuits_are_current(path, command, tmp_path):
    """`make circuits` writes them again."""
    metadata = {"detectors": "basis", **sinter.comma_separated_key_values(str(path))}
    flags = {"L": "size", "r": "rounds"}
    words = [word for key, value in metadata.items() for word in (f"--{flags.get(key, key)}", value)]
    assert command("generate", *words, "--out_dir", tmp_path)[0] == 0
    assert (tmp_path / path.name).read_text() == path.read_text()


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"size": 2}, "size .* from 3 to 64"),
        ({"size": 65}, "size .* from 3 to 64"),
        ({"size": 4.5}, "size must be a whole number"),
        ({"size": 5, "boundary": "periodic"}, "even size"),
        ({"rounds": -1}, "rounds must be"),
        ({"rounds": True}, "rounds must be"),
        ({"p": 2}, "p must be a probability"),
        ({"p": float("nan")}, "p must be a probability"),
        ({"p": "0.1"}, "p must be a probability"),
        ({"q": -0.1}, "q must be a probability"),
        ({"lattice": "square"}, "lattice must be one of 'cubic'"),
        ({"boundary": "closed"}, "boundary must be one of"),
        ({"noise": "pink"}, "noise must be one of"),
        ({"basis": "Y"}, "basis must be one of"),
    ],
)
def test_impossible_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        circuit(**arguments)

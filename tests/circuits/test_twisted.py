"""Tori given by their periods, 4D circuits, and biased noise."""

import collections
import itertools
import json
import math

import numpy as np
import pytest
import sinter
import stim

import foreign
import sweep_sinter
from helpers import assert_rate, decode, one_round, rank, sample, single_faults
from studies.tools.twisted import CODES
from sweep_sinter._codes.lattices.families import check_choice
from sweep_sinter._sinter.report import report

HADAMARD = CODES["[[96,6,8]]"]
CUBIC = [np.diag([3, 4, 5]).tolist(), [[3, -1, 0], [1, 3, 1], [0, -2, 4]], [[2, 0, 0], [0, 2, 0], [0, 0, 2]]]


def matrices(periods):
    code = check_choice(None, None, None, periods).code()
    return [foreign.dense(m) for m in (code.x.matrix, code.z.matrix, code.x.logicals, code.z.logicals)]


@pytest.mark.parametrize("periods", [*CODES.values(), *CUBIC])
def test_qubits_and_logical_qubits(periods):
    x, z, logical_x, logical_z = matrices(periods)
    k = math.comb(len(periods), 2)
    assert x.shape[1] == k * round(abs(np.linalg.det(periods))) == rank(x) + rank(z) + k
    assert not (x @ z.T % 2).any() and not (x @ logical_z.T % 2).any() and not (z @ logical_x.T % 2).any()
    assert np.array_equal(logical_x @ logical_z.T % 2, np.eye(k))


@pytest.mark.parametrize("name", CODES)
def test_the_published_numbers_of_qubits(name):
    assert list(matrices(CODES[name])[2].shape[::-1]) == json.loads(name)[0][:2]


def distance(checks, logicals, most):
    """Exact up to 2 * `most`: a logical operator is two sets with one syndrome and different observables."""
    syndromes, flips = ([int("".join(map(str, column)), 2) for column in m.T] for m in (checks, logicals))
    lightest = collections.defaultdict(dict)
    for weight in range(most + 1):
        for qubits in itertools.combinations(range(len(flips)), weight):
            syndrome = flip = 0
            for qubit in qubits:
                syndrome, flip = syndrome ^ syndromes[qubit], flip ^ flips[qubit]
            lightest[syndrome].setdefault(flip, weight)
    return min(sum(sorted(classes.values())[:2]) for classes in lightest.values() if len(classes) > 1)


@pytest.mark.parametrize("name", list(CODES)[:3])
def test_the_three_smallest_distances(name):
    x, z, logical_x, logical_z = matrices(CODES[name])
    assert distance(x, logical_x, 3) == distance(z, logical_z, 3) == json.loads(name)[0][2]


@pytest.mark.slow
@pytest.mark.parametrize(
    "shape", [{"periods": HADAMARD}, {"periods": CUBIC[1]}, {"lattice": "hypercubic", "size": 3}]
)
@pytest.mark.parametrize("basis", ["X", "Z", "both"])
def test_circuit_noise_in_every_basis(shape, basis):
    source = sweep_sinter.memory_circuit(**shape, rounds=1, p=0.001, noise="circuit", basis=basis)
    dem = source.detector_error_model()  # Raises unless the detectors are deterministic.
    events, flips = (part[:2000] for part in single_faults(dem))
    assert flips.any()
    assert np.array_equal(decode(dem, events, sweep_sinter.BpSweepCorrelatedDecoder(seed=0)), flips)


@pytest.mark.parametrize("periods", CODES.values())
def test_a_4d_round_has_eight_layers_and_no_clash(periods):
    lines = str(one_round(sweep_sinter.css_code(periods=periods), p=0.01)).splitlines()
    layers = [line.split()[1:] for line in lines if line.startswith("CX")]
    assert len(layers) == 8 and all(len(set(layer)) == len(layer) for layer in layers)
    assert sum(map(len, layers)) == 2 * 8 * matrices(periods)[0].shape[1]


@pytest.mark.parametrize("periods", [*CODES.values(), *CUBIC[:2]])
def test_recognised_with_the_same_volume(periods):
    found = report(
        sweep_sinter.memory_circuit(
            periods=periods, rounds=2, p=0.001, noise="circuit"
        ).detector_error_model()
    )
    assert abs(np.linalg.det(found["periods"])) == pytest.approx(abs(np.linalg.det(periods)))


def test_one_torus_gives_one_circuit_however_it_is_written():
    def text(**shape):
        return sweep_sinter.memory_circuit(**shape, rounds=1, p=0.01)

    assert text(periods=4 * np.eye(3)) == text(lattice="cubic", boundary="periodic", size=4)
    assert text(periods=CUBIC[0]) == text(periods=[[3, 4, 0], [0, -4, 0], [3, 0, 5]])


def test_a_causal_code_from_periods():
    code = sweep_sinter.causal_code(periods=HADAMARD, basis="Z")
    dem = sweep_sinter.memory_circuit(code=code, rounds=2, p=0.001).detector_error_model()
    events, flips = single_faults(dem)
    assert np.array_equal(decode(dem, events, code=code, seed=0), flips)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"periods": [[3, 0, 0], [0, 3, 0], [3, 3, 0]]}, "singular"),
        ({"periods": np.diag([3, 3.5, 3])}, "only integers"),
        ({"periods": np.diag([3, np.nan, 3])}, "only integers"),
        ({"periods": np.diag([65, 64, 64])}, "too large.*limit"),
        ({"periods": [[10**30, 0, 0], [0, 3, 0], [0, 0, 3]]}, "too large.*limit"),
        ({"periods": np.diag([3, 1, 3])}, "too small.*axis 1"),
        ({"periods": [[3, 0], [0, 3]]}, "3 x 3 or 4 x 4"),
        ({"periods": CUBIC[0], "size": 3}, "not both"),
        ({"periods": CUBIC[0], "lattice": "rhombic"}, "Only the cubic and hypercubic"),
        ({"periods": CUBIC[0], "boundary": "open"}, "must be 'periodic'"),
        ({"size": 3, "noise": "depolarizing", "bias": 0.4}, "bias must be"),
        ({"size": 3, "noise": "depolarizing", "bias": math.nan}, "bias must be"),
        ({"size": 3, "bias": 10}, "only to noise='depolarizing' or 'circuit'"),
    ],
)
def test_what_is_wrong_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        sweep_sinter.memory_circuit(**arguments, rounds=1, p=0.01)


@pytest.mark.parametrize("bias", [0.5, 4, 1000, math.inf])
def test_bias_is_the_ratio_of_z_to_x_and_y(bias):
    source = sweep_sinter.memory_circuit(size=3, rounds=0, p=0.1, noise="depolarizing", bias=bias)
    (noise,) = (item for item in source if stim.gate_data(item.name).is_noisy_gate and item.gate_args_copy())
    simulator = stim.FlipSimulator(batch_size=4000, disable_stabilizer_randomization=True, seed=0)
    simulator.do(noise)
    xs, zs, *_ = simulator.to_numpy(output_xs=True, output_zs=True)
    assert_rate((zs & ~xs).sum(), xs.size, 0.1 / (1 + 1 / bias))
    for count in (xs & ~zs).sum(), (xs & zs).sum():
        assert_rate(count, xs.size, 0.05 / (1 + bias))
    assert (source == sweep_sinter.memory_circuit(size=3, rounds=0, p=0.1, noise="depolarizing")) == (
        bias == 0.5
    )


@pytest.mark.parametrize("name", ["sweep-match", "bp-sweep-correlated"])
def test_infinite_bias_in_both_bases(name):
    source = sweep_sinter.memory_circuit(
        size=5, rounds=3, p=0.004, noise="depolarizing", bias=math.inf, basis="both"
    )
    events, actual = sample(source, 200)
    assert actual.any() and np.array_equal(
        decode(source, events, sweep_sinter.sinter_decoders()[name]), actual
    )


def test_generated_names_suit_sinter_and_windows(command, tmp_path):
    flags = "--periods 3,-1,0/1,3,1/0,-2,4 [[3,0,0],[0,4,0],[0,0,5]] --bias 10 inf --noise depolarizing"
    assert command("generate", *flags.split(), "--rounds", 1, "--p", 0.01, "--out_dir", tmp_path)[0] == 0
    found = [sinter.comma_separated_key_values(str(path)) for path in tmp_path.iterdir()]
    assert {(m["periods"], m["bias"]) for m in found} == set(
        itertools.product(["3x-1x0_1x3x1_0x-2x4", "3x0x0_0x4x0_0x0x5"], [10, "infinite"])
    )
    assert not any(set(path.name) & set('<>:"/\\|?* ') for path in tmp_path.iterdir())


def test_periods_can_start_with_a_minus_sign_and_be_copied_from_a_file_name(command, tmp_path):
    flags = "--rounds", 1, "--p", 0.01, "--out_dir", tmp_path
    status, path, _ = command("generate", "--periods", "-3,0,0/0,3,0/0,1,-4", *flags)
    assert status == 0 and "periods=-3x0x0_0x3x0_0x1x-4," in path
    assert command("generate", "--periods", "-3x0x0_0x3x0_0x1x-4", *flags)[1] == path


def test_rounds_can_follow_the_size(command, tmp_path):
    flags = "--rounds", "2L", "L+1", 7, "--p", 0.01, "--out_dir", tmp_path
    paths = command("generate", "--size", 3, *flags)[1].split()
    assert [path.split(",r=")[1][0] for path in paths] == ["6", "4", "7"]
    assert "no size L" in command("generate", "--periods", "3,0,0/0,3,0/0,0,4", *flags)[2]

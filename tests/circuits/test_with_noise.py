"""The pass that adds noise to any circuit, and memories under its models."""

import collections
import math
import re

import numpy as np
import pytest
import sinter
import stim
import stimflow

import sweep_sinter
from helpers import assert_lower_rate, assert_rate, decode, sample
from sweep_sinter import with_noise

pytestmark = pytest.mark.filterwarnings("ignore:The circuit has no")  # Small cases have noise, or no TICK.

STIMS = [
    stim.Circuit.generated(task, distance=3, rounds=rounds)
    for task in ("surface_code:rotated_memory_z", "repetition_code:memory", "color_code:memory_xyz")
    for rounds in (3, 6)  # After a multiple of three, the colour code is read out in Z.
]
TORUS = dict(lattice="cubic", boundary="periodic", size=3)


def errors(circuit):
    """The probability of each set of detectors and observables. The heralds are not counted."""
    dem = circuit.detector_error_model(approximate_disjoint_errors=True, flatten_loops=True)
    kept = np.setdiff1d(np.arange(dem.num_detectors), heralds(circuit))
    names = {f"D{k}": f"D{place}" for place, k in enumerate(kept)}
    found = collections.defaultdict(float)
    for p, targets in re.findall(r"error\((.*)\) (.*)", str(dem)):
        key = tuple(names.get(word, word) for word in targets.split() if word in names or word[0] == "L")
        found[key] += float(p) * (1 - 2 * found[key])
    return {key: p for key, p in found.items() if key}


def heralds(circuit):
    tags = (step.tag for step in circuit.flattened() if step.name == "DETECTOR")
    return [k for k, tag in enumerate(tags) if tag == "herald"]


def random_circuit(rng, qubits=5):
    """Ticks of random gates and their inverses, with measurements, empty ticks, feedback and nested loops."""

    def gates():
        order, lines = rng.permutation(qubits).tolist(), []
        while len(order) > 1 and rng.random() < 0.8:
            name = rng.choice(["H", "S", "X", "I", "C_XYZ", "CZ", "CX", "ISWAP"])
            targets = [order.pop() for _ in range(1 + stim.gate_data(name).is_two_qubit_gate)]
            lines.append(f"{name} {' '.join(map(str, targets))}")
        return stim.Circuit("\n".join([*lines, *[f"Y {rng.integers(qubits)}"] * rng.integers(2)]))

    def part(depth):
        circuit = stim.Circuit()
        for _ in range(rng.integers(1, 4)):
            layer, (a, b) = gates(), rng.permutation(qubits)[:2]
            circuit += layer + stim.Circuit("TICK") + layer.inverse() + stim.Circuit("TICK")
            circuit += stim.Circuit(
                rng.choice(
                    [
                        f"M {a} !{b}\nDETECTOR rec[-1] rec[-3]\nCX rec[-2] {b}\nTICK",
                        f"MR {a}\nTICK\nDETECTOR rec[-1] rec[-4]",
                        f"MZZ {a} {b}\nDETECTOR rec[-1]\nTICK",
                        f"MPP Z{a}\nMPAD 0\nTICK\nOBSERVABLE_INCLUDE(0) rec[-2]",
                        f"R {a}\nTICK",
                        "TICK",
                    ]
                )
            )
            if depth and rng.random() < 0.5:
                circuit += part(depth - 1) * int(rng.integers(2, 7))
        return circuit

    everyone = " ".join(map(str, range(qubits)))
    last = "".join(f"\nDETECTOR rec[-{k + 1}]" for k in range(qubits))
    first = f"M {everyone}\nTICK"
    return stim.Circuit(first) + part(2) + stim.Circuit(f"M {everyone}{last}")


CIRCUITS = [*STIMS, *(random_circuit(np.random.default_rng(seed)) for seed in range(40))]


@pytest.mark.parametrize("number", range(len(CIRCUITS)))
def test_si1000_has_the_error_model_of_its_authors(number):
    circuit = CIRCUITS[number]
    theirs = stimflow.NoiseModel.si1000(0.00123456789).noisy_circuit(circuit)
    assert errors(with_noise(circuit, "si1000", p=0.00123456789)) == pytest.approx(errors(theirs), rel=1e-9)


def test_si1000_treats_every_basis_alike():
    text = "R{0} 0 1\nTICK\nM{0} 0\nTICK\nMR{0} 0\nTICK\nM{0} 0 1" + "".join(
        f"\nDETECTOR rec[-{k}]" for k in range(1, 5)
    )
    z, x, y = (errors(with_noise(stim.Circuit(text.format(basis)), "si1000", p=0.01)) for basis in "ZXY")
    assert x == pytest.approx(z) and y == pytest.approx(z) and len(z) > 4


@pytest.mark.parametrize("number", range(len(CIRCUITS)))
@pytest.mark.parametrize("noise", ["circuit", "erasure"])
def test_loops_change_nothing_and_the_gates_stay(number, noise):
    circuit = CIRCUITS[number]
    looped, flat = (with_noise(one, noise, p=0.01, q=0.02) for one in (circuit, circuit.flattened()))
    assert errors(looped) == pytest.approx(errors(flat), rel=1e-9)
    if noise == "circuit":
        assert looped.without_noise().flattened() == circuit.flattened()


@pytest.mark.parametrize("number", range(len(CIRCUITS)))
def test_heralds_leave_each_detector_on_its_own_measurements(number):
    """With noise on results and resets alone, the other detectors must see the same errors as before."""
    circuit = CIRCUITS[number]
    erased = with_noise(circuit, "erasure", p=1e-12, q=0.1, erasure=1)
    own = {key: p for key, p in errors(erased).items() if p > 1e-6}
    assert own == pytest.approx(errors(with_noise(circuit, "circuit", p=0, q=0.1)))
    assert erased.num_detectors - circuit.num_detectors == erased.num_measurements - circuit.num_measurements
    assert len(heralds(erased)) == erased.num_detectors - circuit.num_detectors > 0


def test_a_long_loop_stays_a_loop_and_records_are_found_across_it():
    circuit = stim.Circuit(
        "M 0\nTICK\nREPEAT 100000 {\nH 1\nTICK\nMR 2\nTICK\n}\nM 0\nDETECTOR rec[-1] rec[-100002]"
    )
    erased = with_noise(circuit, "erasure", p=0.01)
    assert len(str(erased)) < 1000 and str(erased[-1]) == f"DETECTOR rec[-1] rec[-{erased.num_measurements}]"


def test_a_gate_is_heralded_at_its_share_of_p_and_then_has_a_random_error():
    gate = stim.Circuit("R[noiseless] 0 1\nTICK\nCX 0 1\nTICK\nM[noiseless] 0 1\nDETECTOR rec[-2]")
    events = with_noise(gate, "erasure", p=0.4, erasure=0.75).compile_detector_sampler(seed=0).sample(100_000)
    is_erased, is_flipped = events[:, 0], events[:, 2]
    assert_rate(events[:, :2].any(axis=1).sum(), len(events), 0.3)
    assert_rate(is_flipped[is_erased].sum(), is_erased.sum(), 0.5)
    assert_rate(is_flipped[~is_erased].sum(), (~is_erased).sum(), 0.1 * 8 / 15)


def test_no_erasure_and_no_bias_are_plain_circuit_noise():
    plain = with_noise(STIMS[1], "circuit", p=0.01)
    assert with_noise(STIMS[1], "erasure", p=0.01, erasure=0) == plain
    assert with_noise(STIMS[1], "circuit", p=0.01, bias=0.5) == plain


@pytest.mark.parametrize("bias", [3, math.inf])
def test_a_bias_keeps_each_gates_total_and_favours_z(bias):
    circuit = with_noise(stim.Circuit("CX 0 1\nH 2\nTICK\nM 0 1 2"), "circuit", p=0.03, bias=bias)
    two, one = circuit[2].gate_args_copy(), circuit[3].gate_args_copy()
    assert sum(two) == pytest.approx(0.03) and sum(one) == pytest.approx(0.03)
    assert one[-1] == pytest.approx(0.03 / (1 + 1 / bias))
    for k, p in enumerate(two):
        assert p == pytest.approx(two[-1] if k in (2, 11, 14) else two[-1] / (2 * bias))  # IZ, ZI and ZZ.


@pytest.mark.parametrize(
    "text, noisy",
    [
        ("CX 0 1 1 2", "CX 0 1; DEPOLARIZE2(0.1) 0 1; CX 1 2; DEPOLARIZE2(0.1) 1 2"),
        ("R 0; H 0; M(0.25) !0", "R 0; X_ERROR(0.1) 0; H 0; DEPOLARIZE1(0.1) 0; M(0.3) !0"),
        ("M 0; CX rec[-1] 1 2 3", "M(0.1) 0; CX rec[-1] 1 2 3; DEPOLARIZE2(0.1) 2 3"),
        ("H[mine] 0; X_ERROR(0.123456789012) 0", "H[mine] 0; X_ERROR(0.123456789012) 0; DEPOLARIZE1(0.1) 0"),
        ("SPP X0*Y1*Z2 X3", "SPP X0*Y1*Z2 X3; DEPOLARIZE1(0.1) 0 1 2 3"),
        (
            "MPP[noiseless] X0; TICK; H 1; TICK; M 0",
            "MPP X0; TICK; H 1; DEPOLARIZE1(0.1) 1 0; TICK; M(0.1) 0",
        ),
        ("H 0; TICK; H[noiseless] 1; TICK; M 0", "H 0; DEPOLARIZE1(0.1) 0; TICK; H 1; TICK; M(0.1) 0"),
        ("H 0; TICK; R 1", "H 0; DEPOLARIZE1(0.1) 0; TICK; R 1; X_ERROR(0.1) 1"),
        ("REPEAT[a\\Cb] 3 {; H 0; }", "REPEAT[a\\Cb] 3 {; H 0; DEPOLARIZE1(0.1) 0; }"),
        ("", ""),
    ],
)
def test_small_cases(text, noisy):
    circuit, wanted = (stim.Circuit(each.replace(";", "\n")) for each in (text, noisy))
    assert with_noise(circuit, "circuit", p=0.1).approx_equals(wanted, atol=1e-15)


def test_every_gate_that_stim_has_is_taken():
    for name, data in stim.gate_data().items():
        if data.is_unitary or data.is_reset or data.produces_measurements and name.startswith("M"):
            circuit = stim.Circuit(f"{name} {'X0*Z1' if data.takes_pauli_targets else '0 1'}")
            noisy = with_noise(circuit, "si1000", p=0.01)
            assert noisy.without_noise() == circuit and (noisy == circuit) == (name == "MPAD")


@pytest.mark.parametrize(
    "noise, options, message",
    [
        ("SD6", {}, "noise must be one of 'circuit', 'si1000', 'erasure'"),
        ("si1000", {"q": 0.1}, "q does not apply"),
        ("si1000", {"idle": 0}, "idle applies only"),
        ("si1000", {"bias": 10}, "bias applies only"),
        ("si1000", {"p": 0.3}, "at most 0.2"),
        ("circuit", {"p": 0.8}, "at most 0.75"),
        ("circuit", {"erasure": 0.5}, "erasure applies only"),
        ("erasure", {"erasure": 98}, "erasure must be a probability"),
    ],
)
def test_bad_options_are_refused(noise, options, message):
    with pytest.raises(ValueError, match=message):
        with_noise(STIMS[0], noise, **{"p": 0.01, **options})
    with pytest.raises(ValueError, match=message.replace("'circuit', 'si1000', 'erasure'", "")):
        sweep_sinter.memory_circuit(**TORUS, rounds=1, noise=noise, **{"p": 0.01, **options})


def test_what_is_no_circuit_is_refused():
    with pytest.raises(ValueError, match="Expected a stim.Circuit"):
        with_noise("H 0", "circuit", p=0.01)
    with pytest.raises(ValueError, match=r"rec\[-2\] after only 1"):
        with_noise(stim.Circuit("M 0\nDETECTOR rec[-2]"), "erasure", p=0.01)


@pytest.mark.parametrize(
    "settings, detectors",
    [(dict(noise=noise), "all") for noise in ("depolarizing", "circuit", "si1000", "erasure")]
    + [(dict(noise=noise), "basis") for noise in ("phase_flip", "correlated")]
    + [(dict(noise="circuit", bias=100), "all"), (dict(noise="depolarizing", bias=math.inf), "basis")],
    ids=str,
)
def test_a_memory_has_all_detectors_where_there_are_y_errors(settings, detectors):
    default, named = (
        sweep_sinter.memory_circuit(**TORUS, rounds=3, p=0.01, detectors=each, **settings)
        for each in (None, detectors)
    )
    assert default == named and errors(default)


def test_a_memory_under_si1000_has_the_authors_noise_between_its_ideal_ends():
    code = sweep_sinter.css_code([[1, 1, 1, 1]], [[1, 1, 1, 1]])
    ideal, ours = (
        sweep_sinter.memory_circuit(code=code, rounds=3, p=p, noise="si1000", basis="Z") for p in (0, 0.001)
    )
    usual = stimflow.NoiseModel.si1000(0.001)
    usual.gate_rules["RX"] = stimflow.NoiseRule(after={"Z_ERROR": 0.002})
    usual.measure_rules["X"] = usual.measure_rules["Z"]
    start = next(k for k, step in enumerate(ideal) if step.name == "REPEAT")
    assert errors(ours) == pytest.approx(errors(ideal[:start] + usual.noisy_circuit(ideal[start:])), rel=1e-9)


def test_the_decoder_gains_from_heralds():
    failures = []
    for share in 0.98, 0:
        circuit = sweep_sinter.memory_circuit(
            **TORUS, rounds=2, p=0.008, q=0.001, noise="erasure", erasure=share, basis="Z"
        )
        events, actual = sample(circuit, 500)
        dem = circuit.detector_error_model(approximate_disjoint_errors=True)
        failures.append((decode(dem, events, sweep_sinter.BpSweepCorrelatedDecoder(seed=0)) != actual).sum())
    assert_lower_rate(failures[0], 500, failures[1], 500)


@pytest.mark.parametrize(
    "flags, settings",
    [
        ("--noise si1000", dict(noise="si1000")),
        ("--noise erasure --erasure 0.9 --idle 0", dict(noise="erasure", erasure=0.9, idle=0)),
        ("--noise circuit --bias 10", dict(noise="circuit", bias=10)),
    ],
)
def test_generate_takes_each_model_and_names_its_settings(flags, settings, command, tmp_path):
    status, name, _ = command(
        "generate", *f"--size 3 --rounds 2 --p 0.001 {flags}".split(), "--out_dir", tmp_path
    )
    assert not status
    assert stim.Circuit.from_file(name.strip()) == sweep_sinter.memory_circuit(
        size=3, rounds=2, p=0.001, **settings
    )
    assert sinter.comma_separated_key_values(name.strip()).items() >= {**settings, "detectors": "all"}.items()


@pytest.mark.filterwarnings("error")
def test_noise_that_is_doubled_and_idling_that_cannot_be_seen_are_pointed_out():
    once = with_noise(STIMS[0], "circuit", p=0.001)
    with pytest.warns(UserWarning, match="has noise already"):
        with_noise(once, "circuit", p=0.001)
    without_ticks = stim.Circuit(str(STIMS[0]).replace("TICK", ""))
    with pytest.warns(UserWarning, match="no TICK"):
        with_noise(without_ticks, "circuit", p=0.001)
    with_noise(without_ticks, "circuit", p=0.001, idle=0)

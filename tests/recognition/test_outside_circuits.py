"""Circuits from another generator: here, products of repetition codes written out by this file."""

import functools

import numpy as np
import pytest
import scipy.sparse
import stim

import sweep_sinter
from helpers import assert_same_rate, circuit, decode, pack, sample, single_faults, wrong_and_stuck
from sweep_sinter._recognition.experiment import read_loop_sector
from sweep_sinter._sinter.registry import named_decoders


def product_code(shape, periodic):
    """Qubits on edges. Returns face checks, vertex checks, string logicals, and the faces' coordinates."""
    maps = []
    for axis, side in enumerate(shape):
        step = np.eye(side, dtype=int) + np.roll(np.eye(side, dtype=int), 1, axis=1)
        maps.append(step if periodic else step[:-1] if axis < 2 else step[:-1].T)  # (edges, vertices)

    def block(cell, axis):
        factors = [
            maps[a] if a == axis else np.eye(maps[a].shape[0 if a in cell else 1], dtype=int)
            for a in range(3)
        ]
        return functools.reduce(np.kron, factors)

    counts = [len(block({a}, a)) for a in range(3)]
    planes = [(0, 1), (0, 2), (1, 2)]
    faces = np.block(
        [
            [
                block(plane, sum(plane) - a)
                if a in plane
                else np.zeros((len(block(plane, plane[0])), counts[a]), int)
                for a in range(3)
            ]
            for plane in planes
        ]
    )
    vertices = np.vstack([block({a}, a) for a in range(3)]).T
    logicals = []
    for axis in range(3) if periodic else [2]:
        line = [
            np.ones(len(maps[a]), int) if a == axis else np.eye(maps[a].shape[1], dtype=int)[1]
            for a in range(3)
        ]
        logicals.append(
            np.concatenate(
                [functools.reduce(np.kron, line) if a == axis else np.zeros(counts[a], int) for a in range(3)]
            )
        )
    coords = np.vstack(
        [
            np.indices([maps[a].shape[0 if a in plane else 1] for a in range(3)]).reshape(3, -1).T
            + [(a in plane) / 2 for a in range(3)]
            for plane in planes
        ]
    )
    return faces, vertices, np.array(logicals), coords


def outside_circuit(
    shape, periodic, rounds=6, p=0.02, q=0.02, coordinates="none", others=False, folded=True, last_errors=True
):
    faces, vertices, logicals, coords = product_code(shape, periodic)
    rng = np.random.default_rng(0)
    logicals = (logicals + rng.integers(2, size=(len(logicals), len(faces))) @ faces) % 2
    names = rng.permutation(faces.shape[1])
    checks = [("Z", row, place) for row, place in zip(faces, coords)]
    checks += [("X", row, (k, -1, -1)) for k, row in enumerate(vertices) if others]
    checks = [checks[k] for k in rng.permutation(len(checks))]
    count, qubits = len(checks), " ".join(map(str, names))
    words = " ".join("*".join(f"{pauli}{k}" for k in names[row == 1]) for pauli, row, _ in checks)
    labels = {
        "none": lambda k, place: "",
        "index": lambda k, place: f"({k}, 0)",
        "dual": lambda k, place: "({}, {}, {}, 7)".format(*(np.array(place) * (2, -0.3, 10) + 1.5)),
    }
    shift = {"none": "", "index": "SHIFT_COORDS(0, 1)", "dual": "SHIFT_COORDS(0, 0, 0, 0.5)"}[coordinates]
    noise = f"DEPOLARIZE1({1.5 * p}) {qubits}\n" if others else f"X_ERROR({p}) {qubits}\n"

    def measure(rate):
        order = range(count) if folded else rng.permutation(count)
        lines = [
            f"DETECTOR{labels[coordinates](k, checks[k][2])} rec[{k - count}] rec[{k - 2 * count}]"
            for k in order
        ]
        return "\n".join([f"MPP({rate}) {words}", *lines, shift, ""])

    body = (
        f"REPEAT {rounds} {{\n{noise}{measure(q)}}}\n"
        if folded
        else "".join(noise + measure(q) for _ in range(rounds))
    )
    text = f"R {qubits}\nMPP {words}\n{body}{noise * last_errors}{measure(0)}M {qubits}\n"
    for k, row in enumerate(logicals):
        text += (
            f"OBSERVABLE_INCLUDE({k}) "
            + " ".join(f"rec[{j - len(names)}]" for j in np.flatnonzero(row))
            + "\n"
        )
    return stim.Circuit(text)


@pytest.mark.slow
@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.parametrize(
    "shape, settings",
    [
        ((3, 3, 3), {}),
        ((3, 4, 5), {"others": True, "rounds": 12}),
        ((5, 3, 4), {"others": True, "folded": False, "coordinates": "dual"}),
        ((4, 5, 3), {"coordinates": "index", "last_errors": False, "rounds": 12}),
        ((4, 4, 4), {"coordinates": "dual", "others": True, "q": 0, "folded": False}),
        ((4, 4, 4), {"coordinates": "index", "q": 0, "folded": False}),
        ((4, 3, 4), {"q": 0, "rounds": 12}),
        ((4, 4, 4), {"rounds": 0, "folded": False}),
    ],
)
def test_every_single_fault_is_corrected(periodic, shape, settings):
    dem = outside_circuit(shape, periodic, **settings).detector_error_model()
    events, flips = single_faults(dem)
    assert flips.any()
    for name in "sweep", "bp-sweep":
        assert np.array_equal(decode(dem, events, named_decoders(seed=0)[name]), flips)


@pytest.mark.parametrize("periodic", [True, False])
def test_rates_are_those_of_our_own_circuits(periodic):
    ours = wrong_and_stuck(circuit("cubic", "periodic" if periodic else "open", 4, 6, 0.035), 8000)
    faces, _, logicals, _ = product_code((4, 4, 4), periodic)
    rng = np.random.default_rng(0)
    columns = rng.permutation(faces.shape[1])
    matrices = rng.permutation(faces)[:, columns], logicals[:, columns]
    dense = sweep_sinter.circuit_from_checks(*matrices, rounds=6, p=0.035)
    assert dense == sweep_sinter.circuit_from_checks(
        *map(scipy.sparse.csc_matrix, matrices), rounds=6, p=0.035
    )
    for source in dense, outside_circuit((4, 4, 4), periodic, p=0.035, q=0.035, others=True, folded=False):
        for theirs, count in zip(wrong_and_stuck(source, 8000), ours):
            assert_same_rate(theirs, 8000, count, 8000)


def test_a_folded_model_stays_folded():
    sector = read_loop_sector(
        outside_circuit((3, 4, 5), True, rounds=10**8, others=True).detector_error_model()
    )
    assert len(sector.timeline) == 10**8 + 1


@pytest.mark.parametrize("lattice", ["cubic", "rhombic"])
def test_our_coordinates_at_another_scale_and_offset(lattice):
    source = circuit(lattice, "open", 4, 3, 0.05)
    dem, (events, _) = source.detector_error_model().flattened(), sample(source, 200)
    moved = stim.DetectorErrorModel()
    for item in dem:
        arguments = (
            np.array(item.args_copy()) * (3, 0.1, 1000, 2) - 7
            if item.type == "detector"
            else item.args_copy()
        )
        moved.append(item.type, list(arguments), item.targets_copy())
    assert np.array_equal(decode(moved, events, seed=0), decode(dem, events, seed=0))


def test_corrections_can_be_mapped_to_the_users_qubits():
    faces, _, logicals, _ = product_code((3, 4, 5), False)
    dem = sweep_sinter.circuit_from_checks(faces, logicals, rounds=0, p=0.01).detector_error_model()
    decoder = sweep_sinter.SweepDecoder().compile_decoder_for_dem(dem=dem)
    corrections = decoder.predict_corrections(bit_packed_detection_event_data=pack(faces.T))
    assert (corrections.sum(axis=1) == 1).all()
    detectors = decoder.qubit_detectors()
    assert [detectors[k] for k in corrections.argmax(axis=1)] == [
        np.flatnonzero(column).tolist() for column in faces.T
    ]


def from_checks(faces, logicals):
    return sweep_sinter.circuit_from_checks(faces, logicals, rounds=2, p=0.01)


def rewired():
    faces, _, logicals, _ = product_code((4, 4, 4), True)
    a, b = np.flatnonzero(faces[0])[0], np.flatnonzero(faces[100])[0]
    faces[np.ix_([0, 100], [a, b])] ^= 1
    return from_checks(faces, logicals)


RHOMBIC = sweep_sinter.causal_code(size=4)
TORUS = product_code((3, 3, 3), True)


@pytest.mark.parametrize(
    "build, message",
    [
        (rewired, "No cubic, rhombic or 4D lattice was found: the search stopped near D"),
        (lambda: from_checks(TORUS[1], TORUS[1][:1]), "points and not loops"),
        (lambda: from_checks(TORUS[0], np.eye(81)[0]), "cannot predict the observable L0"),
        (lambda: outside_circuit((3, 3, 3), True, q=0, folded=False), "neither coordinates nor order"),
        (lambda: from_checks(2 * TORUS[0], TORUS[2]), "only zeros and ones"),
        (lambda: from_checks(TORUS[0], TORUS[2].T), "logicals must have 81 columns"),
        (lambda: from_checks(TORUS[0], 0 * TORUS[2]), "Row 0 of logicals is all zeros"),
        (lambda: from_checks("hx.alist", TORUS[2]), "checks must be a matrix"),
    ],
)
def test_what_is_not_a_toric_code_is_refused(build, message):
    with pytest.raises(ValueError, match=message):
        read_loop_sector(build().detector_error_model())


@pytest.mark.parametrize(
    "checks, logicals",
    [(RHOMBIC.check_matrix, RHOMBIC.logicals), (TORUS[0][1:], TORUS[2]), product_code((3, 3, 65), True)[::2]],
    ids=["rhombic", "a check left out", "long"],
)
def test_other_check_matrices(checks, logicals):
    dem = from_checks(checks, logicals).detector_error_model()
    events, flips = (part[:1000] for part in single_faults(dem))
    assert np.array_equal(decode(dem, events, named_decoders(seed=0)["bp-sweep"]), flips)

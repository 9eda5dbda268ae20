"""Recognition from the error model alone, on circuits that `foreign` writes."""

import functools
import re

import numpy as np
import pytest
import sinter
import stim

import foreign
import sweep_sinter
from helpers import (
    LATTICES,
    PLUGIN,
    assert_lower_rate,
    assert_same_rate,
    circuit,
    decode,
    drawn_counts,
    fused_counts,
    run,
    sample,
    single_faults,
)
from sweep_sinter._circuits.noise.data import DATA_NOISES
from sweep_sinter._codes.lattices.families import built_in_code
from sweep_sinter._recognition.experiment import read_experiment, read_loop_sector
from sweep_sinter._recognition.refusal import Refusal
from sweep_sinter._sinter.registry import named_decoders
from sweep_sinter._sinter.report import report

pytestmark = pytest.mark.filterwarnings("ignore:This code has walls")

DECODERS = named_decoders(seed=0)
HADAMARD = [[1, 1, 1, 1], [0, 2, 0, 2], [0, 0, 2, 2], [0, 0, 0, 4]]


def matrices(*choice):
    code = built_in_code(*choice)
    return foreign.dense(code.x.matrix), foreign.dense(code.z.matrix)


# Each with its lattice and the start of its shape's description.
SHAPES = {
    "torus": (lambda: foreign.torus(3, 4, 5), "cubic", "torus"),
    "twisted": (lambda: foreign.hypercubic_code([[4, 0, 2], [0, 3, 1], [0, 0, 5]]), "cubic", "twisted torus"),
    "box": (lambda: foreign.box(4, 5, 3), "cubic", "open, within"),
    "slab": (lambda: foreign.slab(4, 3, 4), "cubic", "periodic in 2 of 3"),
    "pipe": (lambda: foreign.pipe(4, 4, 3), "cubic", "periodic in 1 of 3"),
    "rotated": (lambda: foreign.rotated(5), "cubic", "open and rotated"),
    "hollow": (lambda: foreign.hollow(5, 2), "cubic", "open"),
    "walls": (lambda: foreign.hollow(5, 1), "cubic", "open and hollow"),
    "rhombic torus": (lambda: matrices("rhombic", "periodic", 4), "rhombic", "torus, 4 x 4 x 4"),
    "rhombic box": (lambda: matrices("rhombic", "open", 4), "rhombic", "open, within"),
    "4D": (lambda: foreign.hypercubic_code(HADAMARD), "hypercubic", "twisted torus"),
}


@functools.cache
def shape(name):
    return SHAPES[name][0]()


def errors(name, source, shots):
    events, actual = sample(source, shots)
    return int((decode(foreign.model(source), events, DECODERS[name]) != actual).any(axis=1).sum())


def assert_sound(dem):
    """Each mechanism is exactly what the sector says of it, worked out here with dense matrices."""
    dem = dem.flattened()
    sector = read_loop_sector(dem)
    faults, detectors = sector.faults, sector.timeline.detectors
    events, flips = (np.unpackbits(part, axis=1, bitorder="little") for part in single_faults(dem))
    faces, first, second = map(
        foreign.dense, (faults.faces, faults.measurement_errors, faults.next_measurement_errors)
    )
    expected = np.zeros((len(events), len(detectors) + 2, detectors.shape[1]), np.uint8)
    boundaries = faces.astype(np.float32) @ foreign.dense(sector.measured).T % 2 > 0
    for delay, flipped in enumerate([boundaries ^ first, first ^ second, second]):
        expected[faults.mechanisms, faults.layers + delay] = flipped
    assert np.array_equal(expected[:, :-2], events[:, detectors]) and not expected[:, -2:].any()
    predicted = np.zeros_like(flips)
    predicted[faults.mechanisms] = (
        faces @ (sector.face_flips[:, None] >> np.arange(flips.shape[1], dtype="u8") & 1) % 2
    )
    assert np.array_equal(predicted, flips)


@pytest.mark.slow
@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("seed", range(2))
def test_any_shape_gate_order_and_labelling(name, seed):
    rng = np.random.default_rng([seed, list(SHAPES).index(name)])
    settings = {
        "noise": rng.choice(["circuit", "uneven"]),
        "reset": bool(rng.integers(2)),
        "other_basis": bool(rng.integers(2)),
        "bias": [(1, 1, 1), (1, 1, 200)][rng.integers(2)],
        "shuffle": bool(seed),
        "rounds": 2 if seed else 12,
    }
    x, z = shape(name)
    source = foreign.memory(x, z, p=0.001, seed=rng.integers(1000), **settings)
    found = report(foreign.model(source))
    _, lattice, words = SHAPES[name]
    assert (found["lattice"], found["qubits"], found["rounds"]) == (lattice, x.shape[1], settings["rounds"])
    assert found["shape"].startswith(words) and found["noise"].startswith("circuit-level")
    assert ("not reset" in found["noise"]) != settings["reset"]
    assert_lower_rate(errors("sweep", source, 3000), 3000, sample(source, 3000)[1].any(axis=1).sum(), 3000)
    if seed:
        assert_sound(foreign.model(source))


@pytest.mark.parametrize("name", SHAPES)
def test_every_single_fault_of_a_shape_is_corrected(name):
    dem = foreign.model(foreign.memory(*shape(name), noise="data", shuffle=True))
    events, flips = single_faults(dem)
    for decoder in "sweep", "bp-sweep":
        assert np.array_equal(decode(dem, events, DECODERS[decoder]), flips)


@pytest.mark.parametrize("last_row", [(1, 1, 1, 3), (1, 2, 3, 5), (5, 6, 7, 9)])
def test_the_smallest_twisted_4d_tori(last_row):
    x, z = foreign.hypercubic_code(np.column_stack([np.eye(4, 3, dtype=int), last_row]))
    dem = foreign.model(foreign.memory(x, z, noise="data", shuffle=True, other_basis=True))
    found = report(dem)
    assert round(abs(np.linalg.det(found["periods"]))) == last_row[-1] == found["qubits"] // 6
    assert_sound(dem)


@pytest.mark.slow
@pytest.mark.parametrize(
    "lattice, boundary, noise",
    [(*kind, noise) for kind in LATTICES for noise in [*DATA_NOISES, "circuit"]]
    + [("hypercubic", "periodic", "depolarizing")],
)
def test_our_circuits_fail_as_often_without_their_coordinates(lattice, boundary, noise):
    p = {"phase_flip": 0.04, "depolarizing": 0.05, "correlated": 0.008, "circuit": 0.006}[noise]
    source = circuit(lattice, boundary, 3 if lattice == "hypercubic" else 4, 4, p, noise=noise)
    known = errors("sweep", source, 20_000)
    assert known > 100
    assert_same_rate(errors("sweep", foreign.anonymous(source), 20_000), 20_000, known, 20_000)


@pytest.mark.parametrize("lattice", ["cubic", "rhombic"])
@pytest.mark.parametrize("size", [3, 4, 5, 6])
def test_our_open_codes_come_back_in_their_own_frame(lattice, size):
    dem = foreign.anonymous(circuit(lattice, "open", size, 1, 0.001, noise="circuit")).detector_error_model()
    ours, found = built_in_code(lattice, "open", size), read_loop_sector(dem).code
    assert sorted(found.x.coords.tolist()) == sorted(ours.x.coords.tolist())
    assert np.array_equal(found.qubit_coords, ours.qubit_coords)
    assert found.x.geometry.span == ours.x.geometry.span


@pytest.mark.slow
@pytest.mark.parametrize(
    "lattice, boundary, noise, p",
    [("cubic", "periodic", "circuit", 0.002), ("rhombic", "open", "circuit", 0.001)]
    + [("cubic", "open", "correlated", 0.003), ("hypercubic", "periodic", "depolarizing", 0.04)],
)
@pytest.mark.parametrize("basis", ["Z", "both"])
def test_sweep_match_needs_no_coordinates(lattice, boundary, noise, p, basis):
    source = circuit(lattice, boundary, 3, 3, p, noise=noise, basis=basis)
    known = errors("sweep-match", source, 4000)
    assert known > 40
    assert_same_rate(errors("sweep-match", foreign.anonymous(source), 4000), 4000, known, 4000)


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["data", "circuit"])
@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize("kind", ["metachecks", "compared metachecks", "copies and products"])
def test_redundant_detectors_are_passed_over(noise, shuffle, kind):
    x, z = foreign.torus(3, 3, 3)
    products = [(0,), (3, 4), (7, 50, 20)] if kind == "copies and products" else foreign.stars(x)
    settings = {"products": products, "compare_products": kind != "metachecks", "shuffle": shuffle}
    dem = foreign.model(foreign.memory(x, z, noise=noise, rounds=3 if shuffle else 10, **settings))
    sector = read_loop_sector(dem)
    assert sector.code.x.matrix.shape == x.shape and len(sector.timeline) == (4 if shuffle else 11)
    assert_sound(dem)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["torus", "box", "rhombic torus", "4D"])
@pytest.mark.parametrize("all_redundant", [False, True])
def test_left_out_checks_are_restored(name, all_redundant):
    x, z = shape(name)
    kept = foreign.independent_rows(x) if all_redundant else np.delete(x, len(x) // 2, axis=0)
    source = foreign.memory(kept, z, p=0.001)
    assert report(foreign.model(source))["left_out_checks"] == len(x) - len(kept) > 0
    assert_sound(foreign.model(source))
    assert_lower_rate(errors("sweep", source, 3000), 3000, sample(source, 3000)[1].any(axis=1).sum(), 3000)
    with pytest.raises(ValueError, match="match-repair mends broken loops, but this circuit leaves out"):
        errors("match-repair", source, 1)


@pytest.mark.parametrize("bias", [(0, 1, 1), (1, 1, 0), (0, 0, 1)])
def test_noise_with_a_pauli_missing(bias):
    assert_sound(foreign.model(foreign.memory(*shape("torus"), noise="data", bias=bias, other_basis=True)))


@pytest.mark.slow
@pytest.mark.parametrize("name, left_out", [("torus", True), ("rotated", False), ("walls", False)])
def test_fused_samplers_agree_where_ancillas_are_not_reset(name, left_out):
    x, z = shape(name)
    source = foreign.memory(foreign.independent_rows(x) if left_out else x, z, p=0.012, rounds=9, reset=False)
    dem = foreign.model(source)
    assert_same_rate(fused_counts(dem, 4096)[0].sum(), 4096, errors("sweep", source, 4096), 4096)
    wrong = drawn_counts(dem, 4096, DECODERS["bp-sweep"])[0].sum()
    assert_same_rate(wrong, 4096, errors("bp-sweep", source, 4096), 4096)


@pytest.mark.long
@pytest.mark.parametrize(
    "build, sizes, p",
    [
        (foreign.rotated, (4, 8), 0.02),
        (lambda size: foreign.hollow(size, size // 2 - 1), (6, 10), 0.03),
        (lambda size: foreign.hollow(size, 1), (4, 8), 0.025),
    ],
    ids=["rotated", "hollow", "walls"],
)
def test_failures_fall_with_size(build, sizes, p):
    small, large = (foreign.memory(*build(size), noise="data", p=p, rounds=4) for size in sizes)
    assert_lower_rate(errors("sweep", large, 30_000), 30_000, errors("sweep", small, 30_000), 30_000)


def test_walls_bring_a_warning():
    with pytest.warns(UserWarning, match="This code has walls one check thick"):
        read_loop_sector(foreign.model(foreign.memory(*shape("walls"), noise="data")))


def renumbered(dem, order):
    return stim.DetectorErrorModel(re.sub(r"D(\d+)", lambda m: f"D{order[int(m[1])]}", str(dem.flattened())))


@pytest.mark.parametrize("noise, order", [("data", "random"), ("circuit", "by check")])
@pytest.mark.parametrize("name", ["torus", "box"])
def test_detectors_that_are_not_numbered_by_round(name, noise, order):
    dem = foreign.model(foreign.memory(*shape(name), noise=noise))
    by_check = np.arange(dem.num_detectors).reshape(-1, 4).T.ravel()
    dem = renumbered(dem, by_check if order == "by check" else np.random.default_rng(0).permutation(by_check))
    assert len(read_loop_sector(dem).timeline) == 4
    assert_sound(dem)


@pytest.mark.parametrize("fault", ["places", "times"])
def test_coordinates_that_mislead_are_overruled(fault):
    source = circuit("cubic", "periodic", 3, 3, 0.002, noise="circuit")
    coords = np.array(list(source.get_detector_coordinates().values())).reshape(4, -1, 4)
    coords = (
        coords[:, np.random.default_rng(0).permutation(81)] if fault == "places" else coords[[0, 2, 1, 3]]
    )
    lines = [line for line in str(source.detector_error_model().flattened()).split("\n") if line[0] == "e"]
    lines += [f"detector{tuple(place)} D{k}" for k, place in enumerate(coords.reshape(-1, 4).tolist())]
    dem = stim.DetectorErrorModel("\n".join(lines))
    assert report(dem)["found_from"] == "mechanisms"
    assert np.array_equal(read_loop_sector(dem).timeline.detectors // 81, np.indices((4, 81))[0])


def test_two_codes_in_one_circuit():
    pairs = zip(foreign.torus(3, 3, 3), foreign.box(3, 3, 3))
    x, z = (
        np.block([[a, np.zeros((len(a), b.shape[1]), "u1")], [np.zeros((len(b), a.shape[1]), "u1"), b]])
        for a, b in pairs
    )
    dem = foreign.model(foreign.memory(x, z, noise="data", rounds=8))
    events, flips = single_faults(dem)
    assert report(dem)["qubits"] == 81 + 51
    assert np.array_equal(decode(dem, events, seed=0), flips)


@pytest.mark.slow
@pytest.mark.parametrize("name, noise", [("torus", "data"), ("box", "circuit"), ("4D", "circuit")])
def test_damaged_models_are_refused_or_fully_explained(name, noise):
    dem = foreign.model(foreign.memory(*shape(name), noise=noise, rounds=2)).flattened()
    rng = np.random.default_rng(0)
    outcomes = set()
    for trial in range(15):
        lines = [line for line in str(dem).split("\n") if line.startswith("error")]
        k, (a, b) = rng.integers(len(lines)), rng.integers(dem.num_detectors, size=2)
        words = lines[k].split()
        lines[k] = [
            "",
            f"{lines[k]} L0",
            f"{lines[k]} D{a}",
            " ".join([words[0], *words[2:], f"D{a}"]),
            f"{lines[k]}\nerror(0.01) D{a} D{b}",
        ][trial % 5]
        damaged = stim.DetectorErrorModel("\n".join(lines))
        try:
            read_experiment(damaged).loops_only()
        except Refusal as refusal:
            assert re.search(r"D\d", refusal.evidence)
            outcomes.add("refused")
        else:
            assert_sound(damaged)
            outcomes.add("accepted")
    assert outcomes == {"refused", "accepted"}


@pytest.mark.slow
def test_outside_circuits_run_through_sinter(tmp_path):
    foreign.memory(*shape("twisted"), p=0.01, other_basis=True, reset=False).to_file(tmp_path / "c.stim")
    decoders = "sweep bp-sweep sweep-fused sweep-match match-repair"
    flags = (
        f"--circuits c.stim --decoders {decoders} --max_shots 500 --processes 1 --save_resume_filepath s.csv"
    )
    run("sinter", "collect", *PLUGIN, *flags.split(), cwd=tmp_path)
    stats = sinter.read_stats_from_csv_files(tmp_path / "s.csv")
    assert {row.decoder for row in stats if row.shots == 500 and row.errors < 250} == set(decoders.split())


def test_corrections_name_only_measured_detectors():
    x, z = shape("torus")
    dem = foreign.model(foreign.memory(x[1:], z, noise="data"))
    detectors = sweep_sinter.SweepDecoder().compile_decoder_for_dem(dem=dem).qubit_detectors()
    assert sorted(map(len, detectors)) == sorted(x[1:].sum(axis=0))

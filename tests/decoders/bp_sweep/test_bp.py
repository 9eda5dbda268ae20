import math
import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import sweep_sinter
from helpers import (
    LATTICES,
    assert_lower_rate,
    assert_same_rate,
    circuit,
    decode,
    drawn_counts,
    sample,
    single_faults,
    smallest,
    wrong_and_stuck,
)
from plain_bp import plain_bp
from sweep_sinter._circuits.noise.data import DATA_NOISES
from sweep_sinter._codes.lattices.families import built_in_code
from sweep_sinter._codes.lattices.rhombic import periodic_rhombic
from sweep_sinter._decoders.bp_sweep import tanner
from sweep_sinter._decoders.bp_sweep.min_sum_kernel import colour_checks
from sweep_sinter._decoders.bp_sweep.window import Window
from sweep_sinter._jit.lanes import pack_lanes, unpack_lanes
from sweep_sinter._recognition.experiment import read_loop_sector
from sweep_sinter._recognition.faults import Faults
from sweep_sinter._recognition.loops import LoopSector
from sweep_sinter._recognition.timeline import Run, Timeline


def num_colours(checks):
    neighbours = checks.astype(np.int32) @ checks.T
    return colour_checks(neighbours.indptr.astype(np.int64), neighbours.indices.astype(np.int64)).max() + 1


def commits(sector, events, **options):
    """`events` is (shots, rounds + 1, checks). Gives (commits, faces, shots), without the closing sweeps."""
    window = Window(sector, **options)
    flips, flip = [], window._flip

    def record(oldest):
        flip(oldest)
        flips.append(unpack_lanes(window.automaton.flips[:-2], len(events)))

    window._flip = record
    for t, (layer, _) in enumerate(sector.timeline):
        if t:
            window.advance()
        window.open_round(layer)[:-1] ^= pack_lanes(events[:, t].T, 64)
    window.finish()
    return np.array(flips)


@pytest.mark.parametrize("lattice, boundary", LATTICES)
@pytest.mark.parametrize("window, iterations, rounds", [(1, 3, 3), (3, 2, 5), (4, 1, 2), (2, 2, 0)])
def test_equals_the_plain_statement(lattice, boundary, window, iterations, rounds, monkeypatch):
    monkeypatch.setattr(tanner, "SLAB", 20)
    p, q = 0.08, 0.04
    source = circuit(lattice, boundary, 4, rounds, p, q=q)
    sector = read_loop_sector(source.detector_error_model())
    events = source.compile_detector_sampler(seed=0).sample(64).reshape(64, rounds + 1, -1)
    fast = commits(sector, events, window=window, iterations=iterations)
    checks = [np.flatnonzero(row).tolist() for row in sector.code.x.matrix.toarray()]
    measurement_prior = round(17 * math.log(1 / q - 1) / math.log(1 / p - 1))
    for shot in 0, 63:
        plain = plain_bp(
            checks, events[shot], 17, measurement_prior, window, iterations, 6 * (4 + (boundary == "open"))
        )
        assert any(plain)
        assert [set(np.flatnonzero(row)) for row in fast[:, :, shot]] == plain


def test_one_detection_event_changes_nothing_outside_its_light_cone():
    """An update moves information one face, and a round makes colours x window x iterations of them."""
    size, rounds, window, when = 60, 5, 1, 1
    code = periodic_rhombic((size, 4, 4))
    items = code.num_qubits + len(code.x)
    effects = sparse.eye_array(items, dtype=np.uint8, format="csr")
    faces, results = effects[:, : code.num_qubits], effects[:, code.num_qubits :]
    never = sparse.csr_array(results.shape, dtype=np.uint8)
    faults = Faults(np.arange(items), np.zeros(items, int), np.full(items, 0.09), faces, results, never)
    timeline = Timeline(np.arange(len(code.x))[None], [Run(range(1), 0, rounds + 1)])
    sector = LoopSector(code, timeline, faults, np.zeros(code.num_qubits, np.uint64), 0, None)
    base = np.random.default_rng(0).random((rounds + 1, len(code.x))) < 0.3
    events = np.repeat(base[None], 64, axis=0)
    changed = np.random.default_rng(0).choice(len(code.x), 63)
    events[np.arange(1, 64), when, changed] ^= True
    flips = commits(sector, events, window=window, iterations=1)
    speed = num_colours(code.x.matrix) * window + 1  # A commit adds one more.
    reached = 0
    for t in range(rounds):
        faces, shots = np.nonzero(flips[t, :, 1:] != flips[t, :, :1])
        steps = code.x.causal.shortest(code.qubit_coords[faces] - code.x.coords[changed[shots]])
        radius = max(0, t + 1 - when) * speed
        assert radius < size / 2
        assert (np.abs(steps).max(axis=1) < radius).all()
        reached += len(faces)
    assert reached > 63


@pytest.mark.parametrize("lattice, boundary", LATTICES)
def test_the_number_of_colours_is_bounded(lattice, boundary):
    for size in 6, 20:
        assert num_colours(built_in_code(lattice, boundary, size).x.matrix) <= 13


@pytest.mark.slow
@pytest.mark.parametrize("lattice, boundary", LATTICES)
@pytest.mark.parametrize("noise", [*DATA_NOISES, "circuit"])
def test_every_single_fault_is_corrected(lattice, boundary, noise):
    dem = circuit(
        lattice, boundary, smallest(lattice, boundary, 5), 2, 0.002, noise=noise
    ).detector_error_model()
    events, flips = single_faults(dem)
    predicted = decode(dem, events, sweep_sinter.BpSweepDecoder(seed=0, on_stuck="discard"))
    assert np.array_equal(predicted[:, :-1], flips) and not predicted[:, -1].any()


def test_priors_come_from_the_model():
    events, actual = sample(circuit("cubic", "periodic", 4, 12, 0.02, q=0.2), 1000)
    models = (
        circuit("cubic", "periodic", 4, 12, 0.02, q=0.2),
        circuit("cubic", "periodic", 4, 12, 0.2, q=0.02),
    )
    right, swapped = (
        (decode(m, events, sweep_sinter.BpSweepDecoder(seed=0)) != actual).sum() for m in models
    )
    assert_lower_rate(right, 1000, swapped, 1000)


def fused(source, shots):
    return drawn_counts(source, shots, sweep_sinter.BpSweepDecoder())


def test_failures_fall_with_size_far_above_the_sweep_threshold():
    small, large = (
        fused(circuit("cubic", "periodic", size, 64, 0.075), 256).any(axis=0).sum() for size in (4, 8)
    )
    assert_lower_rate(large, 256, small, 256)


@pytest.mark.parametrize(
    "boundary, noise, p", [("periodic", "phase_flip", 0.075), ("open", "circuit", 0.011)]
)
def test_the_fused_form_agrees_with_the_decoder(boundary, noise, p):
    source = circuit("cubic", boundary, 4, 12, p, noise=noise)
    wrong, stuck = fused(source, 4096)
    theirs = wrong_and_stuck(source, 4096, sweep_sinter.BpSweepDecoder(seed=0, on_stuck="discard"))
    assert theirs[0] > 50
    assert_same_rate((wrong & ~stuck).sum(), 4096, theirs[0], 4096)
    assert_same_rate(stuck.sum(), 4096, theirs[1], 4096)


def test_memory_does_not_grow_with_rounds():
    peaks = []
    for rounds in 10, 50, 1000:
        source = circuit("cubic", "periodic", 4, rounds, 0.03)
        dem, (events, _) = source.detector_error_model(), sample(source, 64)
        tracemalloc.start()
        decode(dem, events, sweep_sinter.BpSweepDecoder())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 74_000  # The messages of one round.


@pytest.mark.parametrize(
    "name, value", [("window", 0), ("window", 2.5), ("iterations", 0), ("on_stuck", "x")]
)
def test_wrong_options(name, value):
    with pytest.raises(ValueError, match=f"{name} must be"):
        sweep_sinter.BpSweepDecoder(**{name: value})

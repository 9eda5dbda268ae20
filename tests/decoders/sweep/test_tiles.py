"""A tiled round does what separate passes do."""

import numpy as np
import pytest
import scipy.stats

import sweep_sinter
from helpers import LATTICES, assert_rate, circuit
from sweep_sinter._decoders.sweep.fused_kernel import TILE, measure
from sweep_sinter._jit.lanes import WIDE, pack_lanes, unpack_lanes
from sweep_sinter._shots.noise import Randomness
from sweep_sinter._sinter.sampler import own_shots


def engine_of(source, rate=1):
    dem = source.detector_error_model()
    compiled = sweep_sinter.SweepDecoder(rate=rate).compile_decoder_for_dem(dem=dem)
    return own_shots(compiled, source, dem, Randomness())


def tiled_round(engine):
    engine._tiled_round(engine._noise[1], engine._noise[1])


@pytest.mark.parametrize("lattice, boundary", [*LATTICES, ("bcc", "periodic")])
@pytest.mark.parametrize("rate, q", [(1, 1e-30), (2, 0.005), (3, 0.05)])
def test_corrections_are_those_of_separate_passes(lattice, boundary, rate, q):
    source = circuit(lattice, boundary, 6 if lattice == "bcc" else 10, rounds=3, p=1e-30, q=q)
    tiled, plain = engine_of(source, rate), engine_of(source, rate)
    rule = tiled._automaton.rule
    errors = pack_lanes(np.random.default_rng(0).random((rule.num_faces, WIDE)) < 0.15, WIDE)
    for engine in tiled, plain:
        engine._automaton.reset(1)
        engine._faces[: rule.num_faces] = errors
    for _ in range(rule.schedule.period * len(rule.schedule.directions)):
        tiled_round(tiled)
        measure(rule.check_faces, plain._faces, plain._automaton.syndrome)
        if rate > 1:
            bits = unpack_lanes(tiled._check_errors, WIDE)
            assert_rate(bits.sum(), bits.size, q)
            plain._automaton.syndrome[:-1] ^= tiled._check_errors
        plain._sweep()
        assert np.array_equal(tiled._faces[: rule.num_faces], plain._faces[: rule.num_faces])
    assert not np.array_equal(tiled._faces[: rule.num_faces], errors)
    assert all(len(set(own.first_rows)) < len(own.first_rows) for own in tiled._tilings.values())


@pytest.mark.parametrize("boundary", ["periodic", "open"])
@pytest.mark.parametrize("p", [0.005, 0.05, 0.5])
def test_faces_get_their_errors(boundary, p):
    engine = engine_of(circuit("cubic", boundary, 6, p=p, q=0))
    tiled_round(engine)
    bits = unpack_lanes(engine._faces[: engine._automaton.rule.num_faces], WIDE)
    assert_rate(bits.sum(), bits.size, p)


@pytest.mark.parametrize("q", [0.005, 0.05, 0.5])
def test_checks_get_their_measurement_errors(q):
    engine = engine_of(circuit("rhombic", "periodic", 4, p=0.01, q=q))
    assert engine._automaton.rule.num_checks == 2 * TILE  # Too few for a tile to take over another's rows.
    tiled_round(engine)
    bits = unpack_lanes(engine._results[1:], WIDE)
    for part in [*np.split(bits, 8), *np.split(bits, 8, axis=1)]:
        assert_rate(part.sum(), part.size, q)


@pytest.mark.parametrize("p", [0.02, 0.05, 0.2])
def test_words_with_many_errors_are_as_common_as_they_should_be(p):
    """All but the first four errors of a word of 64 shots are added once a tile is done."""
    on_faces = engine_of(circuit("cubic", "open", 12, p=p, q=0))
    on_checks = engine_of(circuit("cubic", "periodic", 12, p=0.01, q=p), rate=2)
    tiled_round(on_faces)
    tiled_round(on_checks)
    for rows in on_faces._faces[:-2], on_checks._check_errors:
        weights = unpack_lanes(rows, WIDE).reshape(-1, 64).sum(axis=1)
        for most in 0, 3, 4, 5, 8, 12:
            assert_rate(np.count_nonzero(weights > most), len(weights), scipy.stats.binom.sf(most, 64, p))

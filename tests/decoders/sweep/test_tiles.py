"""A tiled round does what separate passes do."""

import numpy as np
import pytest

import sweep_sinter
from helpers import LATTICES, assert_rate, circuit
from sweep_sinter._decoders.sweep.fused_kernel import TILE
from sweep_sinter._jit.lanes import WIDE, pack_lanes, unpack_lanes
from sweep_sinter._shots.noise import Randomness
from sweep_sinter._sinter.sampler import own_shots


def engine_of(source):
    dem = source.detector_error_model()
    return own_shots(sweep_sinter.SweepDecoder().compile_decoder_for_dem(dem=dem), source, dem, Randomness())


def tiled_round(engine):
    noise = engine._noise[1]
    engine._tiled_round(noise.check_tails, noise.check_hits, noise)


@pytest.mark.parametrize("lattice, boundary", [*LATTICES, ("bcc", "periodic")])
def test_corrections_are_those_of_separate_passes(lattice, boundary):
    source = circuit(lattice, boundary, 6 if lattice == "bcc" else 10, rounds=3, p=1e-30)
    tiled, plain = engine_of(source), engine_of(source)
    rule = tiled._automaton.rule
    errors = pack_lanes(np.random.default_rng(0).random((rule.num_faces, WIDE)) < 0.15, WIDE)
    for engine in tiled, plain:
        engine._automaton.reset(1)
        engine._faces[: rule.num_faces] = errors
    for _ in range(rule.schedule.period * len(rule.schedule.directions)):
        tiled_round(tiled)
        plain._measure(plain._noise[1])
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

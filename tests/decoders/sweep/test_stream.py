import numpy as np
import pytest

import sweep_sinter
from helpers import LATTICES, circuit, pack


def parities(matrix, bits):
    return (matrix @ bits.T.astype(np.uint8)).T % 2 == 1


@pytest.mark.slow
@pytest.mark.parametrize("lattice, boundary", [*LATTICES, ("hypercubic", "periodic")])
@pytest.mark.parametrize("feedback", [True, False])
@pytest.mark.parametrize("shots, options", [(530, {}), (70, {"rate": 2, "schedule": "random"}), (0, {})])
def test_round_by_round_gives_the_batch_decoders_results(lattice, boundary, feedback, shots, options):
    rounds = 5
    code = sweep_sinter.causal_code(lattice=lattice, boundary=boundary, size=4)
    source = circuit(lattice, boundary, 4, rounds, 0.04)
    events = source.compile_detector_sampler(seed=0).sample(shots)
    decoder = sweep_sinter.SweepDecoder(seed=3, on_stuck="discard", **options)

    stream = decoder.stream(code, shots=shots, feedback=feedback)
    applied = np.zeros((shots, code.check_matrix.shape[1]), bool)
    raw = np.logical_xor.accumulate(events.reshape(shots, rounds + 1, code.check_matrix.shape[0]), axis=1)
    for t in range(rounds + 1):
        measured = raw[:, t] ^ (parities(code.check_matrix, applied) & feedback)
        applied ^= stream.step(measured) if t < rounds else stream.finish(measured)

    compiled = decoder.compile_decoder_for_dem(dem=source.detector_error_model())
    predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=pack(events))
    assert np.array_equal(pack(stream.predictions), predicted[:, :-1])
    assert np.array_equal(stream.stuck, predicted[:, -1])
    assert np.array_equal(stream.correction, applied)
    assert np.array_equal(compiled.predict_corrections(bit_packed_detection_event_data=pack(events)), applied)
    assert np.array_equal((parities(code.check_matrix, applied) != raw[:, -1]).any(axis=1), stream.stuck)


def test_bp_sweeps_correction_has_the_final_syndrome_and_the_predicted_flips():
    code, source = sweep_sinter.causal_code(size=4), circuit(rounds=5, p=0.06)
    events = source.compile_detector_sampler(seed=0).sample(100)
    compiled = sweep_sinter.BpSweepDecoder(seed=0, on_stuck="discard").compile_decoder_for_dem(
        dem=source.detector_error_model()
    )
    correction = compiled.predict_corrections(bit_packed_detection_event_data=pack(events))
    predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=pack(events))
    final = np.logical_xor.reduce(events.reshape(100, 6, -1), axis=1)
    assert np.array_equal((parities(code.check_matrix, correction) != final).any(axis=1), predicted[:, 1])
    assert np.array_equal(parities(code.logicals, correction), predicted[:, :1])


def test_misuse_is_refused_and_changes_nothing():
    with pytest.raises(ValueError, match="needs a code"):
        sweep_sinter.SweepDecoder().stream(shots=2)
    stream = sweep_sinter.SweepDecoder().stream(sweep_sinter.causal_code(size=3), shots=2)
    with pytest.raises(ValueError, match=r"shape \(shots, checks\) = \(2, 48\)"):
        stream.step(np.ones((48, 2), bool))
    with pytest.raises(ValueError, match="must hold booleans"):
        stream.step(np.full((2, 48), 255, np.uint8))
    with pytest.raises(ValueError, match="after finish"):
        _ = stream.stuck
    assert not stream.finish(np.zeros((2, 48), int)).any()
    with pytest.raises(ValueError, match="has finished"):
        stream.step(np.zeros((2, 48), bool))

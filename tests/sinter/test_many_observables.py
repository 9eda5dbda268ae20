"""More observables than fit in a word.

Each model is a known one, whose observables are listed many times over. So the right answers are known.
"""

import json

import numpy as np
import pytest
import sinter
import stim

import sweep_sinter
from helpers import assert_no_worse, assert_same_rate, circuit, pack, sample, total_of
from studies.tools.matrices import matrices, parities
from studies.tools.other_codes import cyclic, logicals, product
from sweep_sinter._analysis.splitting.faults import faults_of
from sweep_sinter._sinter.registry import named_decoders
from sweep_sinter._sinter.report import refusals
from window_graphs import compiled_for, drawn

COPIES = 45


def repeated(source):
    """Observable k becomes those from COPIES * k on. The last of them have no copy in the first word."""
    result = stim.Circuit()
    for step in source:
        if step.name != "OBSERVABLE_INCLUDE":
            result.append(step)
            continue
        for copy in range(COPIES):
            result.append(step.name, step.targets_copy(), COPIES * int(step.gate_args_copy()[0]) + copy)
    return result


def unpacked(predictions, count):
    return np.unpackbits(predictions, axis=1, count=count, bitorder="little")


SOURCES = {
    "loops": lambda: circuit("cubic", "periodic", 4, 3, 0.06),
    "whole code": lambda: circuit("cubic", "periodic", 3, 30, 0.002, noise="circuit", basis="both"),
    "colour": lambda: circuit("color", "open", 5, 2, 0.02, basis="both"),
    "restricted colour": lambda: circuit("color", "periodic", 4, 2, 0.04),
}


@pytest.mark.parametrize("name", SOURCES)
def test_every_decoder_predicts_each_copy_as_well_as_the_original(name):
    few = SOURCES[name]()
    many, (events, actual) = repeated(few), sample(few, 128)
    assert many.num_observables > 64 and refusals(many).keys() == refusals(few).keys()
    for decoder_name, decoder in named_decoders(seed=0).items():
        if decoder_name in refusals(few) or decoder_name.endswith(("thorough", "x2", "x3")):
            continue
        original, copies = (
            decoder.compile_decoder_for_dem(dem=own.detector_error_model()).decode_shots_bit_packed(
                bit_packed_detection_event_data=events
            )
            for own in (few, many)
        )
        copies = unpacked(copies, many.num_observables).reshape(len(events), -1, COPIES)
        assert (copies == copies[:, :, :1]).all(), decoder_name
        if "correlated" in decoder_name:  # What it examines depends on how heavy the observables are.
            assert_no_worse((pack(copies[:, :, 0]) != actual).any(axis=1), (original != actual).any(axis=1))
        else:
            assert np.array_equal(pack(copies[:, :, 0]), original), decoder_name


@pytest.mark.parametrize(
    "name", ["sweep-fused", "bp-sweep-fused", "bp-sweep-correlated-fused", "bp-sweep-correlated-confidence"]
)
def test_samplers_fail_as_often(name):
    few, sampler = (
        circuit("cubic", "periodic", 3, 2, 0.055 if name == "sweep-fused" else 0.09),
        sweep_sinter.sinter_decoders()[name],
    )
    a, b = (total_of(sampler, sinter.Task(circuit=own), 512) for own in (few, repeated(few)))
    assert a.shots == b.shots == 512 and 0 < a.errors < 256
    assert_same_rate(a.errors, a.shots, b.errors, b.shots)


def test_inspect_and_predict(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = repeated(circuit("cubic", "periodic", 3, 2, 0.001, noise="circuit", basis="both"))
    source.detector_error_model().to_file("model.dem")
    found = json.loads(command("inspect", "model.dem", "--json")[1])
    assert found["lattice"] == "cubic" and list(found["observables"].values()).count("points") == 3 * COPIES
    events, actual = sample(source, 100)
    stim.write_shot_data_file(data=events, path="in", format="01", num_detectors=source.num_detectors)
    status, out, _ = command(
        "predict", "--dem", "model.dem", "--in", "in", "--decoder", "bp-sweep-correlated"
    )
    predicted = np.array([list(map(int, line)) for line in out.split()])
    assert status == 0 and (pack(predicted) != actual).any(axis=1).sum() < actual.any(axis=1).sum() / 2


def test_estimate_sees_a_failure_of_the_last_observable_alone():
    source = stim.Circuit("X_ERROR(0.02) 0 1 2\nM 0 1 2\nDETECTOR rec[-1] rec[-2]\nDETECTOR rec[-2] rec[-3]")
    source.append("OBSERVABLE_INCLUDE", [stim.target_rec(-1)], 99)
    found = sweep_sinter.estimate_failure_rate(
        source, "bp-sweep-correlated", 20, precision=0.3, num_workers=1
    )
    flips = unpacked(faults_of(source).effects(np.arange(3)[:, None])[1], 100)
    assert np.nonzero(flips)[1].tolist() == [99] and found.low > 0


def test_a_product_code_with_108_logical_qubits():
    x, z = product(cyclic(15, (0, 1, 4)), cyclic(7, (0, 1, 3)), cyclic(7, (0, 1, 3)))
    observables = logicals(x, z)
    actual = np.random.default_rng(0).random((100, x.shape[1])) < 0.04
    compiled = sweep_sinter.BpSweepCorrelatedDecoder().compile_decoder_for_check_matrix(x, 0.04, observables)
    syndromes = parities(x, actual)
    predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=pack(syndromes))
    assert len(observables) == 108 and np.array_equal(predicted, pack(parities(observables, actual)))


def test_streams_and_likely_errors():
    body = "error(0.9) D0 L70;error(0.1) D0 D1 L3;error(1) L80;shift_detectors 1"
    dem = stim.DetectorErrorModel(f"repeat 61 {{;{body};}};error(0.1) D0".replace(";", "\n"))
    stream = compiled_for(dem).stream(shots=20)
    errors = stream.finish(drawn(dem, 20)[0]).toarray()
    assert (
        np.array_equal(stream.predictions, parities(matrices(dem)[1], errors))
        and stream.predictions[:, 80].all()
    )


@pytest.mark.parametrize("options", [{}, {"window": 1000}])
def test_each_of_many_small_codes_gets_its_majority_vote(options):
    """Among the errors are `D0 L1` and `D0 D1`, which a careless hash takes for equal."""
    lines = [
        f"error(0.05) {own}"
        for k in range(70)
        for own in (f"D{2 * k} L{k + 1}", f"D{2 * k} D{2 * k + 1}", f"D{2 * k + 1}")
    ]
    dem = stim.DetectorErrorModel("\n".join(lines))
    syndromes, actual = drawn(dem, 300)
    votes = actual.reshape(300, 70, 3)
    expected = (votes ^ (votes.sum(axis=2, keepdims=True) > 1)).reshape(300, -1)
    assert np.array_equal(compiled_for(dem, **options).decode_batch(syndromes), expected)

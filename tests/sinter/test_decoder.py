import pickle
import tracemalloc

import numpy as np
import pytest
import sinter

import sweep_sinter
from helpers import circuit, decode, sample

SOURCE = circuit("cubic", "periodic", 4, rounds=6, p=0.04)


@pytest.fixture(scope="module")
def decoded():
    events, _ = sample(SOURCE, 1100)
    return events, decode(SOURCE, events, seed=1)


@pytest.mark.parametrize("shots", [0, 1, 63, 64, 65, 511, 512, 513, 1025])
def test_a_prediction_does_not_depend_on_the_size_of_its_batch(decoded, shots):
    events, expected = decoded
    predicted = decode(SOURCE, events[:shots], seed=1)
    assert predicted.dtype == np.uint8
    assert np.array_equal(predicted, expected[:shots])


@pytest.mark.parametrize(
    "arrange",
    [
        np.asfortranarray,
        lambda a: np.repeat(a, 2, axis=0)[::2],
        lambda a: np.repeat(a, 3, axis=1)[:, ::3],
        lambda a: a[::-1, ::-1].copy()[::-1, ::-1],
        lambda a: a[::-1].copy()[::-1],
        lambda a: np.pad(a, ((0, 0), (3, 5)), constant_values=255)[:, 3:-5],
        lambda a: np.frombuffer(a.tobytes(), np.uint8).reshape(a.shape),
    ],
)
@pytest.mark.parametrize("size", [3, 7])
def test_strided_and_read_only_arrays(arrange, size):
    source = circuit("cubic", "open", size, rounds=3, p=0.05)
    events, _ = sample(source, 530)
    arranged = arrange(events)
    assert np.array_equal(decode(source, arranged, seed=1), decode(source, events, seed=1))
    assert np.array_equal(arranged, events)


@pytest.mark.parametrize("schedule", ["alternating", "random"])
def test_a_seed_fixes_the_predictions(decoded, schedule):
    events = decoded[0]
    decoder = pickle.loads(pickle.dumps(sweep_sinter.SweepDecoder(seed=3, schedule=schedule)))
    assert np.array_equal(decode(SOURCE, events, decoder), decode(SOURCE, events, seed=3, schedule=schedule))
    assert not np.array_equal(
        decode(SOURCE, events, decoder), decode(SOURCE, events, seed=4, schedule=schedule)
    )
    assert not np.array_equal(
        decode(SOURCE, events, schedule=schedule), decode(SOURCE, events, schedule=schedule)
    )


def test_discarding_only_adds_a_byte(decoded):
    events, guessed = decoded
    marked = decode(SOURCE, events, seed=1, on_stuck="discard")
    assert np.array_equal(marked[:, :-1], guessed)
    assert set(marked[:, -1]) == {0, 1}


def test_sinters_predict_functions(decoded):
    events, expected = decoded
    predicted = sinter.predict_observables_bit_packed(
        dem=SOURCE.detector_error_model(),
        dets_bit_packed=events,
        decoder="mine",
        custom_decoders={"mine": sweep_sinter.SweepDecoder(seed=1)},
    )
    assert np.array_equal(predicted, expected)


def test_working_memory_does_not_grow_with_rounds(decoded):
    peaks = []
    for rounds in 50, 500:
        source = circuit("cubic", "periodic", 4, rounds, p=0.01)
        dem, (events, _) = source.detector_error_model(), sample(source, 512)
        tracemalloc.start()
        decode(dem, events)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    # Keeping one bit for each check and shot of the extra rounds would take 5.5 MB.
    assert peaks[1] - peaks[0] < 55_000


@pytest.mark.parametrize(
    "change, message",
    [
        (lambda a: a[:, :-1], r"shape \(shots, 168\)"),
        (lambda a: np.pad(a, ((0, 0), (0, 1))), r"shape \(shots, 168\)"),
        (lambda a: a[0], r"shape \(shots, 168\)"),
        (lambda a: a.astype(bool), "dtype uint8, not bool.*bit_packed=True"),
        (lambda a: a.astype(np.int8), "dtype uint8"),
        (lambda a: a.tolist(), "numpy array"),
    ],
)
def test_wrong_arrays(decoded, change, message):
    with pytest.raises(ValueError, match=message):
        decode(SOURCE, change(decoded[0][:3]))


@pytest.mark.parametrize(
    "name, value",
    [
        ("schedule", "spiral"),
        ("schedule", []),
        ("schedule", (1, 1, 1)),
        ("schedule", [(1, 0, 1)]),
        ("schedule", [(1, 1)]),
        ("schedule", None),
        ("period", 0),
        ("readout_period", 1.5),
        ("max_sweeps", -1),
        ("rate", 0),
        ("rate", None),
        ("greedy", "no"),
        ("on_stuck", "fail"),
        ("seed", -1),
    ],
)
def test_wrong_options(name, value):
    with pytest.raises(ValueError, match=f"{name} must be"):
        sweep_sinter.SweepDecoder(**{name: value})

"""Random models with loops, held to what Stim makes of them when it flattens them."""

import collections

import numpy as np
import pytest
import stim

import sweep_sinter
from helpers import assert_same_rate
from sweep_sinter._dem.flat import flatten
from sweep_sinter._dem.parse import parse
from sweep_sinter._util.gf2 import members

ENDS_IN_A_SHIFT = "repeat {} {{\nerror(0.1) D0 L0\nerror(0.1) D0 D1\nshift_detectors 20\n}}"


def random_lines(rng, depth=0):
    """Loops may be nested, empty or stand still. Shifts may come anywhere, and pass every detector."""
    lines = []
    for _ in range(rng.integers(1, 6)):
        kind = rng.choice(["error", "detector", "shift", "loop"], p=[0.5, 0.1, 0.15, 0.25])
        if kind == "loop" and depth < 2:
            count = rng.choice([0, 1, 2, 3, 5] if depth else [0, 1, 3, 4, 5, 9, 30])
            last = [f"shift_detectors(0, 1) {rng.choice([1, 2, 3, 11])}"] if rng.random() < 0.7 else []
            lines += [f"repeat {count} {{", *random_lines(rng, depth + 1), *last, "}"]
        elif kind == "detector":
            lines.append(f"detector({rng.integers(9)}, 0) D{rng.integers(8)}")
        elif kind == "shift":
            lines.append(f"shift_detectors(1) {rng.choice([0, 1, 2, 9])}")
        else:
            parts = [random_targets(rng) for _ in range(rng.choice([1, 1, 2]))]
            lines.append(f"error({rng.choice([0, 0.01, 0.05, 0.2, 0.7])}) {' ^ '.join(parts)}")
    return lines


def random_targets(rng):
    detectors = [f"D{k}" for k in rng.integers(rng.choice([2, 4, 12]), size=rng.integers(4))]
    return " ".join(detectors if detectors and rng.random() < 0.7 else [*detectors, f"L{rng.integers(2)}"])


def random_models(count, seed):
    rng = np.random.default_rng(seed)
    models = [stim.DetectorErrorModel("\n".join(random_lines(rng))) for _ in range(count)]
    models += [stim.DetectorErrorModel(ENDS_IN_A_SHIFT.format(count)) for count in (3, 40)]
    return [dem for dem in models if dem.num_detectors and dem.flattened().num_observables]


def stims_errors(dem):
    """The probability and the effect of each line of the flattened model."""
    for line in dem.flattened():
        if line.type == "error":
            counts = collections.Counter(str(target) for target in line.targets_copy())
            yield line.args_copy()[0], frozenset(name for name in counts if counts[name] % 2 and name != "^")


def merged(errors):
    """For each effect, the mean of -1 to the power of how often it occurs."""
    means = collections.defaultdict(lambda: 1.0)
    for probability, effect in errors:
        if probability:
            means[effect] *= 1 - 2 * probability
    return dict(means)


@pytest.mark.parametrize("shorten", [False, True])
def test_the_detectors_and_errors_are_stims(shorten):
    folds = 0
    for dem in random_models(400, seed=0):
        model, theirs = flatten(parse(dem), shorten=shorten), list(stims_errors(dem))
        assert model.num_true_detectors == dem.num_detectors, dem
        mechanisms, shifts = model.beginning_between(0, dem.num_detectors)
        symptoms, ours = model.symptoms.tolil().rows, []
        for mechanism, shift, number in zip(mechanisms, shifts, model.true_errors(mechanisms, shifts)):
            effect = {f"D{detector + shift}" for detector in symptoms[mechanism]}
            effect |= {f"L{observable}" for observable in members(int(model.flips[mechanism]))}
            assert effect == theirs[number][1], dem
            ours.append((model.probabilities[mechanism], frozenset(effect)))
        assert merged(ours) == pytest.approx(merged(theirs)), dem
        folds += len(model.folds)
    assert (folds > 50) == shorten


def test_the_coordinates_are_stims():
    for dem in random_models(200, seed=1):
        ours = [row[~np.isnan(row)].tolist() for row in flatten(parse(dem), shorten=False).coords]
        assert dict(enumerate(ours)) == dem.get_detector_coordinates(), dem


@pytest.mark.parametrize("window, look_ahead", [(12, None), (2, 2)], ids=["default", "short windows"])
def test_a_models_own_shots_are_explained(window, look_ahead):
    """A short window may commit an error that nothing later can undo, so only it may leave shots stuck."""
    decoder = sweep_sinter.BpSweepCorrelatedDecoder(seed=0, window=window, look_ahead=look_ahead)
    for dem in random_models(80, seed=2):
        events = dem.compile_sampler(seed=0).sample(32)[0]
        errors, stuck = decoder.compile_decoder_for_dem(dem=dem).decode_batch(events, return_stuck=True)
        assert look_ahead or not stuck.any(), dem
        replayed = dem.compile_sampler().sample(32, recorded_errors_to_replay=errors.astype(bool))[0]
        assert np.array_equal((replayed != events).any(axis=1), stuck), dem


def test_a_folded_model_fails_as_often_as_its_flattened_form():
    decoder, shots = sweep_sinter.BpSweepCorrelatedDecoder(seed=0), 256
    for dem in random_models(60, seed=3):
        events, actual, _ = dem.compile_sampler(seed=0).sample(shots, bit_packed=True)
        failures = []
        for form in dem, dem.flattened():
            compiled = decoder.compile_decoder_for_dem(dem=form)
            predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
            failures.append(int((predicted != actual).any(axis=1).sum()))
        assert_same_rate(failures[0], shots, failures[1], shots)

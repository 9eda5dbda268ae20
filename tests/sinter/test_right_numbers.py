"""Ways in which a count could be wrong with no warning."""

import numpy as np
import pytest
import scipy.stats
import sinter
import stim

import sweep_sinter
from helpers import (
    FALSE_ALARM,
    assert_same_rate,
    circuit,
    decode,
    drawn_counts,
    fused_counts,
    sample,
)
from studies.tools.synthetic import curves
from sweep_sinter._sinter.registry import named_decoders

DECODERS = named_decoders(seed=0)


def fused_errors(name, task, shots):
    sampler, total = sweep_sinter.sinter_decoders()[f"{name}-fused"].compiled_sampler_for_task(task), 0
    while shots:
        stats = sampler.sample(shots)
        shots, total = shots - stats.shots, total + stats.errors
    return total


def errors(name, source, dem, shots):
    events, actual = sample(source, shots)
    return int((decode(dem, events, DECODERS[name]) != actual).any(axis=1).sum())


@pytest.mark.parametrize("name", ["sweep", "bp-sweep"])
@pytest.mark.parametrize("told", [{"p": 0.01}, {"p": 0}, {"p": 0.002, "noise": "circuit"}])
@pytest.mark.parametrize("flatten", [False, True])
def test_fused_noise_is_the_circuits_and_the_model_only_configures(name, told, flatten):
    source = circuit("cubic", "open", 3, 12, 0.05)
    dem = circuit("cubic", "open", 3, 12, **told).detector_error_model(flatten_loops=flatten)
    expected = errors(name, source, dem, 6000)
    assert expected > 100
    task = sinter.Task(circuit=source, detector_error_model=dem)
    assert_same_rate(fused_errors(name, task, 6000), 6000, expected, 6000)


def test_drawn_events_agree_with_drawn_faces():
    source = circuit("rhombic", "open", 3, 20, 0.003, noise="circuit")
    for as_events, as_faces in zip(
        drawn_counts(source, 20_000, DECODERS["sweep"]), fused_counts(source, 20_000)
    ):
        assert_same_rate(as_events.sum(), 20_000, as_faces.sum(), 20_000)


@pytest.mark.parametrize(
    "channel",
    [
        "PAULI_CHANNEL_2(0, 0, 0.25, 0, 0, 0, 0, 0, 0, 0, 0, 0.25, 0, 0, 0.25) {a} {b}",
        "E(0.4) Z{a}\nELSE_CORRELATED_ERROR(0.9) Z{b}",
    ],
    ids=["two-qubit", "else"],
)
@pytest.mark.parametrize("name", ["sweep", "bp-sweep"])
def test_disjoint_channels_are_sampled_exactly(name, channel):
    """The decoder is told of no errors, so it fails when the pair's parity is odd. That is known exactly."""
    a, b, _ = sweep_sinter.causal_code(lattice="cubic", size=3).logicals.indices
    quiet = circuit("cubic", "open", 3, 0, 0)
    source = stim.Circuit(str(quiet).replace("\nMX", f"\n{channel.format(a=a, b=b)}\nMX"))
    task = sinter.Task(circuit=source, detector_error_model=quiet.detector_error_model())
    count = fused_errors(name, task, 8000)
    assert_same_rate(count, 8000, 8000 * (50 if channel[0] == "P" else 94) // 100, 8000)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"schedule": "random"}, {"schedule": "random", "seed": 1}, {}])
def test_shots_of_a_block_are_independent(options):
    """Counts of blocks are binomial, so their index of dispersion is chi-squared."""
    counts = fused_counts(circuit("rhombic", "open", 5, 16, 0.03), 60 * 512, **options).any(axis=0)
    counts = counts.reshape(60, 512).sum(axis=1)
    dispersion = 60 * counts.var() / (counts.mean() * (1 - counts.mean() / 512))
    assert counts.mean() > 50 and scipy.stats.chi2.sf(dispersion, 59) > FALSE_ALARM


@pytest.mark.parametrize("name", ["bp-sweep", "match-repair"])
@pytest.mark.parametrize("p, q", [(0.03, 0.97), (0.97, 0.03), (0.97, 0.97), (1, 1)])
def test_probabilities_above_a_half_are_as_good_as_their_complements(name, p, q):
    high, low = (circuit("cubic", "open", 3, 12, a, q=b) for a, b in [(p, q), (min(p, 1 - p), min(q, 1 - q))])
    assert_same_rate(errors(name, high, high, 2000), 2000, errors(name, low, low, 2000), 2000)


@pytest.mark.parametrize("option", [{"ignore_keys": ["qbits"]}, {"rounds_key": "qbits"}])
def test_a_key_that_no_row_has_is_named(option):
    with pytest.warns(UserWarning, match=f"--{next(iter(option))} names 'qbits'"):
        sweep_sinter.fit_thresholds(curves(np.random.default_rng(0)), resamples=20, **option)

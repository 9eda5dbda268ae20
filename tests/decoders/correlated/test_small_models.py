"""BP and the ensemble against brute force, on every syndrome of small random models."""

import functools

import numpy as np
import pytest

from helpers import pack, rank, single_faults
from small_models import KINDS, OBSERVABLES, SmallModel, repeated
from sweep_sinter._decoders.correlated.stages.search import ExactSearch
from window_graphs import engine_for, explanations, solvers_of

pytestmark = pytest.mark.filterwarnings("error")

SEEDS = range(8)
every_kind = pytest.mark.parametrize("kind", KINDS)


def masks(flips):
    return flips @ (1 << np.arange(OBSERVABLES))


def unpacked(events, count):
    return np.unpackbits(events, axis=1, count=count, bitorder="little").astype(bool)


def decoded(kind, seed, effort="standard"):
    """The exact search would take nearly every shot from the other stages, and has tests of its own."""
    return _decoded(kind, seed, effort)


@functools.cache
def _decoded(kind, seed, effort):
    """The model, its engine, and for each syndrome the prediction and whether it is stuck."""
    model = SmallModel(kind, seed)
    engine = engine_for(model.dem(), effort, without=ExactSearch)
    flips, stuck = engine.decode(model.all_events())
    return model, engine, masks(flips), stuck


def test_the_models_take_every_route():
    routes = {frozenset(solvers_of(decoded(kind, seed)[1])) for kind in KINDS for seed in SEEDS}
    assert routes >= {frozenset({"LSD"}), frozenset({"MWPM"}), frozenset({"LSD", "MWPM"})}


@every_kind
def test_a_shot_is_stuck_exactly_when_no_errors_explain_it(kind):
    for seed in SEEDS:
        model, _, _, stuck = decoded(kind, seed)
        assert np.array_equal(stuck, np.isinf(model.likeliest).all(axis=1)), seed


@every_kind
def test_the_errors_give_every_detector_and_the_prediction(kind):
    for seed in SEEDS:
        model, engine, predicted, stuck = decoded(kind, seed)
        events = model.all_events()[~stuck]
        detectors, flips, _ = explanations(engine, events)
        assert np.array_equal(pack(detectors), events) and np.array_equal(flips, predicted[~stuck]), seed
        assert np.isfinite(model.likeliest[~stuck, flips]).all(), seed


@every_kind
def test_with_the_search_every_syndrome_gets_its_most_likely_error(kind):
    """Classes that are equally likely are both right."""
    for seed in SEEDS:
        model = SmallModel(kind, seed)
        flips, stuck = engine_for(model.dem()).decode(model.all_events())
        assert np.array_equal(stuck, np.isinf(model.likeliest).all(axis=1)), seed
        chosen = model.likeliest[~stuck, masks(flips[~stuck])]
        assert chosen == pytest.approx(model.likeliest[~stuck].max(axis=1), abs=1e-6), seed


def test_a_graphlike_model_gets_its_most_likely_error():
    """An LLR is rounded by at most 1/64 of a nat. A lightest solution has no more errors than checks."""
    for seed in SEEDS:
        model, _, predicted, stuck = decoded("graphlike", seed)
        shortfall = model.likeliest[~stuck].max(axis=1) - model.likeliest[~stuck, predicted[~stuck]]
        assert shortfall.max() <= 2 * model.detectors / 64, seed


def mean_failure_ratio(effort, seeds):
    ratios = []
    for kind in KINDS:
        for seed in seeds:
            model, _, predicted, _ = decoded(kind, seed, effort)
            if least := model.failure_rate(model.likeliest.argmax(axis=1)):
                ratios.append(model.failure_rate(predicted) / least)
    return np.mean(ratios)


@pytest.mark.parametrize(
    "effort, seeds",
    [
        ("standard", SEEDS),
        pytest.param("standard", range(54), marks=pytest.mark.long),
        pytest.param("thorough", range(54), marks=pytest.mark.long),
    ],
)
def test_it_fails_about_as_often_as_the_most_likely_error(effort, seeds):
    """The rates are exact. The bound is the one that the decoder aims at beside Tesseract, on large codes."""
    assert mean_failure_ratio(effort, seeds) <= 1.25


@every_kind
def test_separators_change_no_answer(kind):
    for seed in SEEDS[:4]:
        model, _, predicted, stuck = decoded(kind, seed)
        dem = model.dem(np.random.default_rng(seed))
        flips, also_stuck = engine_for(dem, without=ExactSearch).decode(model.all_events())
        assert "^" in str(dem)
        assert np.array_equal(masks(flips), predicted) and np.array_equal(also_stuck, stuck), seed


@every_kind
def test_an_answer_does_not_depend_on_the_batch(kind):
    for seed in SEEDS:
        model, engine, predicted, stuck = decoded(kind, seed)
        order = np.random.default_rng(seed).permutation(len(stuck))
        for part in order[:1], order[1:4], order[4:50]:
            flips, also_stuck = engine.decode(model.all_events()[part])
            assert np.array_equal(masks(flips), predicted[part]) and np.array_equal(also_stuck, stuck[part])


@every_kind
@pytest.mark.parametrize("seed", range(2))
def test_the_errors_of_several_windows_give_every_detector(kind, seed):
    """The last shots are random, and most of those cannot occur."""
    dem = repeated(kind, seed)
    engine = engine_for(dem, window=1)
    assert engine.decomposition.model.folds and len(list(engine.driver._bounds)) > 1
    events = dem.compile_sampler(seed=0).sample(40)[0]
    events[32:] ^= np.random.default_rng(0).random(events[32:].shape) < 0.02
    probabilities = np.array([error.args_copy()[0] for error in dem.flattened() if error.type == "error"])
    matrix = unpacked(single_faults(dem)[0], dem.num_detectors)
    free, certain = matrix[(probabilities > 0) & (probabilities < 1)], matrix[probabilities == 1].sum(0) % 2
    is_impossible = [rank(np.vstack([free, row ^ certain])) > rank(free) for row in events[32:]]

    flips, stuck = engine.decode(pack(events))
    assert stuck.tolist() == [False] * 32 + is_impossible
    detectors, from_errors, _ = explanations(engine, pack(events[~stuck]))
    assert np.array_equal(detectors, events[~stuck]) and np.array_equal(from_errors, masks(flips[~stuck]))

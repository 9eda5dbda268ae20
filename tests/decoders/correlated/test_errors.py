"""`decode` and `decode_batch`: the errors that they return, from models and from check matrices."""

import numpy as np
import pytest
import scipy.sparse
import stim

import small_models
from helpers import assert_no_worse, circuit, pack
from studies.tools.matrices import matrices, parities
from studies.tools.other_codes import memory, simplex_product
from sweep_sinter import BpSweepCorrelatedDecoder, causal_code
from window_graphs import as_dem, compiled_for, drawn

CHAIN = [[1, 1, 0, 0, 0], [0, 1, 1, 0, 0], [0, 0, 1, 1, 0], [0, 0, 0, 1, 1]]


def surface(distance, rounds, p):
    noise = {"after_clifford_depolarization": p, "before_measure_flip_probability": p}
    return stim.Circuit.generated("surface_code:rotated_memory_z", distance=distance, rounds=rounds, **noise)


SOURCES = {
    "loops": lambda: circuit("cubic", "periodic", 4, 4, 0.01, noise="circuit"),
    "whole code": lambda: circuit("cubic", "periodic", 3, 3, 0.003, noise="circuit", basis="both"),
    "code capacity": lambda: circuit("rhombic", "open", 4, 0, 0.15),
    "windows": lambda: circuit("cubic", "open", 3, 45, 0.03, noise="depolarizing", basis="both"),
    "colour": lambda: circuit("color", "open", 5, 2, 0.02, noise="depolarizing", basis="both"),
    "product": lambda: memory(simplex_product(1, 3), rounds=2, p=0.07, q=0.07),
    "decomposed": lambda: surface(3, 50, 0.01).detector_error_model(decompose_errors=True),
}


@pytest.mark.parametrize("options", [{}, {"effort": "thorough"}, {"window": 1, "look_ahead": 0}], ids=str)
@pytest.mark.parametrize("name", SOURCES)
def test_the_errors_give_the_syndrome_and_the_predicted_observables(name, options):
    dem = as_dem(SOURCES[name]())
    checks, observables, _ = matrices(dem)
    compiled, syndromes = compiled_for(dem, **options), drawn(dem, 100)[0]
    errors = compiled.decode_batch(syndromes)
    assert errors.dtype == np.uint8 and np.array_equal(parities(checks, errors), syndromes)
    predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=pack(syndromes))
    assert np.array_equal(pack(parities(observables, errors)), predicted)
    assert np.array_equal(compiled.decode(syndromes[7]), errors[7])


@pytest.mark.parametrize("rounds, p, options", [(6, 0.002, {}), (6, 0.02, {}), (10, 0.02, {"window": 2})])
def test_the_stages_that_sweep_predict_what_the_errors_flip(rounds, p, options):
    """The predecoder takes most shots at the low noise, and bp-sweep on marginals at the high."""
    dem = as_dem(circuit("cubic", "periodic", 6, rounds, p, noise="circuit"))
    (checks, observables, _), syndromes = matrices(dem), drawn(dem, 24)[0]
    compiled = compiled_for(dem, **options)
    errors = compiled.decode_batch(syndromes)
    assert np.array_equal(parities(checks, errors), syndromes)
    predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=pack(syndromes))
    assert np.array_equal(pack(parities(observables, errors)), predicted)


@pytest.mark.parametrize("kind", small_models.KINDS)
def test_every_syndrome_of_random_models_is_explained_or_reported(kind):
    for seed in range(6):
        model = small_models.SmallModel(kind, seed)
        dem = model.dem(np.random.default_rng(seed))
        checks, observables, probabilities = matrices(dem)
        syndromes = np.unpackbits(model.all_events(), axis=1, count=model.detectors, bitorder="little")
        compiled = compiled_for(dem)
        errors, stuck = compiled.decode_batch(syndromes, return_stuck=True)
        assert np.array_equal(stuck, np.isinf(model.likeliest).all(axis=1))
        assert np.array_equal((parities(checks, errors) != syndromes).any(axis=1), stuck)
        assert not errors[:, probabilities == 0].any() and errors[:, probabilities == 1].all()
        predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=model.all_events())
        assert np.array_equal(pack(parities(observables, errors))[~stuck], predicted[~stuck])


@pytest.mark.parametrize("kind", small_models.KINDS)
def test_errors_in_loops_have_their_numbers_in_the_flattened_model(kind):
    in_place = "repeat 3 {;error(0.2) D1 L1;error(0) D2;}"
    dem = small_models.repeated(kind, 0, 41) + as_dem(in_place) + small_models.repeated(kind, 1, 30)
    (checks, observables, probabilities), syndromes = matrices(dem), drawn(dem, 40)[0]
    compiled = compiled_for(dem)
    errors, stuck = compiled.decode_batch(syndromes, return_stuck=True)
    assert np.array_equal((parities(checks, errors) != syndromes).any(axis=1), stuck) and stuck.mean() < 0.5
    assert not errors[:, probabilities == 0].any() and errors[:, probabilities == 1].all()
    predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=pack(syndromes))
    assert np.array_equal(pack(parities(observables, errors)), predicted)


@pytest.mark.parametrize("repetitions", [50, 51])
def test_a_certain_flip_that_no_detector_sees_counts_in_every_iteration(repetitions):
    dem = as_dem(f"repeat {repetitions} {{;error(1) L0;error(0.1) D0;shift_detectors 1;}}")
    compiled, quiet = compiled_for(dem), np.zeros((1, repetitions), bool)
    assert compiled.decode(quiet[0]).tolist() == [1, 0] * repetitions
    assert compiled.decode_shots_bit_packed(bit_packed_detection_event_data=pack(quiet)) == repetitions % 2


@pytest.mark.parametrize(
    "form",
    [np.array, np.ndarray.tolist, scipy.sparse.csc_matrix, scipy.sparse.coo_array, np.float64, np.bool_],
)
def test_a_check_matrix_gives_what_its_model_does(form):
    dem = as_dem(surface(3, 3, 0.01))
    (checks, observables, probabilities), syndromes = matrices(dem), drawn(dem, 200)[0]
    compiled = BpSweepCorrelatedDecoder().compile_decoder_for_check_matrix(
        form(checks.toarray()), priors=probabilities, observables=form(observables.toarray())
    )
    assert np.array_equal(compiled.decode_batch(syndromes), compiled_for(dem).decode_batch(syndromes))


@pytest.mark.parametrize("dtype", [float, np.float32, int, np.uint8])
def test_syndromes_may_be_any_kind_of_zeros_and_ones(dtype):
    checks = [[1, 1, 0], [0, 1, 1]]
    compiled = BpSweepCorrelatedDecoder().compile_decoder_for_check_matrix(checks, 0.1)
    assert compiled.decode(np.array([1, 1], dtype)).tolist() == [0, 1, 0]
    assert compiled.decode_batch(np.eye(2, dtype=dtype)).tolist() == [[1, 0, 0], [0, 0, 1]]


@pytest.mark.parametrize("name", ["lattice", "product", "matched"])
def test_it_is_as_accurate_without_the_observables(name):
    if name == "lattice":
        code = causal_code(lattice="cubic", boundary="periodic", size=4)
        checks, observables, priors = code.check_matrix, code.logicals, np.full(192, 0.15)
    else:
        checks, observables, priors = matrices(SOURCES[name]() if name in SOURCES else surface(3, 3, 0.01))
    actual = np.random.default_rng(0).random((2000, len(priors))) < priors
    wrong = []
    for given in None, observables:
        compiled = BpSweepCorrelatedDecoder().compile_decoder_for_check_matrix(checks, priors, given)
        wrong.append(
            parities(observables, compiled.decode_batch(parities(checks, actual)) ^ actual).any(axis=1)
        )
    assert wrong[1].sum() > 30
    assert_no_worse(*wrong)


def test_a_long_chain_is_decoded_whole():
    """Its rows could pass for rounds, but a window would see only a part of its one logical error."""
    checks = scipy.sparse.eye_array(200, 201) + scipy.sparse.eye_array(200, 201, k=1)
    actual = np.random.default_rng(0).random((200, 201)) < 0.3
    syndromes = parities(checks, actual)
    from_matrix = BpSweepCorrelatedDecoder().compile_decoder_for_check_matrix(checks, 0.3, np.ones(201))
    lines = ["error(0.3) D0 L0", *(f"error(0.3) D{k} D{k + 1}" for k in range(199)), "error(0.3) D199"]
    for compiled in from_matrix, compiled_for(";".join(lines)):
        assert np.array_equal(compiled.decode_batch(syndromes), actual)


def test_a_syndrome_with_no_explanation_is_reported():
    compiled = BpSweepCorrelatedDecoder().compile_decoder_for_check_matrix([[1, 0], [1, 0], [0, 1]], [0.1, 0])
    with pytest.raises(ValueError, match="explain the syndrome"):
        compiled.decode([1, 0, 0])
    batch = [[1, 1, 0], [0, 0, 1], [0, 1, 0]]
    with pytest.raises(ValueError, match=r"2 of the syndromes \(rows 1, 2\).*return_stuck"):
        compiled.decode_batch(batch)
    errors, stuck = compiled.decode_batch(batch, return_stuck=True)
    assert errors[0].tolist() == [1, 0] and stuck.tolist() == [False, True, True]
    assert compiled.decode([0, 0, 1], return_stuck=True)[1] is True


def test_empty_batches_rows_and_columns():
    checks = [[1, 0, 0], [0, 0, 0]]
    compiled = BpSweepCorrelatedDecoder().compile_decoder_for_check_matrix(checks, [0.1, 0.1, 0.9])
    assert compiled.decode([1, 0]).tolist() == [1, 0, 1]
    assert compiled.decode([1, 0], priors=0.2).tolist() == [1, 0, 0]
    assert compiled.decode_batch(np.zeros((0, 2), bool)).shape == (0, 3)
    assert compiled.decode_batch(np.zeros((0, 2), bool), priors=np.zeros((0, 3))).shape == (0, 3)


@pytest.mark.parametrize(
    "arguments, message",
    [
        (([[1, 2]], 0.1), "check_matrix must hold only zeros and ones"),
        (("H", 0.1), "check_matrix must be a matrix"),
        (([[1, 0], [1]], 0.1), "check_matrix must be a matrix"),
        ((np.zeros((0, 3)), 0.1), "check_matrix must have some rows"),
        ((np.ones((2, 2, 2)), 0.1), "check_matrix must be a matrix"),
        (([[1, np.nan]], 0.1), "check_matrix must hold only"),
        ((CHAIN, [0.1] * 4), r"priors must be one number or \(errors,\) = \(5,\)"),
        ((CHAIN, 2.2), "priors must be probabilities"),
        ((CHAIN, np.nan), "priors must be probabilities"),
        ((CHAIN, None), "priors must hold real numbers"),
        ((CHAIN, "0.1"), "priors must hold real numbers"),
        ((CHAIN, 0.1, np.ones((5, 1))), "observables must have 5 columns"),
        ((CHAIN, 0.1, [[3, 0, 0, 0, 0]]), "observables must hold only"),
    ],
)
def test_bad_matrices_and_priors_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        BpSweepCorrelatedDecoder().compile_decoder_for_check_matrix(*arguments)


@pytest.mark.parametrize(
    "method, syndromes, options, message",
    [
        ("decode", [0, 1, 0], {}, r"syndrome must have shape \(detectors\) = \(4\)"),
        ("decode", [[0, 1, 0, 0]], {}, "syndrome must have shape"),
        ("decode", [0, 2, 0, 0], {}, "syndrome must hold booleans.* has 2"),
        ("decode", [0, -1, 0, 0], {}, "syndrome must hold booleans"),
        ("decode", [0, 0.5, 0, 0], {}, "syndrome must hold booleans.* but has 0.5"),
        ("decode", None, {}, "syndrome must have shape"),
        (
            "decode",
            [0, 1, 0, 0],
            {"priors": np.full((2, 5), 0.1)},
            r"priors must be one number or \(errors,\)",
        ),
        ("decode", [0, 1, 0, 0], {"priors": [0.1, -0.1, 0.1, 0.1, 0.1]}, "priors must be probabilities"),
        ("decode", [0, 1, 0, 0], {"priors": [0.1, np.nan, 0.1, 0.1, 0.1]}, "priors must be probabilities"),
        ("decode", [0, 1, 0, 0], {"priors": [0.1, np.inf, 0.1, 0.1, 0.1]}, "priors must be probabilities"),
        ("decode", [0, 1, 0, 0], {"priors": np.ones(5, bool)}, "priors must hold real numbers"),
        ("decode", [0, 1, 0, 0], {"return_stuck": "no"}, "return_stuck must be"),
        ("decode_batch", [0, 1, 0, 0], {}, "syndromes must have shape"),
        ("decode_batch", [[0, 1, 0, 0], [0]], {}, "syndromes must be one array"),
        ("decode_batch", np.zeros((4, 9), bool), {}, "transposing"),
        ("decode_batch", np.zeros((3, 1), np.uint8), {}, "must not be packed"),
        (
            "decode_batch",
            np.zeros((3, 4), int),
            {"priors": np.zeros((2, 5))},
            r"\(shots, errors\) = \(3, 5\)",
        ),
    ],
)
def test_bad_syndromes_and_priors_are_named(method, syndromes, options, message):
    compiled = BpSweepCorrelatedDecoder().compile_decoder_for_check_matrix(CHAIN, 0.1)
    with pytest.raises(ValueError, match=message):
        getattr(compiled, method)(syndromes, **options)
    assert compiled.decode([0, 1, 0, 0]).tolist() == [1, 1, 0, 0, 0]

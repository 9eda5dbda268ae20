"""The parts of bp-sweep-correlated, set up on their own."""

import dataclasses

import numpy as np
import stim

import sweep_sinter
from studies.tools.matrices import matrices, parities
from sweep_sinter._decoders.correlated.decomposition import decompose
from sweep_sinter._decoders.correlated.graph import WindowGraph
from sweep_sinter._decoders.correlated.normalise import normalise
from sweep_sinter._decoders.correlated.window import WindowBounds
from sweep_sinter._dem.flat import flatten
from sweep_sinter._dem.parse import parse
from sweep_sinter._util.sparse import from_bits, row_lists


def as_dem(source):
    """In a text, `;` may stand for a new line."""
    if isinstance(source, stim.Circuit):
        return source.detector_error_model(approximate_disjoint_errors=True)
    return stim.DetectorErrorModel(source.replace(";", "\n")) if isinstance(source, str) else source


def compiled_for(source, **options):
    return sweep_sinter.BpSweepCorrelatedDecoder(seed=0, **options).compile_decoder_for_dem(
        dem=as_dem(source)
    )


def drawn(dem, shots):
    """Booleans: the detection events, and the errors that cause them."""
    events, _, errors = dem.compile_sampler(seed=0).sample(shots, return_errors=True)
    return events, errors


def engine_for(source, effort="standard", **constants):
    """`constants` are fields of the config. The engine keeps its `source`, for `explanations`."""
    decoder = sweep_sinter.BpSweepCorrelatedDecoder(effort=effort, seed=0)
    decoder._config = dataclasses.replace(decoder._config, **constants)
    engine = decoder.compile_decoder_for_dem(dem=as_dem(source))._engine
    engine.source = source
    return engine


def normalised(source):
    return normalise(flatten(parse(as_dem(source)), shorten=False))


def whole_graph(source):
    """One window for all the detectors. Its components are those that `^` gives, to suit each test."""
    model = flatten(parse(as_dem(source)), shorten=False)
    decomposition = dataclasses.replace(decompose(model, None), components=model.decomposed or model.whole)
    return WindowGraph(decomposition, WindowBounds(0, model.num_detectors, model.num_detectors))


def graph_of(matrix, rng=None):
    """Its columns are the distinct rows of the matrix. With `rng`, some of them flip an observable."""
    lines = [
        f"error(0.1) {' '.join(f'D{check}' for check in checks)}" + " L0" * bool(rng and rng.random() < 0.3)
        for checks in row_lists(matrix)
        if checks
    ]
    return whole_graph(";".join([*lines, f"detector D{matrix.shape[1] - 1}"]))


def lane_words(events):
    """From booleans of (at most 32 shots, checks), a word for each check."""
    return (np.uint32(1) << np.arange(len(events), dtype=np.uint32)) @ events.astype(np.uint32)


def bits(graph, solutions):
    return from_bits(solutions, len(graph.flips)).toarray()


def as_solutions(graph, chosen):
    """The inverse of `bits`."""
    solutions = graph.empty_solutions(len(chosen))
    packed = np.packbits(np.asarray(chosen, bool), axis=1, bitorder="little")
    solutions.view(np.uint8)[:, : packed.shape[1]] = packed
    return solutions


def syndromes(graph, chosen):
    return (graph.symptoms.T @ chosen.T.astype(np.uint8)).T % 2


def explanations(engine, events):
    """What each shot's set of errors gives: booleans for the detectors, masks of observables, and its weight.

    The weight is the sum of the LLRs, over that of the likeliest set of all.
    """
    checks, observables, probabilities = matrices(as_dem(engine.source))
    syndromes = np.unpackbits(events, axis=1, count=checks.shape[0], bitorder="little").view(bool)
    errors = engine.decode_to_errors(syndromes)[0]
    with np.errstate(divide="ignore"):
        llrs = abs(np.log1p(-probabilities) - np.log(probabilities))
    weights = np.where(errors != (probabilities > 0.5), llrs, 0).sum(axis=1)
    return (
        parities(checks, errors),
        parities(observables, errors) @ (1 << np.arange(observables.shape[0])),
        weights,
    )

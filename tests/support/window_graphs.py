"""The parts of bp-sweep-correlated, set up on their own."""

import collections
import dataclasses

import numpy as np
import stim

import sweep_sinter
from studies.tools.matrices import matrices, parities
from sweep_sinter._decoders.correlated.engine import CorrelatedEngine
from sweep_sinter._decoders.correlated.options import EFFORTS
from sweep_sinter._decoders.correlated.plan import plan_for
from sweep_sinter._decoders.correlated.problem.decomposition import decompose
from sweep_sinter._decoders.correlated.problem.graph import WindowGraph
from sweep_sinter._decoders.correlated.problem.normalise import normalise
from sweep_sinter._decoders.correlated.problem.windows import WindowBounds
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


def engine_for(source, effort="standard", without=(), **options):
    """Its plans lack the stages of the classes `without`, and `options` are fields of `Options`.

    The engine keeps its `source`, for `explanations`, and counts the `shots_taken` by each class of stage.
    """
    shots_taken = collections.Counter()

    def planner(*args, **more):
        stages = [stage for stage in plan_for(*args, **more) if not isinstance(stage, without)]
        return [_Counted(stage, shots_taken) for stage in stages]

    chosen = dataclasses.replace(EFFORTS[effort], **options)
    engine = CorrelatedEngine(parse(as_dem(source)), None, chosen, 0, planner=planner)
    engine.source, engine.shots_taken = source, shots_taken
    return engine


class _Counted:
    def __init__(self, stage, shots_taken):
        self._stage, self._shots_taken = stage, shots_taken
        self.takes = stage.takes

    @property
    def name(self):
        return self._stage.name

    def run(self, block):
        self._shots_taken[type(self._stage)] += len(block.shots_with(self.takes))
        return self._stage.run(block)


def first_problem(engine):
    """That of the first window."""
    return engine.driver.first.kind.problem


def solvers_of(engine):
    """The names of those that the first window's sectors go to."""
    sectors = first_problem(engine).sectors
    solvers = {"LSD": sectors.is_general, "MWPM": sectors.is_matched, "concatenated": sectors.is_coloured}
    return {name for name, is_solved in solvers.items() if is_solved[sectors.first_checks].any()}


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


def errors_of(engine, syndromes):
    """And which shots are stuck."""
    errors = np.zeros((len(syndromes), engine.dem.num_errors), np.uint8)
    return errors, engine.decode_to_errors(syndromes, None, errors)


def all_lanes(shots):
    return (1 << len(shots)) - 1


def explanations(engine, events):
    """What each shot's set of errors gives: booleans for the detectors, masks of observables, and its weight.

    The weight is the sum of the LLRs, over that of the likeliest set of all.
    """
    checks, observables, probabilities = matrices(as_dem(engine.source))
    syndromes = np.unpackbits(events, axis=1, count=checks.shape[0], bitorder="little").view(bool)
    errors = errors_of(engine, syndromes)[0]
    with np.errstate(divide="ignore"):
        llrs = abs(np.log1p(-probabilities) - np.log(probabilities))
    weights = np.where(errors != (probabilities > 0.5), llrs, 0).sum(axis=1)
    return (
        parities(checks, errors),
        parities(observables, errors) @ (1 << np.arange(observables.shape[0])),
        weights,
    )

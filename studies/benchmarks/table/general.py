"""The rows of bp-sweep-correlated."""

import functools
import itertools
from collections.abc import Callable, Iterator

import ldpc
import numpy as np
import pymatching
import stim
from scipy import sparse

import sweep_sinter
from studies import rivals
from studies.benchmarks.table.inputs import (
    Experiment,
    bicycle,
    colour,
    of_code,
    product_checks,
    surface,
    torus,
    twisted,
    whole_torus,
)
from studies.benchmarks.table.rows import Jobs, Row, Work, peak_bytes, wall_seconds
from studies.tools.common import every_core
from studies.tools.soft_noise import soft_readout
from studies.tools.tallies import SEED

JOBS = Jobs()
BP_OSD, MATCHING = "BP+OSD-0", "correlated PyMatching"
DECODER = sweep_sinter.BpSweepCorrelatedDecoder()


def one_at_a_time(decode: Callable, syndromes: np.ndarray, **options) -> Work:
    def call() -> None:
        for syndrome in syndromes:
            decode(syndrome, **options)

    return Work(call, len(syndromes))


def in_a_batch(decode: Callable, syndromes: np.ndarray, **options) -> Work:
    return Work(functools.partial(decode, syndromes, **options), len(syndromes))


def packed(decode: Callable, events: np.ndarray, **options) -> Work:
    return Work(functools.partial(decode, bit_packed_detection_event_data=events, **options), len(events))


def syndromes_of(checks, errors: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray((checks @ errors.T.astype(int)).T % 2, np.uint8)


def matrix_problems() -> Iterator[tuple]:
    """A name, our decoder and BP+OSD-0 for one matrix and its priors, and syndromes."""
    problems = []
    for orders, p in ((6, 6), 0.02), ((12, 6), 0.01), ((12, 6), 0.05), ((30, 6), 0.03):
        checks = bicycle(*orders).hx
        problems.append((f"bicycle, n = {checks.shape[1]}, code capacity {p}", checks, p, 2048))
    circuit_level = twisted(0.001)
    checks, _, priors = rivals.merged_matrices(circuit_level.dem())
    problems.append((circuit_level.name, checks, priors, 1024))
    for name, checks, priors, shots in problems:
        errors = np.random.default_rng(SEED).random((shots, checks.shape[1])) < priors
        ours = DECODER.compile_decoder_for_check_matrix(checks, priors)
        yield name, ours, rivals.bp_osd(checks, priors, order=0), syndromes_of(checks, errors)


def surface_problems() -> Iterator[tuple]:
    """An experiment, our decoder and correlated PyMatching for its decomposed model, and how many shots."""
    for (distance, shots), p in itertools.product([(5, 8192), (9, 2048), (15, 512)], [0.001, 0.005]):
        experiment = surface(distance, p)
        dem = experiment.circuit.detector_error_model(decompose_errors=True)
        theirs = pymatching.Matching.from_detector_error_model(dem, enable_correlations=True)
        yield experiment, DECODER.compile_decoder_for_dem(dem=dem), theirs, shots


@JOBS.add("decode", "BpSweepCorrelatedDecoder")
def single_shots() -> Iterator[Row]:
    for name, ours, theirs, syndromes in matrix_problems():
        sides = one_at_a_time(ours.decode, syndromes), one_at_a_time(theirs.decode, syndromes)
        yield Row(name, sides[0], BP_OSD, sides[1], "shot")
    for experiment, ours, theirs, shots in surface_problems():
        events = experiment.events(shots // 4)
        matching = one_at_a_time(theirs.decode, events, enable_correlations=True)
        yield Row(experiment.name, one_at_a_time(ours.decode, events), MATCHING, matching, "shot")


@JOBS.add("decode_batch")
def batches() -> Iterator[Row]:
    for name, ours, theirs, syndromes in matrix_problems():
        bp_osd = one_at_a_time(theirs.decode, syndromes)
        yield Row(name, in_a_batch(ours.decode_batch, syndromes), BP_OSD, bp_osd, "shot")


@JOBS.add("decode_shots_bit_packed", "bp-sweep-correlated")
def packed_batches() -> Iterator[Row]:
    for experiment, ours, theirs, shots in surface_problems():
        events = experiment.packed(shots)
        matching = in_a_batch(theirs.decode_batch, events, bit_packed_shots=True, enable_correlations=True)
        yield Row(experiment.name, packed(ours.decode_shots_bit_packed, events), MATCHING, matching, "shot")
    for experiment, shots, their_shots in [
        (torus("cubic", 4, 4, 0.015, "circuit"), 4096, 128),
        (torus("cubic", 6, 6, 0.09), 256, 8),
    ]:
        checks, _, priors = rivals.merged_matrices(experiment.dem())
        events = experiment.events(shots)
        bp_osd = one_at_a_time(rivals.bp_osd(checks, priors, order=0).decode, events[:their_shots])
        ours = DECODER.compile_decoder_for_dem(dem=experiment.dem()).decode_shots_bit_packed
        yield Row(experiment.name, packed(ours, np.packbits(events, 1, "little")), BP_OSD, bp_osd, "shot")


@JOBS.add("effort=thorough", "bp-sweep-correlated-thorough")
def thorough() -> Iterator[Row]:
    decoders = sweep_sinter.BpSweepCorrelatedDecoder(effort="thorough"), DECODER
    for experiment in surface(5, 0.002), twisted(0.001):
        events, dem = experiment.packed(2048), experiment.dem()
        ours, plain = (own.compile_decoder_for_dem(dem=dem).decode_shots_bit_packed for own in decoders)
        yield Row(experiment.name, packed(ours, events), "the standard preset", packed(plain, events), "shot")


@JOBS.add("decode_with_confidence")
def confidence() -> Iterator[Row]:
    for experiment, shots in (surface(5, 0.002), 4096), (twisted(0.0015), 1024), (whole_torus(6, 0.001), 256):
        compiled, events = DECODER.compile_decoder_for_dem(dem=experiment.dem()), experiment.packed(shots)
        ours, plain = compiled.decode_with_confidence, compiled.decode_shots_bit_packed
        yield Row(experiment.name, packed(ours, events), "plain decoding", packed(plain, events), "shot")


@JOBS.add("priors=")
def soft_priors() -> Iterator[Row]:
    for experiment in surface(5, 0.001), twisted(0.001):
        checks, observables, fixed = rivals.merged_matrices(experiment.dem())
        decode = DECODER.compile_decoder_for_check_matrix(checks, fixed, observables).decode_batch
        priors, errors = soft_readout(fixed, 1024, np.random.default_rng(SEED))
        syndromes = syndromes_of(checks, errors)
        soft = in_a_batch(decode, syndromes, priors=priors)
        yield Row(experiment.name, soft, "fixed priors", in_a_batch(decode, syndromes), "shot")


@JOBS.add("threads=2")
def threads() -> Iterator[Row]:
    for method, experiment, shots in [
        ("decode_batch", twisted(0.002), 4096),
        ("decode_shots_bit_packed", surface(5, 0.001), 65_536),
        ("decode_shots_bit_packed", torus("cubic", 4, 4, 0.015, "circuit"), 2048),
        ("decode_with_confidence", surface(5, 0.002), 8192),
    ]:
        decode = getattr(DECODER.compile_decoder_for_dem(dem=experiment.dem()), method)
        if method == "decode_batch":
            call = in_a_batch(decode, experiment.events(shots)).call
        else:
            call = packed(decode, experiment.packed(shots)).call
        two, one = (Work(functools.partial(call, threads=count), shots, wall_seconds) for count in (2, 1))
        with every_core():
            yield Row(f"`{method}`: {experiment.name}", two, "one thread", one, "shot")


def streamed(compiled, rounds: list[np.ndarray]) -> None:
    stream = compiled.stream()
    for events in rounds[:-1]:
        stream.step(events)
    stream.finish(rounds[-1])


@JOBS.add("stream", "BpSweepCorrelatedStream")
def streams() -> Iterator[Row]:
    """One round is committed at each step, with three more in view."""
    decoder = sweep_sinter.BpSweepCorrelatedDecoder(window=1, look_ahead=3)
    for build in [
        lambda rounds: surface(5, 0.0025, rounds),
        lambda rounds: torus("cubic", 4, rounds, 0.005, "circuit"),
        lambda rounds: whole_torus(4, 0.0005, rounds),
    ]:
        experiment = build(400)
        size = build(401).circuit.num_detectors - experiment.circuit.num_detectors
        compiled, events = decoder.compile_decoder_for_dem(dem=experiment.dem()), experiment.events(64)
        rounds = np.split(events[:1], range(size, events.shape[1], size), axis=1)
        ours = Work(functools.partial(streamed, compiled, rounds), experiment.rounds)
        batch = Work(functools.partial(compiled.decode_batch, events), len(events) * experiment.rounds)
        yield Row(experiment.name, ours, "a batch of 64, same windows", batch, "round")


def models() -> Iterator[Experiment]:
    yield surface(5, 0.001)
    yield surface(15, 0.001)
    yield colour(5, 0.001)
    yield of_code("bicycle, n = 72", bicycle(6, 6), 6, 0.001, "circuit")
    yield of_code("product, n = 1600", sweep_sinter.css_code(*product_checks(32)), 4, 0.003, "depolarizing")
    yield whole_torus(6, 0.001)


def first_batch(dem: stim.DetectorErrorModel, events: np.ndarray) -> None:
    DECODER.compile_decoder_for_dem(dem=dem).decode_shots_bit_packed(bit_packed_detection_event_data=events)


@JOBS.add("compile_decoder_for_dem")
def compiling() -> Iterator[Row]:
    for experiment in models():
        ours = Work(functools.partial(DECODER.compile_decoder_for_dem, dem=experiment.dem()))
        yield Row(experiment.name, ours, "Stim making the model", Work(experiment.dem))


@JOBS.add("compiling and a first batch")
def first_batches() -> Iterator[Row]:
    for experiment in models():
        ours = Work(functools.partial(first_batch, experiment.dem(), experiment.packed(64)))
        yield Row(experiment.name, ours, "Stim making the model", Work(experiment.dem))


@JOBS.add("compile_decoder_for_check_matrix")
def compiling_matrices() -> Iterator[Row]:
    for name, checks in ("bicycle, n = 144", bicycle(12, 6).hx), ("product, n = 6400", product_checks(64)[0]):
        ours = Work(functools.partial(DECODER.compile_decoder_for_check_matrix, checks, 0.01))
        settings = {"error_rate": 0.01, **rivals.bp_osd_settings(0)}
        theirs = Work(functools.partial(ldpc.BpOsdDecoder, sparse.csr_matrix(checks), **settings))
        yield Row(name, ours, "setting up BP+OSD-0", theirs)


@JOBS.add("memory of a batch")
def memory() -> Iterator[Row]:
    long, short = (torus("cubic", 4, rounds, 0.005, "circuit") for rounds in (1000, 100))
    ours, theirs = (
        Work(functools.partial(first_batch, own.dem(), own.packed(64)), meter=peak_bytes)
        for own in (long, short)
    )
    yield Row(long.name, ours, "a tenth of the rounds", theirs)

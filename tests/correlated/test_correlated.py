"""bp-sweep-correlated."""

import math
import re
import tracemalloc

import numpy as np
import pytest
import scipy.stats
import sinter
import stim

import foreign
import plain_sum_product as plain
import sweep_sinter
from helpers import (
    FALSE_ALARM,
    PLUGIN,
    assert_lower_rate,
    assert_same_rate,
    circuit,
    decode,
    drawn_counts,
    run,
    sample,
    single_faults,
)
from sweep_sinter._correlated.propagation import Attempt, Propagation
from sweep_sinter._kernels.gather import gather, scatter
from sweep_sinter._kernels.lanes import pack_lanes, unpack_lanes
from sweep_sinter._plugin.registry import named_decoders

DECODERS = named_decoders(seed=0)
OURS = DECODERS["bp-sweep-correlated"]


def errors(decoder, source, shots):
    events, actual = sample(source, shots)
    return int((decode(foreign.model(source), events, decoder) != actual).any(axis=1).sum())


def lists(table):
    return [row.tolist() for row in np.split(table.indices, table.indptr[1:-1])]


def test_the_plain_rule_is_sum_product_to_within_its_rounding():
    """The line that stands for ln(1 + exp(-x)) is within 0.13 nats and a unit of it, and is used twice."""
    for a in range(0, 300, 7):
        for b in range(0, 300, 5):
            exact = 2 * math.atanh(math.tanh(a / 64) * math.tanh(b / 64))
            assert abs(plain.either(a, b) / 32 - exact) < 2 * (0.13 + 1 / 32)


@pytest.mark.parametrize("basis, p", [("X", 0.008), ("both", 0.003)])
def test_the_kernels_equal_the_plain_statement(basis, p):
    source = circuit("cubic", "open", 3, 2, p, noise="circuit", basis=basis)
    engine = OURS.compile_decoder_for_dem(dem=source.detector_error_model())._engine
    graph = engine._graph(next(iter(engine._segments)))
    events = source.compile_detector_sampler(seed=0).sample(32)
    propagation = Propagation()
    solved, _ = propagation.run(graph, pack_lanes(events.T, 64), 32, Attempt(4, 4))
    solutions = unpack_lanes(propagation.solutions.astype(np.uint64), 32).T
    pools = graph.face_pools(engine._faces.table)
    pooled = propagation.pooled(pools)
    assert 0 < solved.sum() < 32
    for shot in range(32):
        checks, order = lists(graph.checks), range(len(graph.checks))
        syndrome = events[shot].tolist()
        beliefs, solution = plain.propagate(
            checks, order, graph.solved_checks, graph.priors.tolist(), syndrome, 4
        )
        assert propagation.beliefs(graph)[:, shot].tolist() == beliefs
        assert solved[shot] == (solution is not None)
        assert solutions[shot].tolist() == (solution or [belief < 0 for belief in beliefs])
        assert pooled[shot].tolist() == [plain.pool([beliefs[v] for v in row]) for row in lists(pools)]


def test_shots_are_gathered_and_put_back():
    rng = np.random.default_rng(0)
    bits = rng.random((20, 512)) < 0.5
    for shots in np.arange(64, 128), np.arange(40, 90), np.sort(rng.choice(512, 64, replace=False)):
        words, block = np.empty(20, np.uint64), pack_lanes(bits, 512)
        gather(block, shots, words)
        assert np.array_equal(unpack_lanes(words, len(shots)), bits[:, shots])
        scatter(words, np.uint64(2**64 - 2), shots, block)
        assert np.array_equal(unpack_lanes(block, 512), bits & ~np.isin(np.arange(512), shots[1:]))


@pytest.mark.parametrize(
    "source",
    [
        circuit("cubic", "periodic", 4, 9, 0.001, noise="circuit"),
        circuit("cubic", "periodic", 6, 9, 0.001, noise="circuit"),
        circuit("cubic", "open", 3, 10, 0.001, noise="circuit", basis="both"),
        circuit("rhombic", "open", 3, 10, 0.001, noise="depolarizing", basis="Z"),
        circuit("hypercubic", "periodic", 3, 9, 0.001, noise="depolarizing", basis="both"),
        foreign.memory(*foreign.box(3, 3, 3), rounds=10, noise="data", reset=False, other_basis=True),
        foreign.memory(*foreign.hollow(4, 1), rounds=10, noise="data"),
    ],
    ids=["loops", "large", "both", "points", "4D", "no resets", "walls"],
)
@pytest.mark.filterwarnings("ignore:This code has walls")
def test_single_faults_are_corrected_across_the_seams_of_segments(source):
    dem = foreign.model(source)
    events, flips = single_faults(dem)
    chosen = np.random.default_rng(0).permutation(len(events))[:1500]
    decoder = sweep_sinter.BpSweepCorrelatedDecoder(window=1, on_stuck="discard", seed=0)
    predicted = decode(dem, events[chosen], decoder)
    assert np.array_equal(predicted[:, :-1], flips[chosen]) and not predicted[:, -1].any()


@pytest.mark.parametrize("rounds, p, shots", [(4, 0.016, 3000), (40, 0.012, 1500)])
def test_it_beats_bp_sweep_under_circuit_noise(rounds, p, shots):
    source = circuit("cubic", "periodic", 4 if rounds == 4 else 3, rounds, p, noise="circuit")
    assert_lower_rate(errors(OURS, source, shots), shots, errors(DECODERS["bp-sweep"], source, shots), shots)


@pytest.mark.slow
@pytest.mark.parametrize("size, rounds, p", [(4, 4, 0.08), (6, 8, 0.085)])
def test_it_is_no_worse_than_bp_sweep_under_phenomenological_noise(size, rounds, p):
    source, shots = circuit("cubic", "periodic", size, rounds, p), 4096
    ours, theirs = (errors(decoder, source, shots) for decoder in (OURS, DECODERS["bp-sweep"]))
    table = [[ours, shots - ours], [theirs, shots - theirs]]
    assert scipy.stats.fisher_exact(table, alternative="greater").pvalue > FALSE_ALARM


def only_observables(source, kept):
    """With the detectors of both bases, but no other observables."""
    dropped = rf"(?m)^ *OBSERVABLE_INCLUDE\((?![{kept}]\)).*$"
    return stim.Circuit(re.sub(dropped, "", str(source)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "source",
    [
        circuit("cubic", "periodic", 4, 24, 0.012, noise="depolarizing", basis="both"),
        circuit("cubic", "periodic", 4, 4, 0.002, noise="circuit", basis="both"),
        only_observables(circuit("cubic", "periodic", 4, 30, 0.001, noise="circuit", basis="both"), "345"),
    ],
    ids=["several segments", "circuit noise", "no observable of the loops"],
)
def test_phase_flips_help_with_bit_flips(source):
    assert_lower_rate(errors(OURS, source, 1500), 1500, errors(DECODERS["sweep-match"], source, 1500), 1500)


def test_a_model_of_points_alone_gets_correlated_matching():
    source = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=5, rounds=20, after_clifford_depolarization=0.008
    )
    assert_lower_rate(errors(OURS, source, 6000), 6000, errors(DECODERS["sweep-match"], source, 6000), 6000)


def test_bit_flips_that_are_likelier_than_not():
    high, low = (circuit("cubic", "open", 3, 6, p, basis="Z") for p in (0.98, 0.02))
    assert_same_rate(errors(OURS, high, 3000), 3000, errors(OURS, low, 3000), 3000)


@pytest.mark.parametrize("rounds, p", [(0, 0.17), (40, 0.07)])
def test_with_nothing_to_gain_it_is_bp_sweep(rounds, p):
    source = circuit("cubic", "periodic", 4, rounds, p)
    events, _ = sample(source, 200)
    assert np.array_equal(decode(source, events, OURS), decode(source, events, DECODERS["bp-sweep"]))


def test_easy_shots_on_a_large_code_never_reach_the_mechanisms():
    source = circuit("cubic", "periodic", 6, 40, 0.0003, noise="circuit")
    events, actual = sample(source, 128)
    compiled = OURS.compile_decoder_for_dem(dem=source.detector_error_model())
    assert np.array_equal(compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events), actual)
    assert actual.any() and not compiled._engine._graphs


def test_probabilities_above_a_half():
    high, low = (circuit("cubic", "open", 3, 6, p, q=q) for p, q in [(0.94, 0.97), (0.06, 0.03)])
    assert_same_rate(errors(OURS, high, 3000), 3000, errors(OURS, low, 3000), 3000)


def bicycle_code():
    """The [[72,12,6]] bivariate bicycle code of Bravyi and others, which is no toric code."""
    shift = np.roll(np.eye(6, dtype=int), 1, axis=1)
    x, y = np.kron(shift, np.eye(6, dtype=int)), np.kron(np.eye(6, dtype=int), shift)
    a, b = x @ x @ x + y + y @ y, y @ y @ y + x + x @ x
    return np.hstack([a, b]).astype(np.uint8), np.hstack([b.T, a.T]).astype(np.uint8)


@pytest.mark.slow
@pytest.mark.parametrize("rounds", [3, 60])
def test_a_model_with_no_lattice_is_decoded_with_one_warning(rounds):
    source = foreign.memory(*bicycle_code(), noise="data", p=0.006, rounds=rounds)
    events, actual = sample(source, 1000)
    with pytest.warns(UserWarning, match="without the sweep stage") as caught:
        predicted = decode(source, events, sweep_sinter.BpSweepCorrelatedDecoder(on_stuck="discard"))
    assert len(caught) == 1
    assert_lower_rate(
        (predicted[:, :-1] != actual).any(axis=1).sum(), 1000, actual.any(axis=1).sum() // 4, 1000
    )


@pytest.mark.filterwarnings("ignore:bp-sweep-correlated knows no lattice")
def test_without_a_lattice_an_impossible_syndrome_is_stuck():
    """The code has redundant checks, so no error lights just one."""
    dem = sweep_sinter.circuit_from_checks(
        bicycle_code()[0], np.ones(72), rounds=0, p=0.01
    ).detector_error_model()
    events = np.vstack([single_faults(dem)[0][:1], np.array([[1, 0, 0, 0, 0]], np.uint8)])
    assert decode(dem, events, sweep_sinter.BpSweepCorrelatedDecoder(on_stuck="discard"))[:, 1].tolist() == [
        0,
        1,
    ]


@pytest.mark.slow
def test_the_fused_form_agrees_and_keeps_no_history():
    source = circuit("cubic", "open", 3, 30, 0.012, noise="circuit")
    assert_same_rate(drawn_counts(source, 3072, OURS)[0].sum(), 3072, errors(OURS, source, 3072), 3072)
    peaks = []
    for rounds in 120, 720:
        task = sinter.Task(circuit=circuit("cubic", "open", 3, rounds, 0.001, noise="circuit"))
        tracemalloc.start()
        sweep_sinter.BpSweepCorrelatedSampler().compiled_sampler_for_task(task).sample(32)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 170_000  # A history of the extra rounds would take 1.7 MB.


def test_too_many_rounds_to_match_are_refused_at_once():
    dem = circuit("cubic", "open", 3, 10**8, 0.001, noise="depolarizing", basis="both").detector_error_model()
    with pytest.raises(ValueError, match="too large.*Matching holds all the rounds"):
        OURS.compile_decoder_for_dem(dem=dem)


def test_the_fused_form_refuses_points():
    with pytest.raises(ValueError, match="L1, which needs matching.*Use bp-sweep-correlated"):
        sweep_sinter.BpSweepCorrelatedSampler().compiled_sampler_for_task(
            sinter.Task(circuit=circuit(basis="both"))
        )


@pytest.mark.parametrize("option", ["window", "iterations", "retries"])
def test_bad_options(option):
    with pytest.raises(ValueError, match=f"{option} must be a whole number"):
        sweep_sinter.BpSweepCorrelatedDecoder(**{option: -1})


@pytest.mark.slow
def test_through_sinter(tmp_path):
    circuit("cubic", "open", 3, 3, 0.02, noise="circuit").to_file(tmp_path / "c.stim")
    flags = "--circuits c.stim --max_shots 2000 --processes 1 --save_resume_filepath s.csv --decoders"
    run(
        "sinter",
        "collect",
        *PLUGIN,
        *flags.split(),
        "bp-sweep-correlated",
        "bp-sweep-correlated-fused",
        cwd=tmp_path,
    )
    first, second = sinter.read_stats_from_csv_files(tmp_path / "s.csv")
    assert first.errors and second.errors
    assert_same_rate(first.errors, 2000, second.errors, 2000)

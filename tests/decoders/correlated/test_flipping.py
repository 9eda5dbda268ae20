"""Bit flipping."""

import numpy as np
import pytest

import sweep_sinter
from studies.tools.matrices import matrices, parities
from studies.tools.twisted import CODES
from sweep_sinter._decoders.correlated.block_kernel import Outcome, new_notes
from sweep_sinter._decoders.correlated.problem.lattice import qubits_over_weight
from sweep_sinter._decoders.correlated.solvers.flipping_kernel import flip_bits, new_flipping
from sweep_sinter._jit.packed import packed
from sweep_sinter._util.sparse import from_table
from window_graphs import bits, compiled_for, graph_of, lane_words, syndromes

TWISTED = dict(periods=CODES["[[96,6,8]]"])


def flipped(graph, events, most_columns=np.inf):
    """The columns of each shot, and which are kept. The workspace must end as it began."""
    llrs = np.random.default_rng(0).integers(0, 300, len(graph.flips)).astype(np.int16)
    every, notes = np.ones(graph.num_checks, bool), new_notes(graph.num_checks)
    work = packed(new_flipping(graph.tanner, graph.cut, every, llrs, graph.num_checks, most_columns, notes))
    scores, solutions = work.scores.copy(), graph.empty_solutions(len(events))
    block, is_done = lane_words(events).astype(np.uint64).reshape(-1, 1), np.zeros(len(events), bool)
    flip_bits(work, block, np.zeros(len(events), np.uint8), Outcome.FINAL.value, solutions, is_done)
    assert np.array_equal(work.scores, scores) and not work.marks[0].any()
    return bits(graph, solutions), is_done


def test_what_it_keeps_explains_the_syndrome_on_any_graph():
    rng, kept = np.random.default_rng(0), []
    for _ in range(60):
        checks = int(rng.integers(3, 60))
        graph = graph_of(from_table(rng.integers(-2, checks, (checks * rng.integers(1, 6), 6)), checks))
        events = syndromes(graph, rng.random((32, len(graph.flips))) < rng.random() ** 3)
        found, is_kept = flipped(graph, events)
        assert np.array_equal(syndromes(graph, found)[is_kept], events[is_kept])
        kept += is_kept.tolist()
    assert 0.1 < np.mean(kept) < 0.9


def test_it_shrinks_a_square_in_which_no_flip_gains_and_keeps_it_only_if_light():
    def edges(x, y):
        return [2 * (8 * x + y), 2 * (8 * x + y) + 1, 2 * (8 * x + y + 8), 2 * (8 * x + y + 1) + 1]

    graph = graph_of(from_table(np.array([edges(x, y) for x in range(6) for y in range(6)]), 128))
    square = np.isin(np.arange(36), [14, 15, 20, 21])[None]
    found, is_kept = flipped(graph, syndromes(graph, square), most_columns=4.0)
    assert is_kept[0] and np.array_equal(found, square)
    assert not flipped(graph, syndromes(graph, square), most_columns=3.0)[1][0]


@pytest.mark.parametrize(
    "settings",
    [
        dict(lattice="cubic", boundary="periodic", size=5, rounds=0, p=0.07),
        dict(**TWISTED, rounds=3, p=0.001, noise="circuit"),
        dict(**TWISTED, rounds=2, p=0.0012, noise="circuit", basis="both"),
    ],
)
def test_one_shot_alone_gets_the_errors_that_it_gets_in_a_batch(settings):
    source = sweep_sinter.memory_circuit(**settings)
    events, compiled = source.compile_detector_sampler(seed=0).sample(200), compiled_for(source)
    together = compiled.decode_batch(events)
    assert np.array_equal([compiled.decode(shot) for shot in events], together)
    assert np.array_equal(parities(matrices(source)[0], together), events)


@pytest.mark.parametrize("code", [TWISTED, dict(size=4), dict(lattice="cubic", boundary="periodic", size=5)])
def test_a_lattice_with_no_observables_is_not_taken_for_a_larger_one(code):
    checks, observables, priors = matrices(sweep_sinter.memory_circuit(**code, rounds=0, p=0.01))
    known, guessed = (
        qubits_over_weight(
            sweep_sinter.BpSweepCorrelatedDecoder()
            .compile_decoder_for_check_matrix(checks, priors, observables=given)
            ._engine.decomposition.loops
        )
        for given in (observables, None)
    )
    assert known / 2 < guessed <= known

"""Which stages a model gets, and that each earns its place."""

import json
import math

import numpy as np
import pymatching
import pytest
import sinter
import stim

import sweep_sinter
from helpers import assert_better, assert_no_worse, circuit, pack, sample, single_faults, wrong_shots
from studies.tools import other_codes
from studies.tools.bicycle import bicycle_memory
from studies.tools.matrices import matrices, parities
from studies.tools.twisted import CODES
from sweep_sinter._decoders.correlated.block import Wanted
from sweep_sinter._decoders.correlated.problem.sectors import Sectors
from sweep_sinter._decoders.correlated.problem.whole_model import WholeModel
from sweep_sinter._decoders.correlated.problem.whole_model_kernel import Likelihood
from sweep_sinter._decoders.correlated.solvers import member
from sweep_sinter._decoders.correlated.solvers.bp.propagation import correlations
from sweep_sinter._decoders.correlated.stages.ensemble import EnsembleStage
from sweep_sinter._decoders.correlated.stages.first_pass import FirstPass
from sweep_sinter._decoders.correlated.stages.flipping import BitFlipping
from sweep_sinter._decoders.correlated.stages.marginals import MarginalSweeps
from sweep_sinter._decoders.correlated.stages.matching import ConditionedMatching
from sweep_sinter._decoders.correlated.stages.search import ExactSearch
from sweep_sinter._decoders.correlated.stages.sweep_rule import SweepRuleStage
from sweep_sinter._decoders.correlated.stages.unsplit import UnsplitEnsemble
from sweep_sinter._decoders.sweep.automaton import Automaton
from sweep_sinter._jit.packed import packed
from unlike_models import erased, stims, surface_checks, y_biased
from window_graphs import engine_for, errors_of, explanations, first_problem

SHORTCUTS = SweepRuleStage, BitFlipping, ConditionedMatching, ExactSearch


def surface_code(kind="rotated", distance=5, rounds=5, p=0.008):
    return stim.Circuit.generated(
        f"surface_code:{kind}_memory_z", distance=distance, rounds=rounds, after_clifford_depolarization=p
    )


def both_bases_in_2d():
    """A 2D toric code whose only noise is depolarizing, with observables in both bases."""
    ring, eye = other_codes.cyclic(7), np.eye(7, dtype=np.uint8)
    x, z = (
        np.hstack([np.kron(ring, eye), np.kron(eye, ring)]),
        np.hstack([np.kron(eye, ring.T), np.kron(ring.T, eye)]),
    )
    text = str(other_codes.memory((x, z), rounds=0, p=0.1, q=0, bases="XZ"))
    return stim.Circuit(text.replace("Z_ERROR(0.1)", "I_ERROR").replace("X_ERROR", "DEPOLARIZE1"))


def with_no_lattice():
    """A colour code's points, with one more check that spoils the colouring."""
    vertices, edges = other_codes.tetrahedral(7)
    return other_codes.memory(
        (np.vstack([vertices, vertices[18] ^ vertices[21]]), edges), rounds=0, p=0.012, q=0
    )


COLOUR = with_no_lattice()


def run(source, shots, **settings):
    """Which shots fail, and how many each class of stage took."""
    (events, actual), engine = sample(source, shots), engine_for(source, **settings)
    return (pack(engine.decode(events)[0]) != actual).any(axis=1), engine.shots_taken


def wrong(source, shots, **settings):
    return run(source, shots, **settings)[0]


def plan_of(source, wanted=Wanted.OBSERVABLES, has_priors=False):
    return [type(stage._stage) for stage in engine_for(source).driver.first.kind.plan(wanted, has_priors)]


def test_the_plan_depends_on_neither_noise_nor_size():
    ensembles = [EnsembleStage] * 2
    for size, p in (3, 0.2), (3, 1e-6), (7, 0.0399), (7, 0.0401):
        plan = plan_of(circuit("cubic", "periodic", size, 3, p))
        assert plan[:3] == [SweepRuleStage, BitFlipping, ExactSearch]
        assert plan[3:] == [FirstPass, *ensembles, MarginalSweeps, MarginalSweeps, EnsembleStage]


def test_the_plan_follows_the_request():
    source, general = circuit("cubic", "periodic", 3, 3, 0.01), [ExactSearch, FirstPass, *[EnsembleStage] * 3]
    assert plan_of(source, Wanted.ERRORS) == plan_of(source)[1:]
    assert plan_of(source, Wanted.ERRORS, True) == general
    recorded = engine_for(source).driver.first.kind.plan(Wanted.CONFIDENCE, False)
    assert [type(counted._stage._stage) for counted in recorded] == general
    assert plan_of(surface_code()) == [ConditionedMatching, *general]
    assert plan_of(surface_code(), Wanted.ERRORS, True) == [*general, UnsplitEnsemble, UnsplitEnsemble]


@pytest.mark.parametrize("bias, is_unsplit", [(0.01, False), (0.2, False), (1, True), (1000, True)])
def test_errors_are_left_unsplit_only_where_y_errors_outweigh_their_parts(bias, is_unsplit):
    assert (UnsplitEnsemble in plan_of(y_biased(surface_checks(5), 2, 0.05, bias))) == is_unsplit


def test_heralds_are_no_distortion():
    source = erased(other_codes.memory(surface_checks(3), rounds=2, p=0.001, q=0.001, bases="XZ"), 0.1)
    assert UnsplitEnsemble not in plan_of(source)


def test_inspect_prints_the_plan_that_runs(command, tmp_path):
    source = circuit("cubic", "open", 3, 3, 0.001, noise="circuit", basis="both")
    source.to_file(tmp_path / "c.stim")
    stages = json.loads(command("inspect", "--json", tmp_path / "c.stim")[1])["stages"]
    assert stages == engine_for(source).stages()
    assert stages[:4] == ["bit flipping", "conditioned MWPM", "exact search", "first pass (BP, LSD, MWPM)"]
    COLOUR.to_file(tmp_path / "c.stim")
    assert "exact search; first pass (BP, LSD); ensemble for" in command("inspect", tmp_path / "c.stim")[1]


def test_the_sweep_rule_keeps_easy_shots_from_the_other_stages_and_builds_no_graph():
    source = circuit("cubic", "periodic", 14, 4, 0.001)
    (events, actual), engine = sample(source, 64), engine_for(source)
    assert actual.any() and np.array_equal(pack(engine.decode(events)[0]), actual)
    assert engine.shots_taken == {SweepRuleStage: 64} and "graph" not in vars(first_problem(engine))


def test_the_search_keeps_single_errors_from_bp():
    (events, flips), engine = single_faults(COLOUR.detector_error_model()), engine_for(COLOUR)
    assert np.array_equal(pack(engine.decode(events)[0]), flips)
    assert engine.shots_taken == {ExactSearch: len(events)}


@pytest.mark.parametrize(
    "source", [surface_code(p=0.003), circuit("cubic", "periodic", 4, 4, 0.005)], ids=["MWPM", "LSD"]
)
def test_the_first_pass_keeps_most_shots_from_the_ensemble(source):
    with_it, taken = run(source, 2000, without=SHORTCUTS)
    assert_no_worse(with_it, wrong(source, 2000, without=(*SHORTCUTS, FirstPass)))
    assert taken[EnsembleStage] < 1000


@pytest.mark.parametrize("basis, p", [("X", 0.003), ("both", 0.001)])
def test_bit_flipping_keeps_most_shots_from_bp(basis, p):
    source = circuit("cubic", "periodic", 4, 4, p, noise="circuit", basis=basis)
    with_it, taken = run(source, 3000, without=(SweepRuleStage, ExactSearch))
    assert_no_worse(with_it, wrong(source, 3000, without=SHORTCUTS))
    assert taken[FirstPass] < 1500


def test_crowded_matchings_skip_the_ensemble_whatever_their_batch():
    """Here n² / m is about 15, so a limit of 15 lets some shots through and not others."""
    source = circuit("cubic", "periodic", 6, 6, 0.003, noise="circuit", basis="both")
    events, taken = sample(source, 96)[0], []
    for limit in math.inf, 15, 0:
        engine = engine_for(source, most_crowding=limit, has_sparse_stages=False)
        predictions = engine.decode(events)[0]
        taken.append(engine.shots_taken[EnsembleStage])
        assert np.array_equal(engine.decode(events[::-3].copy())[0], predictions[::-3])
    assert taken[0] > taken[1] > taken[2] and taken[2] < taken[0] / 4


@pytest.mark.parametrize("q, least, most", [(0.005, 4, 12), (0.3, 30, 60), (0.5, 80, 160)])
def test_noisier_measurements_get_a_longer_look_ahead(q, least, most):
    window = first_problem(engine_for(stims("repetition_code:memory", 5, 1000, 0.005, q))).bounds
    assert least <= (window.stop - window.cut) / 4 <= most


def test_with_noisy_measurements_windows_fail_no_more_often_than_matching_all_rounds_at_once():
    source = stims("repetition_code:memory", 5, 300, 0.004, 0.3)
    matched = wrong_shots(sinter.BUILT_IN_DECODERS["pymatching"], source, 4000)
    assert not first_problem(engine_for(source)).bounds.is_last
    assert_no_worse(wrong(source, 4000), matched)
    assert_better(matched, wrong(source, 4000, is_widened=False, look_ahead=6))


def after(monkeypatch, owner, name, change):
    """Calls `change` with what the method returns, and with its arguments."""
    method = getattr(owner, name)

    def changed(*args, **options):
        result = method(*args, **options)
        change(result, *args)
        return result

    monkeypatch.setattr(owner, name, changed)


def no_correlated_priors(monkeypatch):
    monkeypatch.setattr(member, "correlations", lambda graph, chosen: correlations(graph, chosen & False))


def no_unsplit_ensemble(_):
    return dict(without=UnsplitEnsemble)


def no_mwpm(monkeypatch):
    def leave_to_lsd(_, sectors, *__):
        sectors.is_general |= sectors.is_matched
        sectors.is_matched[:] = False

    after(monkeypatch, Sectors, "__init__", leave_to_lsd)


def no_rematching(_):
    return dict(rematching=0)


def no_reprocessing(monkeypatch):
    monkeypatch.setattr(member.Solvers, "reprocess", lambda *_: 0)


def no_ensemble(_):
    return dict(least_members=1, most_members=1)


def no_whole_model(monkeypatch):
    """Candidates are then ranked as if their columns were independent. The best is still lifted to errors."""

    def forget(_, whole, *__):
        own = whole.likelihood
        whole.likelihood = packed(
            Likelihood(own.graph, own.classes, own.weights, own.compounds, 0 * own.savings)
        )

    after(monkeypatch, WholeModel, "__init__", forget)


@pytest.mark.slow
@pytest.mark.parametrize(
    "switch_off, source, shots",
    [
        (no_unsplit_ensemble, lambda: y_biased(surface_checks(7), 0, 0.15, 3), 1000),
        (
            no_correlated_priors,
            lambda: circuit("cubic", "open", 4, 4, 0.02, noise="depolarizing", basis="both"),
            3000,
        ),
        (no_correlated_priors, both_bases_in_2d, 4000),
        (no_rematching, both_bases_in_2d, 25_000),
        (no_reprocessing, lambda: COLOUR, 12_000),
        (no_ensemble, lambda: COLOUR, 15_000),
    ],
    ids=lambda value: getattr(value, "__name__", "").strip("<>"),
)
def test_more_shots_fail_without(switch_off, source, shots, monkeypatch):
    """The sparse stages, the search, and unsplit errors under depolarizing noise, would each hide a loss."""
    source, alone = source(), dict(search_steps=0, has_sparse_stages=False, mild_distortion=math.inf)
    with_it = wrong(source, shots, **alone)
    assert_better(with_it, wrong(source, shots, **alone, **(switch_off(monkeypatch) or {})))


@pytest.mark.slow
def test_more_shots_fail_without_the_search():
    source, split = y_biased(surface_checks(4), 0, 0.1, 10), dict(without=UnsplitEnsemble)
    assert_better(wrong(source, 2000, **split), wrong(source, 2000, search_steps=0, **split))


def test_comparing_solutions_in_the_whole_model_gives_lighter_ones(monkeypatch):
    source = bicycle_memory("[[18,4,4]]", 2, 0.015)
    events = sample(source, 2000)[0]
    with_it = explanations(engine_for(source, search_steps=0), events)[2]
    no_whole_model(monkeypatch)
    without_it = explanations(engine_for(source, search_steps=0), events)[2]
    assert_better(with_it > without_it + 1e-6, without_it > with_it + 1e-6)


def test_mwpm_finds_the_most_likely_error_where_lsd_does_not(monkeypatch):
    """All the errors are equally likely, so rounding plays no part."""
    source = stim.Circuit.generated(
        "surface_code:unrotated_memory_z", distance=21, rounds=1, before_round_data_depolarization=0.15
    )
    events, _ = sample(source, 300)
    matching = pymatching.Matching(source.detector_error_model())
    least = matching.decode_batch(events, bit_packed_shots=True, return_weights=True)[1]
    one_member = dict(no_ensemble(monkeypatch), without=ExactSearch)
    assert np.allclose(explanations(engine_for(source, **one_member), events)[2], least)
    no_mwpm(monkeypatch)
    assert not np.allclose(explanations(engine_for(source, **one_member), events)[2], least)


@pytest.mark.slow
def test_the_marginals_keep_shots_that_percolate_from_the_longest_bp():
    source = circuit("cubic", "periodic", 5, 22, 0.015, noise="circuit")
    with_them, taken = run(source, 64)
    without_them, taken_without = run(source, 64, without=MarginalSweeps)
    assert_no_worse(with_them, without_them)
    assert with_them.mean() < 0.5 and taken[EnsembleStage] < taken_without[EnsembleStage] / 2


def test_loops_that_bp_sweep_leaves_round_the_torus_are_cleared_without_lsd(monkeypatch):
    source, grown = circuit("cubic", "periodic", 6, 4, 0.105), []
    after(monkeypatch, Automaton, "grow_clusters", lambda _, __, syndrome: grown.append(syndrome.any()))
    events, engine = sample(source, 256)[0], engine_for(source, without=EnsembleStage)
    syndromes = np.unpackbits(events, axis=1, count=source.num_detectors, bitorder="little")
    errors, stuck = errors_of(engine, syndromes.view(bool))
    assert any(grown) and not stuck.any()
    assert np.array_equal(parities(matrices(source)[0], errors), syndromes)
    assert_no_worse(wrong(source, 256), wrong(source, 256, without=MarginalSweeps))


@pytest.mark.long
def test_thorough_fails_less_often_than_standard():
    assert_better(*(wrong(COLOUR, 80_000, effort=own, search_steps=0) for own in ("thorough", "standard")))


@pytest.mark.slow
def test_above_the_threshold_it_is_no_worse_than_bp_sweep():
    source = circuit("cubic", "periodic", 5, 2, 0.13)
    assert_no_worse(wrong(source, 1500), wrong_shots(sweep_sinter.BpSweepDecoder(seed=0), source, 1500))


def test_a_shot_gets_the_same_answer_in_any_company():
    """Only the sweep rule has tie-breaks, and on these codes it settles no shot that needs one."""
    for source in COLOUR, circuit("cubic", "periodic", 3, 25, 0.006, noise="circuit", basis="both"):
        events, engine = sample(source, 120)[0], engine_for(source)
        together, order = engine.decode(events)[0], np.random.default_rng(0).permutation(120)
        for part in order[:1], order[1:40], order[40:]:
            assert np.array_equal(engine.decode(events[part])[0], together[part])


def test_errors_from_the_marginals_explain_the_points_too():
    source = circuit("cubic", "periodic", 5, 3, 0.018, noise="circuit", detectors="all")
    events, engine = sample(source, 128)[0], engine_for(source)
    assert np.array_equal(pack(explanations(engine, events)[0]), events)
    assert engine.shots_taken[MarginalSweeps] > 10


@pytest.mark.slow
def test_on_a_lattice_members_that_avoid_the_best_solution_find_lighter_ones():
    source = sweep_sinter.memory_circuit(periods=CODES["[[96,6,8]]"], rounds=2, p=0.035)
    events = sample(source, 30_000)[0]
    with_it, without_it = (
        explanations(engine_for(source, **options), events)[2] for options in ({}, {"reweighting": 0})
    )
    assert_better(with_it > without_it + 1e-6, without_it > with_it + 1e-6)

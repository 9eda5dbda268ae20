"""The parts of the search for a gate order, and the whole."""

import itertools
import types

import numpy as np
import pytest

import sweep_sinter
from small_codes import random_code, rotated_surface
from studies.tools.bicycle import bicycle_checks
from studies.tools.matrices import matrices
from sweep_sinter._analysis.schedules.jobs import Chain
from sweep_sinter._analysis.schedules.score import FACTOR, CircuitNoise, Scorer
from sweep_sinter._analysis.schedules.search import ScheduleSearch
from sweep_sinter._analysis.schedules.solver import ScheduleSolver
from sweep_sinter._analysis.schedules.symmetry import Symmetries
from sweep_sinter._circuits.orders import default_schedule
from sweep_sinter._circuits.schedule import CnotSchedule, checked_schedule
from sweep_sinter._collection.pool import Pool

NOISE = CircuitNoise(1e-5, 2e-5, 3e-5)


def test_it_finds_the_translations_of_shuffled_matrices_and_their_least_depth():
    rng = np.random.default_rng(0)
    qubits = rng.permutation(72)
    code = sweep_sinter.css_code(
        *(rng.permutation(checks)[:, qubits] for checks in bicycle_checks("[[72,12,6]]"))
    )
    symmetries = Symmetries(code)
    found = [symmetries.kinds(rng) for _ in range(8)]
    assert min(kinds.max() + 1 for kinds in found) == 12
    tried = [(kinds, ScheduleSolver(code, kinds, 7).any_schedule(rng)) for kinds in found if kinds.max() < 12]
    schedules = [Chain(kinds, 7, ticks).schedule(code) for kinds, ticks in tried if ticks is not None]
    assert schedules and all(checked_schedule(schedule, code).depth <= 7 for schedule in schedules)


@pytest.mark.parametrize("seed", range(8))
def test_moves_keep_a_schedule_valid(seed):
    code, moves = random_code(rng := np.random.default_rng(seed)), 0
    kinds, depth = Symmetries(code).kinds(rng), default_schedule(code).depth + 1
    ticks = (solver := ScheduleSolver(code, kinds, depth)).any_schedule(rng)
    for kind, tick in zip(rng.integers(len(ticks), size=10), rng.integers(depth, size=10)):
        if (moved := solver.moved(ticks, kind, tick, rng)) is not None:
            ticks, moves = moved, moves + 1
            assert ticks[kind] == tick and checked_schedule(Chain(kinds, depth, ticks).schedule(code), code)
    assert moves


@pytest.mark.parametrize("seed, basis", list(np.ndindex(5, 2)))
def test_the_scores_errors_are_those_of_stims_model(seed, basis):
    """But for those at the two ends of the round, which have the next one's noise or the readout's."""
    code = random_code(rng := np.random.default_rng(seed))
    depth = default_schedule(code).depth
    ticks = ScheduleSolver(code, np.arange(code.hx.nnz + code.hz.nnz), depth).any_schedule(rng)
    settings = dict(schedule=CnotSchedule.from_ticks(code, ticks, depth), basis="XZ"[basis], **vars(NOISE))
    checks, observables, priors = matrices(
        sweep_sinter.memory_circuit(code=code, rounds=1, noise="circuit", **settings)
    )
    theirs = {}
    for *key, prior in zip(*(2 ** np.arange(own.shape[0]) @ own for own in (checks, observables)), priors):
        theirs[tuple(key)] = theirs.get(tuple(key), 0) + prior
    table, probabilities, _ = Scorer(code, NOISE).errors(ticks, depth, basis)
    ours, first_round = dict(zip(map(tuple, table.T.tolist()), probabilities)), 2 ** (checks.shape[0] // 2)
    inner = [key for key in ours if key[0] % first_round and key[0] // first_round]
    assert ours.keys() == theirs.keys() and inner
    assert np.allclose([ours[key] for key in inner], [theirs[key] for key in inner], rtol=0.01, atol=0)


def test_the_score_of_a_tiny_code_is_near_the_whole_sum():
    """Each logical error that is too heavy to count has a term below a millionth."""
    code, total = rotated_surface(2), 0
    schedule, scorer = default_schedule(code), Scorer(code, NOISE)
    for basis in range(2):
        table, probabilities, _ = scorer.errors(schedule.ticks(), schedule.depth, basis)
        for size in 1, 2, 3:
            for own in map(list, itertools.combinations(range(len(probabilities)), size)):
                syndrome, flips = np.bitwise_xor.reduce(table[:, own], axis=1)
                total += np.prod(FACTOR * np.sqrt(probabilities[own])) * bool(flips and not syndrome)
    scores = [
        scorer.score(schedule.ticks(), schedule.depth, np.random.default_rng(seed))[0] for seed in range(5)
    ]
    assert np.exp(max(scores)) == pytest.approx(total, rel=0.02)


def test_ctrl_c_keeps_the_best_so_far(monkeypatch, command, tmp_path):
    code = rotated_surface(3)
    kinds = np.arange(code.hx.nnz + code.hz.nnz)
    chain = Chain(kinds, 5, ScheduleSolver(code, kinds, 5).any_schedule(np.random.default_rng(0)), -1.0)

    def interrupted(pool, next_call):
        next_call().on_result(chain)
        raise KeyboardInterrupt

    monkeypatch.setattr(Pool, "run", interrupted)
    np.savez(path := tmp_path / "code.npz", hx=code.hx.toarray(), hz=code.hz.toarray())
    status, _, said = command("schedule", "--hx", path, "--hz", path, "--out", tmp_path / "order")
    assert (
        not status and "best so far" in said and (tmp_path / "order").read_text() == str(chain.schedule(code))
    )


@pytest.mark.parametrize("score, is_default", [(-100.0, False), (100.0, True)])
def test_an_order_that_scores_worse_than_the_default_is_not_returned(score, is_default):
    code, rng = rotated_surface(3), np.random.default_rng(0)
    search, kinds = ScheduleSearch(code, NOISE, 10, rng), np.arange(24)
    search._on_chain(None)(Chain(kinds, 4, ScheduleSolver(code, kinds, 4).any_schedule(rng), score))
    call = search.next_call(types.SimpleNamespace(seconds=1, seconds_left=9))
    call.on_result(call.function(*call.args))
    assert (str(search.best()) == str(default_schedule(code))) == is_default
    assert "and the default order -" in search.status()


def test_shots_overrule_the_score_only_where_they_are_clear():
    code, rng = rotated_surface(3), np.random.default_rng(0)
    search, kinds = ScheduleSearch(code, NOISE, 10, rng), np.arange(24)
    chains = [
        Chain(kinds, depth, ScheduleSolver(code, kinds, depth).any_schedule(rng), depth) for depth in (4, 6)
    ]
    for chain in chains:
        search._on_chain(None)(chain)
    for failures in 110, 100, 500:
        search._sampling_call(1, 0).on_result((failures, 10_000))
    assert str(search.best()) == str(chains[0].schedule(code))
    for failures in 300, 100:
        search._sampling_call(1, 0).on_result((failures, 10_000))
    assert str(search.best()) == str(chains[1].schedule(code))


@pytest.mark.long
def test_it_gives_the_rotated_surface_code_its_full_distance():
    def distance(schedule):
        circuit = sweep_sinter.memory_circuit(
            code=code, schedule=schedule, rounds=3, p=0.001, noise="circuit", basis="both"
        )
        return sweep_sinter.circuit_distance(circuit).upper

    code = rotated_surface(5)
    assert distance(None) < distance(sweep_sinter.find_schedule(code, max_seconds=30, seed=0)) == 5

"""The default order of a code from matrices, and the parts that it is made of."""

import hashlib
import itertools

import igraph
import numpy as np
import pytest
import stim

import sweep_sinter
from helpers import assert_lower_rate, wrong_shots
from ordered_codes import bicycle_72, rectangle, shuffled, tricycle_48
from small_codes import HAMMING, random_code
from sweep_sinter._circuits.lattice_orders import gate_shapes
from sweep_sinter._circuits.ordering import default, hooks
from sweep_sinter._circuits.ordering.annealer import Annealer
from sweep_sinter._circuits.ordering.erasure import erase
from sweep_sinter._circuits.ordering.symmetry import Symmetries
from sweep_sinter._circuits.orders import default_schedule, schedule_for
from sweep_sinter._circuits.schedule import checked_schedule
from sweep_sinter._util.sparse import from_lists, row_lists


def memory(code, basis, schedule=None, rounds=3, p=0.001, **more):
    return sweep_sinter.memory_circuit(
        code=code, schedule=schedule, rounds=rounds, p=p, noise="circuit", basis=basis, **more
    )


def distances(code, schedule=None):
    found = [sweep_sinter.circuit_distance(memory(code, basis, schedule), 20) for basis in "XZ"]
    return sorted(own.upper for own in found)


@pytest.mark.parametrize(
    "shape",
    [(2, 2), (3, 3), (5, 5), (3, 6), (7, 4)]
    + [pytest.param(shape, marks=pytest.mark.slow) for shape in [(9, 9), (11, 11), (11, 3), (8, 11)]],
    ids=str,
)
def test_a_rotated_surface_code_keeps_its_distance_with_its_qubits_in_any_order(shape):
    assert distances(shuffled(rectangle(*shape), sum(shape))) == sorted(shape)


def test_the_colouring_loses_that_distance():
    assert distances(rectangle(5, 5), "colouring")[0] == 3


@pytest.mark.slow
@pytest.mark.parametrize("build, p, shots", [(bicycle_72, 0.003, 4000), (tricycle_48, 0.0015, 40_000)])
def test_it_fails_at_most_half_as_often_as_the_colouring(build, p, shots):
    """So it fails less often than the colouring does in half the shots."""
    decoder, code = sweep_sinter.BpSweepCorrelatedDecoder(), build()
    ours, theirs = (
        wrong_shots(decoder, memory(code, "X", schedule, 4, p), count).sum()
        for schedule, count in [(None, shots), ("colouring", shots // 2)]
    )
    assert_lower_rate(ours, shots, theirs, shots)


def digest(code):
    default._remembered.cache_clear()
    return hashlib.sha256(str(default_schedule(code)).encode()).hexdigest()[:12]


@pytest.mark.parametrize(
    "build, expected",
    [
        (lambda: sweep_sinter.css_code(HAMMING, HAMMING), "8d78865ae86f"),
        (lambda: rectangle(4, 5), "f95be7daff79"),
        (bicycle_72, "0c3ae44e08ed"),
        pytest.param(
            lambda: sweep_sinter.css_code(lattice="color", size=5), "40f030281e9a", marks=pytest.mark.slow
        ),
        pytest.param(
            lambda: sweep_sinter.css_code(lattice="bcc", size=3), "add5dcab3c0d", marks=pytest.mark.slow
        ),
    ],
)
def test_the_default_is_the_same_on_every_platform_and_in_every_release(build, expected):
    """Users' strong ids depend on it."""
    assert digest(build()) == expected


def test_it_does_not_depend_on_the_logical_operators():
    code = rectangle(4, 5)
    lx, lz = ((own + checks[[0]]).toarray() % 2 for own, checks in [(code.lx, code.hx), (code.lz, code.hz)])
    assert digest(sweep_sinter.css_code(code.hx, code.hz, lx=lx, lz=lz)) == digest(code)


def test_a_dual_has_the_same_order_with_its_bases_exchanged():
    code = sweep_sinter.css_code(lattice="color", size=3)
    assert np.array_equal(
        checked_schedule(default_schedule(code.dual()), code.dual()).x, default_schedule(code).z
    )


def test_the_colouring_keeps_its_old_file_names_and_the_default_gets_others(command, tmp_path):
    flags = "--lattice color --size 3 --rounds 1 --p 0.01 --noise circuit --detectors basis".split()
    names = [
        command("generate", *flags, *more, "--out_dir", tmp_path)[1].strip()
        for more in ([], ["--schedule", "colouring"])
    ]
    assert names[0].replace(",schedule=annealed", "") == names[1] != names[0]
    code = sweep_sinter.css_code(lattice="color", size=3)
    for name, order in zip(names, [None, "colouring"]):
        assert stim.Circuit.from_file(name) == memory(code, "X", order, 1, 0.01, detectors="basis")


def test_draws_of_symmetries_do_not_depend_on_igraphs_generators(monkeypatch):
    def drawn():
        symmetries, random = Symmetries(bicycle_72()), np.random.RandomState(0)
        return [symmetries.kinds(random, tries).tolist() for tries in (1, 1, 2, 24)]

    def other_generators(graph, color):
        given = [np.array(images) for images in usual(graph, color=color)][::-1]
        return [
            *(first[second].tolist() for first, second in itertools.pairwise(given)),
            *map(list, given[:1]),
        ]

    expected, usual = drawn(), igraph.Graph.automorphism_group
    monkeypatch.setattr(igraph.Graph, "automorphism_group", other_generators)
    assert drawn() == expected and len(set(map(tuple, expected))) > 2


def test_it_finds_the_translations_of_shuffled_matrices_and_their_least_depth():
    schedule = default_schedule(code := shuffled(bicycle_72(), 0))
    assert checked_schedule(schedule, code).depth == 7
    assert Symmetries(code).kinds(np.random.RandomState(0), schedule=schedule).max() + 1 == 12


@pytest.mark.slow
@pytest.mark.parametrize("choice", [dict(lattice="bcc"), dict(lattice="color", boundary="periodic")], ids=str)
def test_a_torus_has_one_order_at_every_size(choice):
    orders = []
    for size in 4, 6:
        schedule = checked_schedule(
            default_schedule(code := sweep_sinter.css_code(size=size, **choice)), code
        )
        orders.append(np.unique(np.column_stack([gate_shapes(code), schedule.ticks()]), axis=0))
    assert np.array_equal(*orders) and schedule.depth < schedule_for(code, "colouring").depth


def test_a_code_too_large_for_the_steps_still_gets_a_valid_order(monkeypatch):
    monkeypatch.setattr(hooks, "ERASURE_STEPS", 0)
    code, random = rectangle(3, 3), np.random.RandomState(0)
    coloured = schedule_for(code, "colouring")
    assert checked_schedule(default.best_annealed(code, [np.arange(24)], coloured, random), code).depth == 4
    monkeypatch.setattr(Annealer, "fresh", lambda *_: None)
    assert checked_schedule(default.best_annealed(code, [np.arange(24)], coloured, random), code).depth < 8


def test_checks_of_over_64_qubits_get_a_valid_order():
    code = sweep_sinter.css_code([[1] * 66], [[1] * 66])
    assert checked_schedule(default_schedule(code), code).depth < 132


@pytest.mark.parametrize("seed", range(10))
def test_whatever_the_annealer_returns_is_valid_and_symmetric(seed):
    code, random = random_code(np.random.default_rng(seed)), np.random.RandomState(seed)
    annealer = Annealer(code, Symmetries(code).kinds(random))
    annealer.learn(hooks.survey(code, None, "X", random).crossings)
    first = annealer.fresh(2 * annealer.least_depth + 2, 2, random)
    made = [
        annealer.refined(first, max(annealer.least_depth, first.depth + k), 2, random) for k in (-1, 0, 1)
    ]
    made = [first, *filter(None, [*made, *(annealer.nudged(first, 2, random) for _ in range(5))])]
    assert len(made) > 3 and all(annealer.fits(checked_schedule(own, code)) for own in made)


@pytest.mark.parametrize("seed, basis", list(itertools.product(range(6), "XZ")))
def test_the_plain_models_errors_are_those_of_stims_and_its_moves_flip_nothing(seed, basis):
    code = random_code(np.random.default_rng(seed))
    schedule, (own, other) = default_schedule(code), (code.x, code.z)[:: 1 if basis == "Z" else -1]
    ticks = np.split(schedule.ticks(), [code.hx.nnz])[:: 1 if basis == "Z" else -1]
    model = hooks._twice(hooks._one_round(own, other, *ticks, schedule.depth))
    flips = model.qubits.toarray().astype(int) @ other.logicals.toarray().T % 2
    ours = {
        (
            *map(stim.target_relative_detector_id, row),
            *map(stim.target_logical_observable_id, own.nonzero()[0]),
        )
        for row, own in zip(row_lists(model.symptoms), flips)
    }
    dem = memory(code, basis, schedule, 2, detectors="basis").detector_error_model().flattened()
    assert ours - {()} == {tuple(line.targets_copy()) for line in dem if line.type == "error"}
    assert not (model.moves.toarray().astype(int) @ np.hstack([model.symptoms.toarray(), flips]) % 2).any()


def test_the_estimate_for_erasures_follows_the_rates_and_the_count_of_logical_errors():
    """Each ring of errors is one logical error, so the true rate is the sum of their products."""

    def estimate(rings, size, rate):
        rows = [[ring * size + k, ring * size + (k + 1) % size] for ring in range(rings) for k in range(size)]
        classes = (np.arange(len(rows)) % size == 0).astype(np.uint64)
        rates, random = np.full(len(rows), rate), np.random.RandomState(0)
        sample = erase(from_lists(rows, len(rows)), classes, rates, 2000, 50, 1 << 30, random)
        assert all(len(set(row // size)) == 1 for row in sample.lightest) and sample.lightest.shape[1] == size
        return sample.failure()

    for rings, size, rate in (400, 3, 0.001), (400, 3, 0.01), (100, 3, 0.001), (400, 4, 0.01):
        # A trial's draws may repeat a column, which hides about a fifth of the logical errors here.
        assert 0.65 < estimate(rings, size, rate) / (rings * rate**size) < 1.05

"""Metachecks, and dual codes."""

import collections
import itertools

import numpy as np
import pytest

import sweep_sinter
from helpers import decode, one_round, rank, single_faults
from small_codes import random_code
from sweep_sinter import css_code


def weights(matrix):
    return collections.Counter(np.diff(matrix.indptr).tolist())


def assert_basis(metachecks, checks):
    metachecks, checks = metachecks.toarray().astype(int), checks.toarray()
    assert not (metachecks @ checks % 2).any()
    assert len(metachecks) == len(checks) - rank(checks)
    assert not len(metachecks) or rank(metachecks) == len(metachecks)


@pytest.mark.parametrize("seed", range(30))
def test_metachecks_are_the_lightest_basis(seed):
    rng = np.random.default_rng(seed)
    code = random_code(rng)
    hx = np.vstack([code.hx.toarray(), rng.integers(2, size=(5, len(code.x))) @ code.hx % 2])
    code = css_code(hx[hx.any(axis=1)], code.hz)
    assert_basis(code.x_metachecks, code.hx)
    assert_basis(code.z_metachecks, code.hz)
    everything = np.array(sorted(itertools.product([0, 1], repeat=len(code.x)), key=sum))[1:]
    lightest = []
    for relation in everything[~(everything @ code.hx % 2).any(axis=1)]:
        if rank(np.array([*lightest, relation])) > len(lightest):
            lightest.append(relation)
    assert weights(code.x_metachecks) == collections.Counter(map(sum, lightest))


@pytest.mark.parametrize(
    "choice, local, winding",
    [
        (dict(lattice="cubic", boundary="periodic", size=6), {6: 6**3 - 1}, 3),
        (dict(lattice="cubic", boundary="open", size=5), {5: 32, 6: 48}, 0),
        (dict(lattice="rhombic", boundary="periodic", size=4), {4: 4**3, 8: 4**3 // 2 - 1}, 3),
        (dict(lattice="bcc", size=3), {14: 2 * 3**3 - 1}, 3),
        (dict(lattice="hypercubic", size=3), {8: 3**4 - 1}, 4),
    ],
    ids=str,
)
def test_a_lattice_has_one_at_each_vertex_and_a_few_that_wind(choice, local, winding):
    code = css_code(**choice)
    rng = np.random.default_rng(0)
    shuffled = css_code(code.hx[rng.permutation(len(code.x))], code.hz)
    for each in code, shuffled:
        assert_basis(each.x_metachecks, each.hx)
        found = weights(each.x_metachecks)
        assert {weight: found[weight] for weight in local} == local
        assert found.total() == sum(local.values()) + winding


def test_those_that_wind_round_a_cubic_torus_are_flat():
    assert weights(css_code(lattice="cubic", boundary="periodic", size=12).x_metachecks) == {6: 1727, 144: 3}


def test_a_tricycle_code_has_one_for_each_element_of_its_group():
    code = css_code(polynomials=["1+y+xy^2", "1+yz+x^2y^2", "1+xy^2z+x^2y"], orders=[4, 6, 4])
    assert_basis(code.z_metachecks, code.hz)
    assert weights(code.z_metachecks)[9] == rank(code.hx.toarray())


@pytest.mark.parametrize(
    "choice",
    [
        dict(lattice="cubic", boundary="periodic", size=3),
        dict(lattice="rhombic", size=3),
        dict(lattice="color", size=3),
        dict(periods=[[1, 0, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1], [0, 0, 0, 3]]),
        dict(periods=[[3, 0, 0], [0, 3, 0], [0, 1, 3]]),
        dict(polynomials=["1+x", "1+y"], orders=[3, 3]),
    ],
    ids=str,
)
def test_a_dual_exchanges_x_and_z_and_has_circuits(choice):
    code = css_code(**choice)
    dual = code.dual()
    for own, other in ("hx", "hz"), ("lx", "lz"), ("x_metachecks", "z_metachecks"):
        assert (getattr(dual, own) != getattr(code, other)).nnz == 0
    settings = dict(rounds=1, p=0.001, noise="circuit")
    assert sweep_sinter.memory_circuit(code=dual.dual(), **settings) == sweep_sinter.memory_circuit(
        code=code, **settings
    )
    assert sweep_sinter.memory_circuit(code=dual, basis="both", **settings).detector_error_model().num_errors


def test_the_dual_of_a_lattice_keeps_its_gate_order_its_noise_and_its_decoders():
    code = css_code(lattice="cubic", boundary="periodic", size=3)
    assert one_round(code.dual()).num_ticks == one_round(code).num_ticks
    for noise in "circuit", "correlated":
        settings = dict(rounds=2, p=0.001, noise=noise, detectors="basis")
        dem = sweep_sinter.memory_circuit(code=code.dual(), basis="Z", **settings).detector_error_model()
        assert dem.approx_equals(
            sweep_sinter.memory_circuit(code=code, **settings).detector_error_model(), atol=1e-12
        )
    events, flips = single_faults(dem)
    assert np.array_equal(decode(dem, events, sweep_sinter.SweepDecoder(seed=0)), flips)


@pytest.mark.parametrize("size", [3, 5])
def test_transversal_t_keeps_the_dual_of_the_tetrahedral_code_and_not_the_code(size):
    """T on some qubits and its inverse on the rest needs X checks that overlap evenly."""

    def is_triorthogonal(code):
        hx = code.hx.toarray().astype(int)
        rows = np.vstack([hx, code.lx.toarray()])
        return not (np.einsum("aq,bq,cq->abc", hx, rows, rows) % 2).any()

    code = css_code(lattice="color", size=size)
    assert is_triorthogonal(code.dual()) and not is_triorthogonal(code)

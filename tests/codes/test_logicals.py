"""The logical operators from check matrices equal those of a plain statement, which strong ids rely on."""

import numpy as np
import pytest

import sweep_sinter
from small_codes import random_code
from sweep_sinter._util.gf2 import Subspace, dependencies, members, vector
from sweep_sinter._util.sparse import row_lists, transposed


def plain_unpaired(own, other):
    commuting = dependencies([vector(checks) for checks in row_lists(transposed(other))])
    known = Subspace(map(vector, row_lists(own)))
    return [operator for operator in sorted(commuting, key=int.bit_count) if known.add(operator)]


def assert_plain_logicals(code):
    xs, zs = plain_unpaired(code.hx, code.hz), plain_unpaired(code.hz, code.hx)
    for k, x in enumerate(xs):
        is_odd = [(x & z).bit_count() % 2 for z in zs]
        found = is_odd.index(1, k)
        partner = zs[found]
        zs = [z ^ partner * odd for z, odd in zip(zs, is_odd)]
        zs[found], zs[k] = zs[k], partner
    assert row_lists(code.lx) == list(map(members, xs))
    assert row_lists(code.lz) == list(map(members, zs))
    assert code.lx.dtype == code.lz.dtype == np.uint8


@pytest.mark.parametrize("seed", range(30))
def test_small_random_codes(seed):
    assert_plain_logicals(random_code(np.random.default_rng(seed)))


@pytest.mark.parametrize("lattice, size", [("cubic", 12), ("rhombic", 6), ("hypercubic", 3), ("color", 3)])
@pytest.mark.parametrize("shuffled", [False, True])
def test_lattices_with_redundant_checks(lattice, size, shuffled):
    code = sweep_sinter.css_code(lattice=lattice, size=size)
    order = np.random.default_rng(0).permutation(code.num_qubits) if shuffled else slice(None)
    assert_plain_logicals(sweep_sinter.css_code(code.hx[:, order], code.hz[:, order]))


@pytest.mark.parametrize("checks, bits", [(9, 12), (12, 40)])
def test_products_with_many_logical_qubits(checks, bits):
    h = (np.random.default_rng(0).random((checks, bits)) < 0.3) | np.eye(checks, bits, dtype=bool)
    hx = np.hstack([np.kron(h, np.eye(bits)), np.kron(np.eye(checks), h.T)])
    hz = np.hstack([np.kron(np.eye(bits), h), np.kron(h.T, np.eye(checks))])
    code = sweep_sinter.css_code(hx, hz)
    assert code.lx.shape[0] >= (bits - checks) ** 2
    assert_plain_logicals(code)

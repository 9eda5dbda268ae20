"""Kernels and helpers mean what the same Python means."""

import sys

import numba
import numpy as np
import pytest

from sweep_sinter._jit.compiler import helper, routine
from sweep_sinter._jit.lanes import filled, flat, load, store
from sweep_sinter._jit.pipeline import KernelCompiler

uncached_kernel = numba.njit(error_model="numpy", pipeline_class=KernelCompiler)


def move(table, row, column):
    table[row, column] = table[column, row] + 0.5
    table[0] = table[row][column]
    row = -1
    return table[row, 1]


@pytest.mark.parametrize("decorator", [helper, routine])
@pytest.mark.parametrize("view", [np.asarray, np.transpose, lambda table: table[::2, ::-1]])
def test_elements_are_found_in_any_layout_and_from_either_end(decorator, view):
    linked = decorator(move)
    compiled = uncached_kernel(lambda table, row, column: linked(table, column=column, row=row))
    for row, column in (1, 2), (-1, -3), (2, -2):
        ours, plain = (np.arange(30, dtype=np.int16).reshape(6, 5) for _ in range(2))
        assert compiled(view(ours), np.int8(row), column) == move(view(plain), row, column)
        assert (ours == plain).all()


def test_a_kernel_keeps_no_reference_to_its_arguments():
    compiled = uncached_kernel(lambda pair, which: pair[0] if which else pair[1][1:])
    arrays = np.arange(3), np.arange(4)
    before = [sys.getrefcount(array) for array in arrays]
    assert [compiled(arrays, which).tolist() for which in (True, False)] == [[0, 1, 2], [1, 2, 3]]
    assert [sys.getrefcount(array) for array in arrays] == before


def test_vectors_have_the_operators_of_unsigned_integers():
    @uncached_kernel
    def mix(rows):
        a, b = load(rows, 0), load(rows, 1)
        a ^= ~b << 3
        store(rows, 0, (a + b - 5 | b >> 7) & filled(rows, -2))
        return flat(rows)[9]

    rows = np.random.default_rng(0).integers(2**64, size=(2, 8), dtype=np.uint64)
    a, b = rows.copy()
    assert mix(rows) == b[1]
    assert (rows[0] == ((a ^ ~b << 3) + b - 5 | b >> 7) & ~np.uint64(1)).all()

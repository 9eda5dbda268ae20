"""Kernels and helpers mean what the same Python means, and what plain `numba.njit` makes of it."""

import os
import sys

import numba
import numpy as np
import pytest

from helpers import SUPPORT, run
from sweep_sinter._jit.compiler import helper, routine
from sweep_sinter._jit.lanes import filled, flat, load, store

uncached_kernel = numba.njit(error_model="numpy")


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


def tail_of(pair, which):
    return (pair[0] if which else flat(pair[1])[1:]), which


@pytest.mark.parametrize("decorator", [helper, routine])
def test_a_view_from_a_helper_keeps_its_array_alive_and_no_longer(decorator):
    linked = decorator(tail_of)
    compiled = uncached_kernel(lambda pair, which: linked(pair, which)[0])
    arrays = np.arange(3), np.arange(4).reshape(2, 2).copy()
    before = [sys.getrefcount(array) for array in arrays]
    views = [compiled(arrays, which) for which in (True, False)]
    assert [view.tolist() for view in views] == [[0, 1, 2], [1, 2, 3]]
    assert [sys.getrefcount(array) for array in arrays] == [count + 1 for count in before]
    del views
    assert [sys.getrefcount(array) for array in arrays] == before


def test_bounds_checks_reach_rows_of_vectors():
    copy_row = numba.njit(boundscheck=True)(lambda rows, row: store(rows, 0, load(rows, row)))
    for rows in np.zeros((3, 8), np.uint64), np.zeros(3, np.uint64):
        copy_row(rows, 2)
        for row in 3, -1:
            with pytest.raises(IndexError):
                copy_row(rows, row)


@pytest.mark.slow
def test_every_decoder_answers_as_it_does_with_plain_njit(tmp_path):
    script, counted = SUPPORT / "every_kernel.py", {**os.environ, "NUMBA_NRT_STATS": "1"}
    plain = run(sys.executable, script, "plain", env={**counted, "NUMBA_CACHE_DIR": str(tmp_path)}).stdout
    assert len(plain.splitlines()) > 50 and plain.endswith("still hold: 0\n")
    assert run(sys.executable, script, env=counted).stdout == plain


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

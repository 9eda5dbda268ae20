"""Tuples that kernels take as one pointer."""

import pickle
from typing import NamedTuple

import numba
import numpy as np
import pytest

from sweep_sinter._jit.packed import packed, repack


class PackedInner(NamedTuple):
    table: np.ndarray
    share: float


class PackedOuter(NamedTuple):
    count: int
    inner: PackedInner
    out: np.ndarray


@numba.njit
def last_entry(job):
    job.out[0].total = job.inner.table[-1, -1] * job.inner.share + job.count
    return job.inner.table.shape


def test_a_kernel_sees_what_it_would_see_in_the_tuple_and_follows_a_repacking():
    inner = packed(PackedInner(np.arange(6, dtype=np.int16).reshape(2, 3), 0.5))
    job = packed(PackedOuter(-7, inner, np.zeros(1, [("is_set", bool), ("total", float)])))
    assert last_entry(job) == (2, 3) and job.out["total"] == 5 * 0.5 - 7
    repack(inner, PackedInner(np.arange(20, dtype=np.int16).reshape(4, 5), 2.0))
    assert last_entry(job) == job.inner.table.shape == (4, 5) and job.out["total"] == 19 * 2 - 7


def test_what_would_leave_a_wrong_address_is_refused():
    with pytest.raises(TypeError, match="contiguous"):
        packed(PackedInner(np.zeros((3, 3)).T, 1.0))
    with pytest.raises(TypeError, match="addresses"):
        pickle.dumps(packed(PackedInner(np.zeros((3, 3)), 1.0)))

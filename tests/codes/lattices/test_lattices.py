import numpy as np
import pytest

from helpers import LATTICES, plain_lattice, rank
from sweep_sinter._codes.lattices.families import FAMILIES, built_in_code

CODES = [(*kind, size) for kind in LATTICES for size in (3, 4, 5, 6) if size in FAMILIES[kind].sizes]


@pytest.mark.parametrize("lattice, boundary, size", CODES)
def test_stabilizers_commute_and_logicals_are_a_complete_set(lattice, boundary, size):
    code = built_in_code(lattice, boundary, size)
    hx, hz, lx, lz = (
        m.toarray().astype(int) for m in (code.x.matrix, code.z.matrix, code.x.logicals, code.z.logicals)
    )
    k = 3 if boundary == "periodic" else 1
    assert not (hx @ hz.T % 2).any()
    assert not (lx @ hz.T % 2).any()
    assert not (lz @ hx.T % 2).any()
    assert np.array_equal(lx @ lz.T % 2, np.eye(k))
    assert code.num_qubits - rank(hx) - rank(hz) == k
    assert rank(np.vstack([hx, lx])) == rank(hx) + k
    assert rank(np.vstack([hz, lz])) == rank(hz) + k
    assert hz.sum(axis=0).max() == 2


@pytest.mark.parametrize("lattice, boundary, size", CODES)
def test_counts(lattice, boundary, size):
    code = built_in_code(lattice, boundary, size)
    assert code.num_qubits == 3 * size**3 - (4 * size**2 - 2 * size) * (boundary == "open")
    assert (len(code.x), len(code.z)) == FAMILIES[lattice, boundary].check_counts(size)


@pytest.mark.parametrize("lattice, counts", [("cubic", [44, 123, 264]), ("rhombic", [48, 144, 320])])
def test_open_check_counts(lattice, counts):
    assert [len(built_in_code(lattice, "open", size).x) for size in (3, 4, 5)] == counts


@pytest.mark.parametrize("lattice, boundary", LATTICES)
def test_faces_have_the_edges_that_their_coordinates_imply(lattice, boundary):
    checks = built_in_code(lattice, boundary, 4).x.matrix.toarray()
    plain = plain_lattice(lattice, boundary, 4)
    for face in range(checks.shape[1]):
        assert set(np.flatnonzero(checks[:, face])) == plain.face_edges[face]

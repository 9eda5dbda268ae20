"""The check matrices of colour codes."""

import numpy as np

from sweep_sinter._codes.lattices.families import built_in_code


def matrices(boundary, size):
    code = built_in_code("color", boundary, size)
    return [
        part.toarray().astype(int)
        for part in (code.x.matrix, code.z.matrix, code.x.logicals, code.z.logicals)
    ]


def shuffled(boundary, size, seed=0):
    """As another package might give the code: in any order, and with some edges listed twice."""
    rng, (edges, vertices, *_) = np.random.default_rng(seed), matrices(boundary, size)
    qubits = rng.permutation(edges.shape[1])
    return tuple(rng.permutation(checks)[:, qubits] for checks in (np.vstack([edges, edges[::7]]), vertices))

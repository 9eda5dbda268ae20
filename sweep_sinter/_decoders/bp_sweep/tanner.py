"""The tables that drive belief propagation."""

import dataclasses

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._decoders.bp_sweep.min_sum_kernel import colour_checks
from sweep_sinter._jit.integers import SCRATCH_ROWS
from sweep_sinter._util.sparse import from_pairs, reduce_rows, to_table

SLAB = 512  # Checks whose beliefs stay in the cache together.


@dataclasses.dataclass(frozen=True, eq=False)
class TannerTable:
    order: np.ndarray  # The checks, in the order of their updates.
    faces: np.ndarray  # (checks, degree), in that order. Gaps are filled with faces that never flip.
    num_faces: int  # With the fillers.
    sources: np.ndarray  # The message rows that reach each real face, padded with the row after the last.


def tanner_table(checks: csr_array) -> TannerTable:
    """Checks are updated one colour class at a time, and no two in a class share a face.

    The number of classes is at most one more than a check's neighbours, whatever the size of the code.
    """
    neighbours = checks.astype(np.int32) @ checks.T
    colours = colour_checks(neighbours.indptr.astype(np.int64), neighbours.indices.astype(np.int64))
    # Any order in which each check follows its neighbours of earlier colours gives the same result.
    # This one finishes a slab of the lattice, as far as it can, before going on to the next.
    slabs = np.arange(len(colours)) // SLAB
    for colour in range(1, colours.max() + 1):
        latest = reduce_rows(np.maximum, neighbours, np.where(colours < colour, slabs, 0))
        slabs = np.where(colours == colour, np.maximum(slabs, latest), slabs)
    order = np.lexsort((colours, slabs)).astype(np.int32)
    faces = to_table(checks)[order]
    if faces.shape[1] + 2 > SCRATCH_ROWS:
        raise ValueError(
            f"bp-sweep takes checks of up to {SCRATCH_ROWS - 2} qubits, not {faces.shape[1]}. Use sweep."
        )
    gaps = faces < 0
    faces[gaps] = checks.shape[1] + np.arange(gaps.sum())
    count, degree = faces.shape
    rows = np.arange(count)[:, None] * (degree + 2) + np.arange(degree)
    sources = from_pairs(faces[~gaps], rows[~gaps], (checks.shape[1], count * (degree + 2)))
    return TannerTable(
        order, faces, checks.shape[1] + int(gaps.sum()), to_table(sources, pad=sources.shape[1])
    )

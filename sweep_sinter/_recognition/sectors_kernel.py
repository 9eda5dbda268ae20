"""Groups detectors that simple mechanisms join."""

import numpy as np

from sweep_sinter._jit.compiler import helper, kernel
from sweep_sinter._jit.containers import root


@helper
def _is_listed(rising: np.ndarray, value: int) -> bool:
    low, high = 0, len(rising) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if rising[middle] < value else (low, middle)
    return rising[low] == value


@kernel
def join_detectors(
    indptr: np.ndarray,
    indices: np.ndarray,
    starts: np.ndarray,
    order: np.ndarray,
    sketches: np.ndarray,
    codes: np.ndarray,
    sorted_codes: np.ndarray,
    peel: bool,
    parents: np.ndarray,
    marks: np.ndarray,
) -> None:
    """Leaves in `parents` one label for the detectors of each mechanism that is not two others side by side.

    Args:
        starts: Mechanisms are sorted by their first detector d, and those start at `starts[d]`.
        order: The mechanisms from lightest to heaviest.
        sketches: Each mechanism's detectors folded into 64 bits, to rule out most subsets at once.
        codes: Their `row_codes`.
        peel: Instead, take from each mechanism the largest other that it contains, and join the rest.
        parents: At first each detector's own number.
        marks: Scratch, one for each detector, filled with -1.
    """
    for whole in order:
        first, stop = indptr[whole], indptr[whole + 1]
        joined = True
        for i in range(first, stop):
            marks[indices[i]] = whole
            joined = joined and root(parents, indices[i]) == root(parents, indices[first])
        if joined:
            continue
        largest, size = -1, 0
        for i in range(first, stop if peel else first + 1):
            for part in range(starts[indices[i]], starts[indices[i] + 1]):
                if sketches[part] & ~sketches[whole]:
                    continue
                inside = size < indptr[part + 1] - indptr[part] < stop - first
                for j in range(indptr[part], indptr[part + 1]):
                    inside = inside and marks[indices[j]] == whole
                if inside and (peel or _is_listed(sorted_codes, codes[whole] ^ codes[part])):
                    largest, size = part, indptr[part + 1] - indptr[part]
        if largest >= 0:
            if not peel:
                continue
            for j in range(indptr[largest], indptr[largest + 1]):
                marks[indices[j]] = -1
        label = -1
        for i in range(first, stop):
            if marks[indices[i]] == whole:
                own = root(parents, indices[i])
                label = own if label < 0 else label
                parents[own] = label
    for detector in range(len(parents)):
        parents[detector] = root(parents, detector)

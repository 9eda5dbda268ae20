"""Finds the few faces whose boundary is a given small syndrome."""

import numpy as np

from sweep_sinter._jit.compiler import helper, kernel

MAX_FACES = 7
NO_LIMIT = 1 << 62


@helper
def _toggle(source: np.ndarray, size: int, checks: np.ndarray, target: np.ndarray) -> int:
    """Writes the symmetric difference of two rising lists, and returns its length."""
    i = count = 0
    for check in checks:
        if check < 0:
            break
        while i < size and source[i] < check:
            target[count] = source[i]
            count, i = count + 1, i + 1
        if i < size and source[i] == check:
            i += 1
        else:
            target[count] = check
            count += 1
    for j in range(i, size):
        target[count + j - i] = source[j]
    return count + size - i


def find_faces(
    indptr: np.ndarray,
    indices: np.ndarray,
    wanted: np.ndarray,
    check_faces: np.ndarray,
    face_checks: np.ndarray,
    face_flips: np.ndarray,
    out: np.ndarray,
    most_steps: int = NO_LIMIT,
) -> int:
    """For each syndrome, writes a smallest set of faces that has it as boundary and flips `wanted`.

    Returns the first syndrome that has no such set within MAX_FACES, or -1. Some face at the first
    unsatisfied check must be in the set, so a depth-first search over those faces misses nothing,
    unless it is stopped after `most_steps` faces were tried for one syndrome.
    """
    depths = MAX_FACES + 1
    syndromes = np.empty((depths, depths * face_checks.shape[1]), np.int32)
    workspace = syndromes, np.empty(depths, np.int64), np.empty(depths, np.int64), np.empty(depths, np.uint64)
    return _search(indptr, indices, wanted, check_faces, face_checks, face_flips, out, most_steps, *workspace)


@kernel
def _search(
    indptr: np.ndarray,
    indices: np.ndarray,
    wanted: np.ndarray,
    check_faces: np.ndarray,
    face_checks: np.ndarray,
    face_flips: np.ndarray,
    out: np.ndarray,
    most_steps: int,
    syndromes: np.ndarray,
    size: np.ndarray,
    tried: np.ndarray,
    flips: np.ndarray,
) -> int:
    """The last four have an entry for each depth. Allocating them here would take longer to compile."""
    width = face_checks.shape[1]
    for row in range(len(wanted)):
        size[0] = indptr[row + 1] - indptr[row]
        if size[0] > MAX_FACES * width:
            return row
        for i in range(size[0]):
            syndromes[0, i] = indices[indptr[row] + i]
        flips[0] = wanted[row]
        found = False
        steps = 0
        for limit in range(MAX_FACES + 1):
            depth = tried[0] = 0
            while depth >= 0:
                if size[depth] == 0 and flips[depth] == 0:
                    found = True
                    break
                is_logical = depth == 0 and size[0] == 0 and limit > 0  # An undetected logical error.
                choices = len(face_checks) if is_logical else check_faces.shape[1] * (size[depth] > 0)
                if tried[depth] == choices or size[depth] > (limit - depth) * width:
                    depth -= 1
                    continue
                if is_logical:
                    face = tried[0] if face_flips[tried[0]] & flips[0] else -1
                else:
                    face = check_faces[syndromes[depth, 0], tried[depth]]
                tried[depth] += 1
                if face >= 0:
                    steps += 1
                    if steps > most_steps:
                        return row
                    out[row, depth] = face
                    size[depth + 1] = _toggle(
                        syndromes[depth], size[depth], face_checks[face], syndromes[depth + 1]
                    )
                    flips[depth + 1] = flips[depth] ^ face_flips[face]
                    depth += 1
                    tried[depth] = 0
            if found:
                for i in range(depth, MAX_FACES):
                    out[row, i] = -1
                break
        if not found:
            return row
    return -1


@kernel
def find_null_sets(
    row_columns: np.ndarray, column_rows: np.ndarray, starts: int, most: int, out: np.ndarray
) -> int:
    """Lists sets of at most `most` columns that sum to zero, whose lowest column is below `starts`.

    A set may be listed more than once. Stops when `out` is full, and returns the number listed.
    """
    width = column_rows.shape[1]
    odd = np.empty((most + 1, (most + 1) * width), np.int32)
    size = np.zeros(most + 1, np.int64)
    tried = np.empty(most + 1, np.int64)
    chosen = np.empty(most, np.int32)
    count = 0
    for start in range(starts):
        chosen[0], depth, tried[1] = start, 1, 0
        size[1] = _toggle(odd[0], 0, column_rows[start], odd[1])
        while depth and count < len(out):
            if size[depth] == 0:
                for i in range(most):
                    out[count, i] = chosen[i] if i < depth else -1
                count += 1
            if not 0 < size[depth] <= (most - depth) * width or tried[depth] == row_columns.shape[1]:
                depth -= 1
                continue
            column = row_columns[odd[depth, 0], tried[depth]]
            tried[depth] += 1
            is_new = column > start
            for i in range(depth):
                is_new = is_new and column != chosen[i]
            if is_new:
                chosen[depth] = column
                size[depth + 1] = _toggle(odd[depth], size[depth], column_rows[column], odd[depth + 1])
                depth += 1
                tried[depth] = 0
    return count

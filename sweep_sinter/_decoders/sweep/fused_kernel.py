"""The fused sampler's rounds. `faces` has a row for each face: its errors and corrections so far.

Few rows of errors have a word with more than four hits, and a branch on that would often be mispredicted. So
such rows are only noted, in `Unfinished`, and get their later hits once the tile is done.
"""

import numpy as np

from sweep_sinter._decoders.sweep.automaton_kernel import (
    LOCATION,
    OTHER,
    SHAPE,
    RuleTable,
    add_cases,
    first_face_column,
    tie_draw,
    toggle,
    trailing_shots,
    wired_rule,
)
from sweep_sinter._jit.compiler import helper, kernel
from sweep_sinter._jit.lanes import Row, load, parity_of, store
from sweep_sinter._shots.noise_kernel import (
    CHUNK_ROWS,
    LeadingTails,
    State,
    draw_row,
    first_hits,
    has_later_hits,
    hit_rows,
    later_hits,
    leading_tails,
    restore,
    save,
)

TILE = CHUNK_ROWS  # Checks. Their measurement errors are drawn as one chunk.

Unfinished = tuple[np.ndarray, np.ndarray]  # Each such row's number, and its count from `first_hits`.
Progress = tuple[State, np.uint64]  # The generator, and how many rows are unfinished.


@kernel
def measure(check_faces: np.ndarray, faces: np.ndarray, syndrome: np.ndarray) -> None:
    for check in range(len(check_faces)):
        store(syndrome, check, parity_of(check_faces, check, faces))


@helper
def _store_with_errors(
    rows: np.ndarray,
    row: int,
    value: Row,
    leading: LeadingTails | None,
    unfinished: Unfinished,
    progress: Progress,
) -> Progress:
    if leading is None:
        store(rows, row, value)
        return progress
    (state, noted), (numbers, counts) = progress, unfinished
    errors, count, state = first_hits(state, leading)
    store(rows, row, value ^ errors)
    numbers[noted] = row
    store(counts, noted, count)
    return state, noted + np.uint64(has_later_hits(count, leading))


@helper
def _finish(rows: np.ndarray, tails: np.ndarray, unfinished: Unfinished, progress: Progress) -> State:
    (state, noted), (numbers, counts) = progress, unfinished
    for k in range(noted):
        errors, state = later_hits(load(counts, k), state, tails, leading_tails(tails, 0))
        toggle(rows, numbers[k], errors)
    return state


@helper
def _sweep(
    table: RuleTable,
    span: np.ndarray,
    ties: np.ndarray,
    key: np.uint64,
    results: np.ndarray,
    faces: np.ndarray,
    leading: LeadingTails | None,
    unfinished: Unfinished,
    progress: Progress,
) -> Progress:
    """Toggles the faces that these vertices choose. With `leading`, all their faces get a new error too."""
    vertices, column = table.vertices, first_face_column(table)
    for v in range(np.uint64(span[0]), np.uint64(span[1])):
        trailing, draw = trailing_shots(table, v, results), tie_draw(key, vertices[v, LOCATION])
        if vertices[v, SHAPE] == OTHER:
            for own in range(column, np.uint64(vertices.shape[1])):
                face = vertices[v, own]
                progress = _store_with_errors(faces, face, load(faces, face), leading, unfinished, progress)
        else:
            first, second, third = wired_rule(table, v, ties, draw, results)
            face = vertices[v, column]
            value = load(faces, face) ^ (first & trailing)
            progress = _store_with_errors(faces, face, value, leading, unfinished, progress)
            face = vertices[v, column + np.uint64(1)]
            value = load(faces, face) ^ (second & trailing)
            progress = _store_with_errors(faces, face, value, leading, unfinished, progress)
            face = vertices[v, column + np.uint64(2)]
            value = load(faces, face) ^ (third & trailing)
            progress = _store_with_errors(faces, face, value, leading, unfinished, progress)
        add_cases(table, v, trailing, ties, draw, results, faces)
    return progress


@kernel
def measure_and_sweep(
    fields: tuple,
    first_vertices: np.ndarray,
    first_rows: np.ndarray,
    check_faces: np.ndarray,
    ties: np.ndarray,
    key: np.uint64,
    check_tails: np.ndarray,
    check_hits: np.ndarray,
    check_errors: np.ndarray,
    face_tails: np.ndarray,
    generator: np.ndarray,
    scratch: np.ndarray,
    unfinished_numbers: np.ndarray,
    unfinished_counts: np.ndarray,
    results: np.ndarray,
    faces: np.ndarray,
) -> None:
    """Runs a `tiles.TiledRound`. `fields` is its table as a plain tuple, which numba takes much faster.

    Measurement errors are drawn from `check_tails` or `check_hits`, and kept in `check_errors` if that has
    rows. With neither, the kept ones are used again. Any `face_tails` give each face its next error.
    Drawing errors is all arithmetic and the rest is mostly loads, so the two overlap.
    """
    table, state = RuleTable(*fields), restore(generator)
    unfinished = unfinished_numbers, unfinished_counts
    for tile in range(len(first_rows)):
        start, row = np.uint64(TILE * tile), np.uint64(first_rows[tile])
        size = np.uint64(min(TILE, len(check_faces) - TILE * tile))
        if len(check_tails):
            leading, progress = leading_tails(check_tails, 0), (state, np.uint64(0))
            for i in range(size):
                parity = parity_of(check_faces, start + i, faces)
                progress = _store_with_errors(results, row + i, parity, leading, unfinished, progress)
            state = _finish(results, check_tails, unfinished, progress)
        elif len(check_hits):
            for i in range(size):
                store(results, row + i, parity_of(check_faces, start + i, faces))
            state = hit_rows(state, check_hits[tile], first_rows[tile], TILE, scratch, results)
        else:
            for i in range(size):
                parity = parity_of(check_faces, start + i, faces)
                store(results, row + i, parity ^ load(check_errors, start + i))
        if len(check_errors) and (len(check_tails) or len(check_hits)):
            for i in range(size):
                parity = parity_of(check_faces, start + i, faces)
                store(check_errors, start + i, parity ^ load(results, row + i))

        span, progress = first_vertices[tile : tile + 2], (state, np.uint64(0))
        if len(face_tails):
            leading = leading_tails(face_tails, 0)
            progress = _sweep(table, span, ties, key, results, faces, leading, unfinished, progress)
            state = _finish(faces, face_tails, unfinished, progress)
        else:
            _sweep(table, span, ties, key, results, faces, None, unfinished, progress)
    if len(face_tails):
        for face in table.idle_faces:
            errors, state = draw_row(state, face_tails, leading_tails(face_tails, 0))
            toggle(faces, face, errors)
    save(generator, state)

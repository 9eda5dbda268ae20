"""From sinter's layout, a row of detectors for each shot, to a row of shots for each check."""

import numpy as np

from sweep_sinter._jit.compiler import helper, kernel
from sweep_sinter._jit.lanes import Row, flat, load, load_word, prefetch, store

TILE_BYTES = 64  # Bytes of each shot that are transposed together: one cache line.
TILE_ROWS = 8 * TILE_BYTES


@helper
def _swap(a: Row, b: Row, distance: int, mask: int) -> tuple[Row, Row]:
    moved = ((a >> distance) ^ b) & mask
    return a ^ (moved << distance), b ^ moved


@helper
def _three_stages(tile: np.ndarray, first: int, step: int, low: int, middle: int, high: int) -> None:
    """Three of the six stages of a 64 x 64 bit transpose, on eight rows held in registers."""
    a, e = _swap(load(tile, first), load(tile, first + 4 * step), 4 * step, high)
    b, f = _swap(load(tile, first + step), load(tile, first + 5 * step), 4 * step, high)
    c, g = _swap(load(tile, first + 2 * step), load(tile, first + 6 * step), 4 * step, high)
    d, h = _swap(load(tile, first + 3 * step), load(tile, first + 7 * step), 4 * step, high)
    a, c = _swap(a, c, 2 * step, middle)
    b, d = _swap(b, d, 2 * step, middle)
    e, g = _swap(e, g, 2 * step, middle)
    f, h = _swap(f, h, 2 * step, middle)
    rows = _swap(a, b, step, low) + _swap(c, d, step, low) + _swap(e, f, step, low) + _swap(g, h, step, low)
    for i in range(8):
        store(tile, first + i * step, rows[i])


@kernel
def add_events(
    events: np.ndarray,
    shots: int,
    stride: int,
    bits: np.ndarray,
    offset: int,
    rows: np.ndarray,
    tile: np.ndarray,
    out: np.ndarray,
) -> None:
    """XORs bit `bits[i] + offset` of every shot into `out[rows[i]]`.

    Args:
        events: Bytes, with a shot starting every `stride`. The last shot is at least TILE_BYTES long.
        bits: Rising.
        tile: TILE_ROWS rows of workspace, as wide as `out`.
    """
    words = flat(tile)
    groups = len(words) // TILE_ROWS
    width = len(events) - (shots - 1) * stride
    i = 0
    while i < len(bits):
        byte = min((bits[i] + offset) >> 3, width - TILE_BYTES)
        if shots < 64 * groups:
            words[:] = 0
        for shot in range(shots):
            prefetch(events, shot * stride + byte + 3 * TILE_BYTES - 1)
            column = np.uint64((shot & 63) * groups + (shot >> 6))
            for word in range(8):
                words[column + np.uint64(word * 64 * groups)] = load_word(
                    events, shot * stride + byte + 8 * word
                )
        for square in range(0, TILE_ROWS, 64):
            for k in range(8):
                _three_stages(tile, square + k, 8, 0x00FF00FF00FF00FF, 0x0000FFFF0000FFFF, 0x00000000FFFFFFFF)
            for k in range(8):
                _three_stages(
                    tile, square + 8 * k, 1, 0x5555555555555555, 0x3333333333333333, 0x0F0F0F0F0F0F0F0F
                )
        first = 8 * byte - offset
        while i < len(bits) and bits[i] - first < TILE_ROWS:
            store(out, rows[i], load(out, rows[i]) ^ load(tile, bits[i] - first))
            i += 1

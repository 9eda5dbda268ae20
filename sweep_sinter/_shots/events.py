"""Detection events as sinter packs them: checked, cut into blocks, and fed to a decoder round by round."""

import secrets
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import as_strided

from sweep_sinter._jit.lanes import NARROW, WIDE, zero_rows
from sweep_sinter._shots.events_kernel import TILE_BYTES, TILE_ROWS, add_events
from sweep_sinter._shots.keys import mix


def check_events(events: object, num_detectors: int) -> None:
    width = -(-num_detectors // 8)
    advice = "Sample with bit_packed=True, or pack with np.packbits(events, axis=1, bitorder='little')."
    if not isinstance(events, np.ndarray):
        raise ValueError(f"Detection events must be a numpy array, not a {type(events).__name__}. {advice}")
    if events.dtype != np.uint8:
        raise ValueError(f"Detection events must have dtype uint8, not {events.dtype}. {advice}")
    if events.ndim != 2 or events.shape[1] != width:
        raise ValueError(
            f"Detection events must have shape (shots, {width}), the width in bytes of the model's "
            f"{num_detectors} detectors, not {events.shape}. Check that they come from the same circuit, "
            f"without observables appended. {advice}"
        )


def blocks(
    first_shot: int, shots: int, seed: int | None, widest: int = WIDE
) -> Iterator[tuple[slice, int, int, int]]:
    """Cuts a batch into (shots, lanes, key, first lane).

    The key and lane of shot k of a stream depend only on k and the seed, however the stream is cut.
    `widest` is NARROW or WIDE.
    """
    batch_key = secrets.randbits(64) if seed is None else mix(seed, 0)
    start = 0
    while start < shots:
        block, lane = divmod(first_shot + start, WIDE)
        lanes = widest if lane == 0 and shots - start > NARROW else NARROW
        stop = min(shots, start + min(lanes, WIDE - lane))
        yield slice(start, stop), lanes, mix(batch_key, block), lane
        start = stop


class EventReader:
    """Transposes one round at a time, so that its memory does not depend on the number of rounds."""

    def __init__(self, layers: Sequence[np.ndarray] | np.ndarray) -> None:
        """Each layer lists its detectors."""
        self._checks = [np.argsort(layer).astype(np.int32) for layer in layers]
        self._bits = [np.sort(layer).astype(np.int64) for layer in layers]
        self._tiles = {1: zero_rows(TILE_ROWS, NARROW), 2: zero_rows(TILE_ROWS, WIDE)}

    def add(self, events: np.ndarray, layer: int, offset: int, out: np.ndarray) -> None:
        """XORs one round of a block's events into `out`, which has a row for each check."""
        bits = self._bits[layer]
        start, stop = (int(bits[0]) + offset) // 8, (int(bits[-1]) + offset) // 8 + 1
        window = events[:, start:stop]
        if window.shape[1] < TILE_BYTES or window.strides[1] != 1 or window.strides[0] < 0:
            padded = np.zeros((len(events), max(stop - start, TILE_BYTES)), np.uint8)
            padded[:, : stop - start] = window
            window = padded
        # One flat read-only view, whatever the layout, so that the kernel is compiled for one type.
        shots, stride = len(window), window.strides[0]
        flat = as_strided(window, ((shots - 1) * stride + window.shape[1],), (1,), writeable=False)
        add_events(
            flat, shots, stride, bits, offset - 8 * start, self._checks[layer], self._tiles[out.ndim], out
        )

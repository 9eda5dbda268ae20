"""What sets of faults do to the detectors and the observables."""

import numpy as np

from sweep_sinter._jit.compiler import kernel


@kernel
def add_effects(
    faults: np.ndarray,
    channels: np.ndarray,
    starts: np.ndarray,
    targets: np.ndarray,
    out: np.ndarray,
) -> None:
    """Each row of `faults` lists mechanisms in rising order. Only the first of each channel counts.

    Mechanism m flips the `targets` from `starts[m]` on: detectors, or observables.
    `out` is packed as sinter packs it.
    """
    for shot in range(len(faults)):
        last = -1
        for mechanism in faults[shot]:
            if channels[mechanism] != last:
                last = channels[mechanism]
                for at in range(starts[mechanism], starts[mechanism + 1]):
                    out[shot, targets[at] >> 3] ^= np.uint8(1 << (targets[at] & 7))

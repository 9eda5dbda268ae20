"""Prints a digest of every decoder's seeded answers, at low and at high noise.

With the argument "plain", each helper is a function of plain `numba.njit`, which counts references.
"""

import functools
import gc
import hashlib
import sys
import warnings

import numba
import numpy as np
import stim

from sweep_sinter._jit import compiler

if sys.argv[1:] == ["plain"]:
    compiler.helper = compiler.routine = numba.njit(error_model="numpy")

import sweep_sinter  # noqa: E402
from sweep_sinter._shots.noise import Randomness  # noqa: E402
from sweep_sinter._sinter.registry import named_decoders  # noqa: E402
from sweep_sinter._sinter.sampler import own_shots  # noqa: E402

torus = functools.partial(sweep_sinter.memory_circuit, lattice="cubic", boundary="periodic", size=4, rounds=4)
CIRCUITS = {
    "low": torus(p=0.003),
    "high": torus(p=0.06),
    "percolating": torus(size=7, rounds=6, p=0.1),
    "whole": torus(size=3, p=0.003, noise="circuit", basis="both"),
    "colour": stim.Circuit.generated(
        "color_code:memory_xyz", distance=5, rounds=3, after_clifford_depolarization=0.004
    ),
    "colour points": sweep_sinter.memory_circuit(
        lattice="color", size=5, rounds=2, p=0.02, noise="depolarizing", basis="Z"
    ),
}


def show(*label, result):
    digest = hashlib.sha256(b"".join(np.ascontiguousarray(part).tobytes() for part in result))
    print(*label, digest.hexdigest())


def answer_all(name, circuit):
    dem = circuit.detector_error_model()
    events = circuit.compile_detector_sampler(seed=0).sample(100, bit_packed=True)
    for decoder_name, decoder in named_decoders(seed=0).items():
        try:
            compiled = decoder.compile_decoder_for_dem(dem=dem)
        except ValueError:
            continue
        show(name, decoder_name, result=compiled._decode(events))
        if drawn := own_shots(compiled, circuit, dem, Randomness(0)):
            show(name, decoder_name, "drawn", result=drawn.sample_block(100))
        if decoder_name == "bp-sweep-correlated":
            show(
                name,
                "confidence",
                result=compiled.decode_with_confidence(bit_packed_detection_event_data=events),
            )
            syndromes = np.unpackbits(events, axis=1, count=dem.num_detectors, bitorder="little")
            show(name, "errors", result=compiled.decode_batch(syndromes))
            show(name, "soft", result=compiled.decode_batch(syndromes[:8], priors=0.01))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for item in CIRCUITS.items():
        answer_all(*item)
    gc.collect()
    allocated, freed, *_ = numba.core.runtime.rtsys.get_allocation_stats()
    print("arrays that kernels still hold:", allocated - freed)

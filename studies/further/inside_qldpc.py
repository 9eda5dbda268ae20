"""bp-sweep-correlated as the decoder inside qldpc, which takes any sinter decoder.

It needs the `outside` extra. Beside ours runs qldpc's BP+OSD, with the settings of `bposd-10`.
"""

import time

import numpy as np
import qldpc
from sympy.abc import x, y

import sweep_sinter
from studies import rivals
from studies.further import RESULTS
from studies.tools.common import write_table

SEED, P, SAMPLES, SHOTS = 2026, 0.08, 4000, 2000
BP_OSD = rivals.bp_osd_settings(10)
OURS = sweep_sinter.BpSweepCorrelatedDecoder()


def code_capacity(code, decoder) -> tuple[float, float]:
    np.random.seed(SEED)  # qldpc draws its errors from numpy's global generator.
    return code.get_logical_error_rate_func(SAMPLES, max_error_rate=P, decoder=decoder)(P)


def circuit_level(code, decoder) -> tuple[float, float]:
    noise = qldpc.circuits.DepolarizingNoiseModel(0.005)
    circuit = qldpc.circuits.get_memory_experiment(
        code, basis=qldpc.objects.Pauli.Z, num_rounds=3, noise_model=noise
    )
    compiled = qldpc.decoders.SinterDecoder(decoder=decoder).compile_decoder_for_dem(
        circuit.detector_error_model()
    )
    sampler = circuit.compile_detector_sampler(seed=SEED)
    events, actual = sampler.sample(SHOTS, bit_packed=True, separate_observables=True)
    predicted, discards = np.split(compiled.decode_shots_bit_packed(events), [actual.shape[1]], axis=1)
    rate = ((predicted != actual).any(axis=1) | discards.any(axis=1)).mean()  # A discard counts as a failure.
    return rate, np.sqrt(rate * (1 - rate) / SHOTS)


if __name__ == "__main__":
    bicycle = qldpc.codes.BBCode({x: 6, y: 6}, x**3 + y + y**2, y**3 + x + x**2)
    rows = []
    for experiment, theirs in [
        (code_capacity, qldpc.decoders.bp_osd(error_channel=2 * P / 3, **BP_OSD)),
        (circuit_level, qldpc.decoders.bp_osd(**BP_OSD)),
    ]:
        for name, decoder in ("bp-sweep-correlated", OURS), ("bposd-10", theirs):
            start = time.process_time()
            rate, deviation = experiment(bicycle, decoder)
            found = {
                "rate": float(rate),
                "deviation": float(deviation),
                "seconds": time.process_time() - start,
            }
            rows.append({"code": "[[72,12,6]]", "experiment": experiment.__name__, "decoder": name, **found})
    write_table(RESULTS / "inside_qldpc", rows)

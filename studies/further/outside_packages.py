"""Failure curves for circuits that other packages write, decoded as they come. Needs the `outside` extra.

qldpc writes its own circuits. ldpc writes those of PanQEC's codes, from their check matrices.
"""

import functools

import ldpc.ckt_noise.css_code_memory_circuit
import matplotlib.pyplot as plt
import numpy as np
import panqec.codes
import qldpc
import scipy.sparse
import sinter
import stim

from studies.further import RESULTS
from studies.tools.collecting import Run, collect

ROUNDS = 4
SHOTS = {"sweep-fused": 20_000, "bp-sweep-fused": 2000}


def from_qldpc(size: int, p: float, periodic: bool) -> stim.Circuit:
    code = qldpc.codes.GeneralizedSurfaceCode(size, 3, periodic=periodic)
    noise = qldpc.circuits.DepolarizingNoiseModel(p)
    return qldpc.circuits.get_memory_experiment(
        code, basis=qldpc.objects.Pauli.Z, num_rounds=ROUNDS, noise_model=noise
    )


def from_panqec(size: int, p: float, family: type, basis: str) -> stim.Circuit:
    code = family(size)
    matrices = {
        "x_stabilizers": code.Hx,
        "z_stabilizers": code.Hz,
        "x_logicals": code.logicals_x[:, : code.n],
        "z_logicals": code.logicals_z[:, code.n :],
    }
    return ldpc.ckt_noise.css_code_memory_circuit.make_css_code_memory_circuit(
        **{name: scipy.sparse.csr_matrix(matrix, dtype=np.uint8) for name, matrix in matrices.items()},
        num_rounds=ROUNDS,
        basis=basis,
        after_clifford_depolarization=p,
        before_round_data_depolarization=p,
        before_measure_flip_probability=p,
        after_reset_flip_probability=p,
        include_opposite_basis_detectors=False,
    )


def _panqec(family: type, basis: str) -> functools.partial:
    return functools.partial(from_panqec, family=family, basis=basis)


SOURCES = {
    "qldpc cubic torus": (functools.partial(from_qldpc, periodic=True), (3, 4, 6)),
    "qldpc cubic open": (functools.partial(from_qldpc, periodic=False), (3, 4, 6)),
    "PanQEC rhombic torus": (_panqec(panqec.codes.RhombicToricCode, "Z"), (4, 6)),
    "PanQEC rhombic planar": (_panqec(panqec.codes.RhombicPlanarCode, "Z"), (4, 6, 8)),
    "PanQEC rotated planar": (_panqec(panqec.codes.RotatedPlanar3DCode, "X"), (4, 6, 8)),
    "PanQEC hollow planar": (_panqec(panqec.codes.HollowPlanar3DCode, "X"), (4, 6, 8)),
}
RATES = 0.002, 0.003, 0.0045, 0.007, 0.01, 0.015
RATES_OF = {"sweep-fused": RATES, "bp-sweep-fused": (*RATES, 0.022)}
MARK = 0.00123  # The packages are slow, so each circuit is written once, with this in place of p.


@functools.cache
def template(source: str, size: int) -> str:
    return str(SOURCES[source][0](size, MARK))


class OutsideRun(Run):
    def circuit(self) -> stim.Circuit:
        source, size, p = (self.json_metadata[key] for key in ("source", "L", "p"))
        return stim.Circuit(template(source, size).replace(f"({MARK})", f"({p})"))


if __name__ == "__main__":
    runs = [
        OutsideRun(decoder, shots, {"source": source, "L": size, "r": ROUNDS, "p": p})
        for source, (_, sizes) in SOURCES.items()
        for size in sizes
        for decoder, shots in SHOTS.items()
        for p in RATES_OF[decoder]
    ]
    stats = collect(RESULTS / "outside_packages", runs)
    figure, panels = plt.subplots(2, 3, figsize=(13, 8), sharex=True, sharey=True, layout="constrained")
    for panel, (source, (_, sizes)) in zip(panels.flat, SOURCES.items()):
        sinter.plot_error_rate(
            ax=panel,
            stats=[stat for stat in stats if stat.json_metadata["source"] == source and stat.errors],
            x_func=lambda stat: stat.json_metadata["p"],
            group_func=lambda stat, sizes=sizes: {
                "label": f"{stat.decoder.removesuffix('-fused')}, L = {stat.json_metadata['L']}",
                "color": f"C{sizes.index(stat.json_metadata['L'])}",
                "linestyle": stat.decoder,
            },
        )
        panel.set(
            title=source, xscale="log", yscale="log", ylim=(1e-5, 1), xlabel="p", ylabel="wrong predictions"
        )
        ticks = RATES_OF["bp-sweep-fused"]
        panel.set_xticks(ticks, [f"{p:g}" for p in ticks])
        panel.xaxis.minorticks_off()
        panel.legend(fontsize=8)
    figure.savefig(RESULTS / "outside_packages.png", dpi=90)

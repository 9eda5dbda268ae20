"""Single-shot preparation: a block starts in |0>, whose X checks are random, and measures them once.

`BellPairs` uses the state, on codes with boundaries. `WindingErrors` finds the threshold, on tori.
"""

import functools

import matplotlib.pyplot as plt
import numpy as np
import sinter
import stim

import sweep_sinter
from studies.further import RESULTS
from studies.tools.collecting import Run, around, collect, report
from studies.tools.committed import CommittedFrame

BELL_SHOTS = {3: 300_000, 5: 150_000, 7: 60_000}
BELL_NOISE = {
    "cubic": (0.001, 0.002, 0.003, 0.004),
    "rhombic": (0.0005, 0.001),
    "surface": (0.0005, 0.001, 0.002),
}
WINDING_SHOTS = {6: 8000, 8: 6000, 12: 4000}
WINDING_NOISE = {"cubic": around(0.0042, 0.88, 1.12, 5), "rhombic": around(0.0028, 0.76, 1, 5)}
LOW_NOISE = 0.002  # Below both thresholds.


@functools.cache
def open_code(name: str, size: int):
    if name != "surface":
        return sweep_sinter.css_code(lattice=name, boundary="open", size=size)
    line = np.eye(size - 1, size) + np.eye(size - 1, size, 1)
    long, short = np.eye(size), np.eye(size - 1)
    hx = np.hstack([np.kron(line, long), np.kron(short, line.T)])
    return sweep_sinter.css_code(hx, np.hstack([np.kron(long, line), np.kron(line.T, short)]))


class BellPairs(Run):
    """The block is the target of a CNOT from one in |+>. A shot fails if their results in X then differ."""

    def circuit(self) -> stim.Circuit:
        name = self.json_metadata["code"]
        code, schedule = open_code(name, self.json_metadata["L"]), "colouring" if name == "surface" else None
        program = sweep_sinter.LogicalCircuit()
        a, b = (program.prepare(code, basis=basis, schedule=schedule) for basis in "XZ")
        program.measure_checks(a, b)
        program.cnot(a, b)
        program.measure(a, b, basis="X")
        return sweep_sinter.with_noise(program.to_stim(), "circuit", p=self.json_metadata["p"])


class WindingErrors(Run):
    """The metachecks that wind round the torus are observables, for the others to predict.

    A shot fails if the error that is left in the checks' values goes right round the torus.
    """

    def circuit(self) -> stim.Circuit:
        name, size = self.json_metadata["code"], self.json_metadata["L"]
        if name == "surface":
            code = sweep_sinter.css_code(polynomials=["1+x", "1+y"], orders=[size, size])
            schedule, count = "colouring", 1
        else:
            code = sweep_sinter.css_code(lattice=name, boundary="periodic", size=size)
            schedule, count = None, 3
        program = sweep_sinter.LogicalCircuit()
        program.measure_checks(program.prepare(code, basis="Z", schedule=schedule))
        text, first = str(program.to_stim()), code.x_metachecks.shape[0] - count
        for k in range(count):
            text = text.replace(f"DETECTOR({first + k}, 2, 0, 0)", f"OBSERVABLE_INCLUDE({k})")
        return sweep_sinter.with_noise(stim.Circuit(text), "circuit", p=self.json_metadata["p"])


def runs(kind: type[Run], decoder: str, name: str, shots: dict[int, int], noise: tuple) -> list[Run]:
    return [kind(decoder, shots[size], {"code": name, "L": size, "p": p}) for size in shots for p in noise]


def bell_pairs() -> None:
    figure, panels = plt.subplots(1, len(BELL_NOISE), figsize=(11, 3.6), layout="constrained", sharey=True)
    for axes, (name, noise) in zip(panels, BELL_NOISE.items()):
        decoders = {"committed": CommittedFrame([open_code(name, size) for size in BELL_SHOTS])}
        sinter.plot_error_rate(
            ax=axes,
            stats=collect(
                RESULTS / "bell_pairs", runs(BellPairs, "committed", name, BELL_SHOTS, noise), decoders
            ),
            x_func=lambda row: row.json_metadata["p"],
            group_func=lambda row: f"L = {row.json_metadata['L']}",
        )
        axes.set(title=name, xlabel="p", xticks=noise, yscale="log")
        axes.legend()
    panels[0].set_ylabel("failures a shot")
    figure.savefig(RESULTS / "bell_pairs.png", dpi=90)


def thresholds() -> None:
    stem, fits = RESULTS / "preparation", []
    for name, noise in WINDING_NOISE.items():
        stats = collect(stem, runs(WindingErrors, "bp-sweep-correlated", name, WINDING_SHOTS, noise))
        fits += sweep_sinter.fit_thresholds(stats)
    for name in "cubic", "rhombic", "surface":
        collect(stem, runs(WindingErrors, "bp-sweep-correlated", name, WINDING_SHOTS, (LOW_NOISE,)))
    report(stem, fits)


if __name__ == "__main__":
    bell_pairs()
    thresholds()

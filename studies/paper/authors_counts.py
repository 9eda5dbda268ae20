"""Failure counts of the authors' C++ program, to compare with.

Measured with github.com/MikeVasmer/Sweep-Decoder-Boundaries at commit 5acd1d9, after closing its logical
operators on the cubic torus, which were one face short. Sizes and directions are in the paper's terms.
"""

import dataclasses

import stim

import sweep_sinter

# The authors' order on the open rhombic lattice: "alternating" with x and y exchanged.
EXCHANGED = [
    (1, 1, 1),
    (1, -1, -1),
    (-1, 1, -1),
    (-1, -1, 1),
    (-1, -1, -1),
    (-1, 1, 1),
    (1, -1, 1),
    (1, 1, -1),
]


@dataclasses.dataclass(frozen=True)
class Reference:
    lattice: str
    boundary: str
    size: int
    rounds: int
    p: float
    q: float
    shots: int
    wrong: int  # The syndrome was cleared, leaving a logical error.
    stuck: int  # The syndrome was not cleared.
    noise: str = "phase_flip"
    options: dict = dataclasses.field(default_factory=dict)

    def circuit(self) -> stim.Circuit:
        names = "lattice", "boundary", "size", "rounds", "p", "q", "noise"
        return sweep_sinter.memory_circuit(**{name: getattr(self, name) for name in names})

    def decoder_options(self) -> dict:
        exchanged = (self.lattice, self.boundary) == ("rhombic", "open")
        return {"schedule": EXCHANGED if exchanged else "alternating", **self.options}


REFERENCES = [
    Reference("cubic", "periodic", 8, 0, 0.14, 0, 4000, 116, 654),
    Reference("cubic", "open", 7, 0, 0.12, 0, 4000, 12, 176),
    Reference("rhombic", "periodic", 12, 0, 0.2, 0, 2000, 135, 289),
    Reference("rhombic", "open", 7, 0, 0.16, 0, 2000, 64, 0),
    Reference("cubic", "periodic", 8, 32, 0.025, 0.025, 4000, 848, 1839),
    Reference("rhombic", "open", 7, 32, 0.028, 0.028, 2000, 425, 5),
    Reference("cubic", "open", 7, 32, 0.02, 0.02, 3000, 80, 390),
    Reference("rhombic", "periodic", 8, 32, 0.026, 0.026, 4000, 29, 96),
    Reference("cubic", "periodic", 8, 32, 0.02, 0.02, 4000, 7, 110),
    Reference("rhombic", "periodic", 8, 32, 0.04, 0.04, 2000, 710, 585, options={"rate": 3}),
    Reference("rhombic", "periodic", 8, 64, 0.012, 0.072, 2000, 574, 584),
    Reference("rhombic", "periodic", 8, 32, 0.026, 0.026, 2000, 1026, 692, options={"greedy": True}),
    Reference("cubic", "periodic", 8, 32, 0.02, 0.02, 2000, 214, 494, options={"greedy": True}),
    Reference("rhombic", "periodic", 8, 32, 0.026, 0.026, 2000, 46, 191, options={"schedule": "constant"}),
    Reference("rhombic", "open", 7, 32, 0.005, 0.005, 1500, 144, 2, noise="correlated"),
    Reference("rhombic", "open", 5, 64, 0.016, 0.016, 2000, 86, 0),
    Reference("cubic", "periodic", 10, 128, 0.017, 0.017, 1500, 0, 8),
    Reference("cubic", "open", 9, 128, 0.017, 0.017, 1000, 20, 87),
    Reference("rhombic", "periodic", 12, 32, 0.027, 0.027, 1500, 1, 24),
]

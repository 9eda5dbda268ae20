"""A searched order, with what the search learnt of it."""

import dataclasses

import stim

from sweep_sinter._analysis.distance.distance import CircuitDistance, circuit_distance
from sweep_sinter._circuits.memory import Memory
from sweep_sinter._circuits.schedule import CnotSchedule
from sweep_sinter._circuits.text import number
from sweep_sinter._codes.css import CssCode


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class SearchedSchedule(CnotSchedule):
    """
    Attributes:
        lightest_errors: For a memory in basis "X" and in "Z", the fewest faults that were found to make a
            logical error, or None if none were. The circuit distance is at most that.
        code_distances: Likewise, the bounds on the distance of the code itself.
        failures, shots: In both bases together. They are 0 if the search was stopped before it took shots.
        noise: That which the order was searched for, in words.
        sampled_noise: That of the shots, which is stronger if failures were too rare to count.
        origin: Where the order came from, in words.
    """

    lightest_errors: dict[str, int | None]
    code_distances: dict[str, CircuitDistance]
    failures: int
    shots: int
    noise: str
    sampled_noise: str | None
    origin: str

    def notes(self) -> list[str]:
        notes = [f"This order has {self.depth} ticks. It is {self.origin} for {self.noise}."]
        for basis, size in self.lightest_errors.items():
            found = f"the lightest logical error found has {size} {'fault' if size == 1 else 'faults'}"
            found = found if size else "no logical error was found"
            notes.append(f"In basis {basis}, {found}. {_own_distance(self.code_distances[basis])}")
        if self.shots:
            counted = f"{self.failures} of {self.shots} shots, half in each basis"
            return [*notes, f"It failed in {counted}, of {self.sampled_noise}."]
        return [*notes, "No shots of it were taken."]

    def __repr__(self) -> str:
        sizes = " and ".join(f"{size} in basis {basis}" for basis, size in self.lightest_errors.items())
        counts = f"{self.failures} failures in {self.shots} shots"
        return f"{super().__repr__()[:-1]}, with lightest logical errors of {sizes}, and {counts}>"


def noise_in_words(memory: Memory) -> str:
    options = {"p": memory.p, "idle": memory.idle, "bias": memory.bias, "erasure": memory.erasure}
    if memory.q != memory.p:
        options["q"] = memory.q
    given = ", ".join(f"{name} = {number(value)}" for name, value in options.items() if value is not None)
    return f"{memory.noise} noise with {given}"


def code_distances(code: CssCode, seconds: float) -> dict[str, CircuitDistance]:
    """Those of memories with flips on the data qubits alone."""
    distances = {}
    for basis in "XZ":
        memory = Memory(rounds=0, p=0.001, q=0, noise="phase_flip", basis=basis)
        distances[basis] = circuit_distance(stim.Circuit(memory.text(code)), seconds / 2)
    return distances


def _own_distance(found: CircuitDistance) -> str:
    if found.upper is None:
        return "The code's own distance was not found."
    return f"The code's own distance is {'' if found.lower == found.upper else 'at most '}{found.upper}."
